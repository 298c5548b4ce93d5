"""What the nodes share: settings, and an orderly start and end.

A node says "ready" on /diagnostics once everyone who listens to it is connected, and the world
starts when all have. Each says "finished", with its totals, when the world ends or it is told to
stop. The recorder makes the summary from those last words. In a simulation each also says how many
messages it has sent, so that the recorder knows whether the bag is whole.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from instar.core.errors import InputError
from instar.core.gather import Gather
from instar.core.signals import READY, Health
from instar.core.topics import DIAGNOSTICS, LATCHED, S, Signals, Topic, Topics
from instar.files.summary import LAST_WORDS
from instar.ros import graph
from instar.ros.scenario_node import ScenarioNode
from instar.ros.signal_node import FRESH_QOS, NAMELESS
from instar.wire import messages

WITNESSES = ("inference", "recorder")  # a replay needs both to have seen a drive from its start
SENT = "messages sent"
_TIGHT_S = 0.02  # a shorter step can be lost to one time slice, or to a core that sleeps


class GraphNode(ScenarioNode):
    def __init__(self, role: str) -> None:
        super().__init__(role)
        self._sent: Counter[str] = Counter()
        self.out = self.parameter("out", "", "The run's folder")
        self.mode = self._declare_mode()
        self.armed = self.mode.physical and self.mode.arm
        self.read_settings()
        # Not on a robot, where a slow circuit would starve the drivers.
        timed = self.mode.realtime and not self.mode.physical and role != "recorder"
        self.urgent = timed and self.settings.period_s < _TIGHT_S
        self.graph = graph.wiring(self.settings, self.mode)
        if role not in self.graph:
            raise InputError(f"With these settings and parameters, there is no {role} node.")
        self.advertise(self.graph[role].publishes)
        self.listen(DIAGNOSTICS, self._on_diagnostics)
        if not self.mode.physical or role in WITNESSES:
            self._greeting = self.every(0.05, self._greet)

    def _declare_mode(self) -> graph.Mode:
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
        )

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

    def gather(self, topics: Topics, callback: Callable[[int, Signals], None]) -> None:
        """Call back once a control step, with a signal from each topic."""
        lockstep, period_s = not self.mode.realtime, self.settings.period_s
        gather = Gather(topics, callback, lockstep=lockstep, period_s=period_s)
        for topic in topics:
            self.listen(topic, partial(gather.add, topic))

    def _on_diagnostics(self, _: int, health: Health | None) -> None:
        if health and health.namespace == self.get_namespace():
            self.on_health(health)

    def on_health(self, health: Health) -> None:
        self.stopping |= health.part == "world" and health.message in LAST_WORDS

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
        for topic in (*self.graph[self.role].publishes, *[DIAGNOSTICS] * (not self.mode.physical)):
            outlet = self.outlets[topic]
            wanted = {
                n for n, w in self.graph.items() if topic in w.listens or topic is DIAGNOSTICS
            }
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

    def finish(self, spin: Callable[[], None]) -> None:
        if not self.mode.physical and self._greeting.is_canceled():
            counts = {t.name: self._sent[t.name] for t in self.graph[self.role].publishes}
            self.tell(Health(SENT, True, self.role, counts))
        super().finish(spin)
