"""What the nodes share: settings, and an orderly start and end.

A node announces that it is ready once everyone who listens to it is connected, and the world starts
when all have. Each gives a final report, with its totals, when the world ends or it is told to
stop. The recorder makes the summary from those. In a simulation each also says how many messages it
has sent, so that the recorder knows whether the bag is whole.
"""

import logging
import os
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from instar import behaviours
from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.gather import Gather
from instar.core.signals import READY, Health
from instar.core.topics import (
    CMD_VEL,
    CMD_VEL_RAW,
    CMD_VEL_SAFE,
    DIAGNOSTICS,
    HEAD_TARGET,
    LATCHED,
    S,
    Signals,
    Topic,
    Topics,
)
from instar.files.validation import fields
from instar.ros import SUPERVISOR_VARIABLE, graph
from instar.ros.command_copies import CommandCopy
from instar.ros.node_state import NODE_STATE, NodeState, NodeStates, Phase, private_name
from instar.ros.parameters import to_setting
from instar.ros.signal_node import FRESH_QOS, NAMELESS, SignalNode
from instar.senses.flaws import flaw
from instar.wire import messages

START_AFTER = ("inference", "recorder")  # a replay needs both to have seen a drive from its start
_TIGHT_S = 0.02  # a shorter step can be lost to one time slice, or to a core that sleeps


def is_urgent(role: str, period_s: float) -> bool:
    """Whether a node of a simulation on the wall clock needs real-time priority."""
    return role != "recorder" and period_s < _TIGHT_S


class GraphNode(SignalNode):
    """A node that has a scenario's settings, and a place in its graph."""

    _hidden: Topics = ()  # the commands that travel on private topics

    def __init__(self, role: str) -> None:
        super().__init__(role)
        self._sent: Counter[str] = Counter()
        self._copies: dict[Topic[Any], CommandCopy] = {}
        self.mode = self.declare_mode()
        self.armed = self.mode.physical and self.mode.arm
        if self.mode.teach:  # only its prompts and warnings
            logging.getLogger("instar").setLevel(logging.WARNING)
        self._read_settings()
        self.join_graph()

    def declare_mode(self) -> graph.Mode:
        self.out = self.parameter("out", "", "The run's folder")
        physical = self.parameter("physical", False, "Drive a robot, in place of the world node")
        return graph.Mode(
            physical=physical,
            realtime=self.parameter("realtime", False, "Wall clock, not lockstep") or physical,
            gui=self.parameter("gui", False, "Show PyBullet's window"),
            arm=self.parameter("arm", False, "Let the physical robot move"),
            remote_inference=self.parameter("remote_inference", False, "It runs elsewhere"),
            record_images=self.parameter("record_images", False, "Record the robot's camera"),
            use_sim_time=self.get_parameter("use_sim_time").value,
            limit_s=self.parameter("limit_s", 0.0, "Seconds to drive; 0 for ever", most=1e9),
            foxglove_port=self.parameter("foxglove_port", 0, "The live view's port; 0 for none"),
            rescue=self.parameter("rescue", False, "For a backstop: stop the robot, and end"),
            wait=self.parameter("wait", False, "Stay idle until `start` is called"),
            until_done=self.parameter("until_done", False, "End with the first job"),
            teach=self.parameter("teach", False, "A person drives, to teach a model"),
            record=self.parameter("record", True, "Record a bag"),
            max_bag_mb=self.parameter("max_bag_mb", 0.0, "The bag's limit; 0 for none", most=1e9),
        )

    def _read_settings(self) -> None:
        """The node's own parameters are declared by now, so any other must be a setting."""
        scenario = self.parameter("scenario", "", "A scenario's name or YAML file")
        if not scenario:
            raise InputError("Name a scenario: --ros-args -p scenario:=wall_following")
        self.scenario = scenarios.load(scenario)
        self.overrides = {name: to_setting(value) for name, value in self.undeclared().items()}
        model = type(self.scenario)
        for name in self.overrides:
            if name.partition(".")[0] not in model.model_fields:
                raise self.unknown(name, dict(fields(model)))
        source = f"The parameters of {self.role}"
        self.settings = scenarios.override(self.scenario, self.overrides, source)
        self.behaviour = behaviours.find(self.settings.behaviour)

    def join_graph(self) -> None:
        role = self.role
        # Not on a robot, where a slow circuit would starve the drivers.
        timed = self.mode.realtime and not self.mode.physical
        self.urgent = timed and is_urgent(role, self.settings.period_s)
        self.graph = graph.wiring(self.settings, self.mode)
        if role not in self.graph:
            raise InputError(f"With these settings and parameters, there is no {role} node.")
        if self.mode.physical:
            self._hide((CMD_VEL_RAW, CMD_VEL_SAFE, HEAD_TARGET), graph.actuators(self.settings))
        elif SUPERVISOR_VARIABLE not in os.environ:  # so it may share a domain with a robot
            self._hide((CMD_VEL_RAW, CMD_VEL, HEAD_TARGET), ())
        self.advertise(self.graph[role].publishes)
        self.states = NodeStates(self)
        self.states.listen(self.on_state)
        if not self.mode.physical or role in START_AFTER:
            self._greeting = self.every(0.05, self._greet)

    def _hide(self, commands: Topics, actuators: Topics) -> None:
        """Each gets a public copy, but never on the robot's own input."""
        self._hidden = commands
        inputs = {self.resolve_topic_name(topic.name) for topic in actuators}
        for topic in self.graph[self.role].publishes:
            if topic in commands and self.resolve_topic_name(topic.name) not in inputs:
                self._copies[topic] = CommandCopy(self, topic, self.graph)

    def name_of(self, topic: Topic[Any]) -> str:
        return private_name(topic.name) if topic in self._hidden else topic.name

    def qos(self, topic: Topic[Any], *, listening: bool) -> QoSProfile:
        """On the wall clock, listen best-effort: it suits any publisher, and queues nothing old."""
        if not (listening and self.mode.realtime) or topic in (DIAGNOSTICS, *LATCHED):
            return super().qos(topic, listening=listening)
        if self.role != "recorder":
            return FRESH_QOS
        if self.mode.physical and topic not in self.graph["controller"].publishes:  # for replay
            return QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)
        return super().qos(topic, listening=listening)

    def present_ns(self) -> int:
        """In simulation, the time of the newest step that it has had a part in."""
        return self.now_ns() if self.mode.physical else self.stamp_ns

    def send(self, topic: Topic[S], signal: S, stamp_ns: int) -> None:
        super().send(topic, signal, stamp_ns)
        self._sent[topic.name] += 1
        if topic in self._copies:
            self._copies[topic].send(signal, stamp_ns)

    def gather(self, topics: Topics, callback: Callable[[int, Signals], None]) -> None:
        """Call back once a control step, with a signal from each topic.

        What a robot's sensor gets wrong counts as no reading, and the safety node says so.
        """
        lockstep, period_s = not self.mode.realtime, self.settings.period_s
        gather = Gather(topics, callback, lockstep=lockstep, period_s=period_s)

        def add(topic: Topic[Any], stamp_ns: int, signal: Any) -> None:
            if not (self.mode.physical and flaw(signal)):
                gather.add(topic, stamp_ns, signal)

        for topic in topics:
            self.listen(topic, partial(add, topic))

    def on_state(self, state: NodeState) -> None:
        """Of any node of this run."""
        self.stopping |= state.node == "world" and state.phase is Phase.FINISHED

    def listeners(self, topic: Topic[Any]) -> set[str]:
        """The subscriptions to a topic, in its type, that this node has found, by identifier."""
        found = self.get_subscriptions_info_by_topic(self.outlets[topic].topic_name)
        wanted = messages.type_name(topic)
        return {str(s.endpoint_gid) for s in found if s.topic_type == wanted}

    def outside_listeners(self, topic: Topic[Any]) -> list[Any]:
        """The subscriptions to a topic that are known not to be instar's own."""
        found = self.get_subscriptions_info_by_topic(self.resolve_topic_name(topic.name))
        return [s for s in found if s.node_name not in ("recorder", "safety", NAMELESS)]

    def connected(self) -> bool:
        """Whether every node that listens to this one has been found."""
        shared = () if self.mode.physical else (DIAGNOSTICS, NODE_STATE)
        for topic in (*self.graph[self.role].publishes, *shared):
            outlet = self.outlets[topic]
            wanted = {n for n, w in self.graph.items() if topic in w.listens or topic is NODE_STATE}
            found = self.get_subscriptions_info_by_topic(outlet.topic_name)
            if not wanted <= {subscriber.node_name for subscriber in found}:
                return False
            if outlet.get_subscription_count() < len(wanted):
                return False
        return True

    def _greet(self) -> None:
        if self.connected():
            self._greeting.cancel()
            self._sent.clear()  # what came before may have found no listener
            self.tell(Health(self.role, True, READY))
            self.states.announce(NodeState(self.role, Phase.READY))

    def take_leave(self, final_report: Health) -> None:
        super().take_leave(final_report)
        sent = {}
        if not self.mode.physical and self._greeting.is_canceled():
            sent = {topic.name: self._sent[topic.name] for topic in self.graph[self.role].publishes}
        self.states.announce(
            NodeState(self.role, Phase.FINISHED, final_report=final_report, sent=sent)
        )

    def finish(self, spin: Callable[[], None]) -> None:
        super().finish(spin)
        for copy in self._copies.values():
            copy.finish()
