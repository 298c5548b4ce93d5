"""The simulated robot as a node: sensors out, commands in, in lockstep or on the wall clock."""

import json
import logging
import math
import os
import time
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import Trigger

from instar.core.errors import InstarError
from instar.core.pacing import Pacer
from instar.core.signals import RUNNING, Health, Twist
from instar.core.topics import (
    CLOCK,
    CMD_VEL,
    DIAGNOSTICS,
    GROUND_TRUTH,
    LATCHED,
    MAP,
    TF,
    TF_STATIC,
    S,
    Signals,
    Topic,
)
from instar.core.transform_tree import moving_links
from instar.files.atomic import write_new
from instar.files.run_folder import RunFolder
from instar.lab.live_view import LiveView
from instar.lab.profile_robot import ProfileRobot
from instar.ros import graph
from instar.ros.graph_node import GraphNode
from instar.ros.node_main import spin_node
from instar.ros.node_state import NodeState, Phase
from instar.ros.signal_node import HAS_TF, NAMELESS, SignalNode
from instar.sim.simulated_robot import SimulatedRobot
from instar.wire import messages

START_LIMIT_S = 300.0  # a first run compiles its kernels
STALL_LIMIT_S = 60.0
_CLOCK_S = 0.02  # /clock ticks between slower steps too, for other nodes' timers
_START_NS = 10**9  # to ROS, a time of zero is no time
_CONTROLLERS_OWN = (
    "backend",
    "chip_deadline_s",
    "chip_spikes",
    "control",
    "controller",
    "job",
    "lesion",
    "lesioned",
    "model",
)
_log = logging.getLogger(__name__)


class SimulatorNode(GraphNode):
    """In a run, it starts when every node is ready, and ends with the episode."""

    def __init__(self, role: str = "world") -> None:
        super().__init__(role)
        self.robot = self._new_robot()
        self._began_ns = 0  # the time at which the episode began
        self._answered = False  # whether the newest readings have had their commands
        self._missed = 0
        self._open()

    def _new_robot(self) -> SimulatedRobot:
        return SimulatedRobot(self.behaviour, self.settings, gui=self.mode.gui)

    def _open(self) -> None:
        self._awaited = set(self.graph)
        self._deadline = time.monotonic() + START_LIMIT_S
        self._pacer = Pacer(self.settings.period_s)
        self._order = tuple(reversed(self.graph[self.role].publishes))  # others wait on sensors
        self.advertise([TF, *self.robot.description])
        self._describe()
        self.gather(self.graph[self.role].listens, self._on_commands)
        self.every(1.0, self._check_progress)

    def on_state(self, state: NodeState) -> None:
        if state.phase is Phase.READY and state.node in self._awaited:
            self._awaited.remove(state.node)
            if not self._awaited:
                _log.info("Running %s with seed %d.", self.settings.name, self.settings.seed)
                self.tell(Health(self.role, True, RUNNING))
                self._publish_readings()
                if self.mode.realtime:
                    self.every(self.settings.period_s, self._step)
                self._keep_in_step()

    def _on_commands(self, stamp_ns: int, commands: Signals) -> None:
        self.robot.command(commands)
        self._answered |= stamp_ns == self.stamp_ns
        self._keep_in_step()

    def _keep_in_step(self) -> None:
        """In lockstep. No command is waited for where the readings were lost."""
        while self._answered and not (self.mode.realtime or self.stopping):
            if self.mode.gui or self.mode.foxglove_port:  # someone watches
                self._pacer.wait()
            self._step()

    def _step(self) -> None:
        if self.stopping:
            return
        self._missed += not self._answered
        self.robot.step()
        self._set_time(self._began_ns + self.robot.stamp_ns)
        if self._finished():
            self.stopping = True
        else:
            self._publish_readings()

    def _set_time(self, stamp_ns: int) -> None:
        self.stamp_ns = stamp_ns

    def _finished(self) -> bool:
        return self.robot.over

    def _describe(self) -> None:
        for topic, signal in self.robot.description.items():
            self._offer(topic, signal)

    def _publish_readings(self) -> None:
        self._deadline = time.monotonic() + STALL_LIMIT_S
        signals = self.robot.sense()
        self._answered = not self.robot.heard
        for topic in self._order:
            if topic in signals:
                self._offer(topic, signals[topic])
        if self._wants_frames() and GROUND_TRUTH in signals and self.robot.heard:
            self._offer(TF, moving_links(signals, self.settings.robot.head))

    def _wants_frames(self) -> bool:
        return TF in self.outlets

    def _offer(self, topic: Topic[S], signal: S) -> None:
        if topic in self.outlets:
            self.send(topic, signal, self.stamp_ns)

    def _check_progress(self) -> None:
        if time.monotonic() < self._deadline:
            return
        if self._awaited:
            raise InstarError(f"These nodes never connected: {', '.join(sorted(self._awaited))}.")
        raise InstarError(f"No command reached the world for {STALL_LIMIT_S:.0f} s: a node hangs.")

    def final_report(self) -> Health:
        if self.out and (draw := getattr(self.robot.world, "draw", None)):
            RunFolder(Path(self.out)).write_picture(draw)
        return self.robot.final_report(self._missed if self.mode.realtime else None)


class StandaloneSimulator(SimulatorNode):
    """For `instar sim`: the profile's robot in real time, for whoever publishes its commands."""

    robot: ProfileRobot

    def __init__(self) -> None:
        super().__init__("simulator")

    def declare_mode(self) -> graph.Mode:
        self._maps = self.parameter("map", True, "Publish map and its transform; false for SLAM")
        self.result_file = self.parameter("result_file", "", "For the last score, or else stdout")
        return graph.Mode(
            realtime=True,
            gui=self.parameter("gui", False, "Show PyBullet's window"),
            foxglove_port=self.parameter("foxglove_port", 0, "The live view's port; 0 for none"),
        )

    def join_graph(self) -> None:
        """It waits for no node, and none waits for it."""

    def _new_robot(self) -> ProfileRobot:
        return ProfileRobot(self.behaviour, self.settings, gui=self.mode.gui)

    def _open(self) -> None:
        self._view = LiveView(self.mode.foxglove_port) if self.mode.foxglove_port else None
        self._ticks, self._ticks_a_step = 0, math.ceil(self.settings.period_s / _CLOCK_S - 1e-9)
        self._actuators = graph.actuators(self.settings)
        self._misfits: set[tuple[str, str]] = set()
        topics = [topic for topic in self.robot.topics if self._maps or topic is not MAP]
        # The sensor that sets a controller's pace goes last, so that the others are there.
        self._order = tuple(sorted(topics, key=lambda topic: topic is self.robot.sensors[0]))
        self.advertise([CLOCK, TF, *self.robot.description, *topics])
        for topic in self._actuators:
            self.listen(topic, partial(self._on_command, topic))
        self.create_service(Trigger, "reset", self._on_reset)
        self._begin(_START_NS)
        self._describe()
        self.every(self.settings.period_s / self._ticks_a_step, self._tick)
        self.every(1.0, self._review)
        self._introduce()

    def _begin(self, stamp_ns: int) -> None:
        self._began_ns, self._ticks = stamp_ns, 0
        self._set_time(stamp_ns)
        self._publish_readings()

    def _introduce(self) -> None:
        takes = " and ".join(f"{messages.type_name(t)} on {self._full(t)}" for t in self._actuators)
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        _log.info("Simulating %s in ROS domain %s. It takes %s.", self.settings.name, domain, takes)
        if idle := [key for key in self.overrides if key.partition(".")[0] in _CONTROLLERS_OWN]:
            _log.warning("No controller runs here, so give these to `drive`: %s.", ", ".join(idle))
        if not HAS_TF:
            _log.info("tf2_msgs is missing, so /tf is only in the live view and in a drive's bag.")

    def name_of(self, topic: Topic[Any]) -> str:
        """The robot's own. Its transforms stay in its namespace, apart from other robots'."""
        if topic is DIAGNOSTICS:  # advertised before there are settings
            return topic.name
        name = topic.name.lstrip("/") if topic in (TF, TF_STATIC) else topic.name
        return dict(self.settings.robot.topics).get(name, name)

    def _full(self, topic: Topic[Any]) -> str:
        return self.resolve_topic_name(self.name_of(topic))

    def qos(self, topic: Topic[Any], *, listening: bool) -> QoSProfile:
        if topic in (*LATCHED, DIAGNOSTICS):
            return SignalNode.qos(self, topic, listening=listening)
        if topic.name.lstrip("/") in self.settings.robot.best_effort:
            return QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
        return QoSProfile(depth=100 if topic is TF else 10)

    def _on_command(self, topic: Topic[Any], _: int, command: Any) -> None:
        """Whatever its stamp: a joystick's node may not be on simulated time."""
        self.robot.command(Signals({topic: command}))
        if topic.kind is Twist:
            self._show(CMD_VEL, command)

    def _tick(self) -> None:
        self._ticks = (self._ticks + 1) % self._ticks_a_step
        if self._ticks:
            into_step_ns = self.settings.stamp_ns(self._ticks) // self._ticks_a_step
            self._set_time(self._began_ns + self.robot.stamp_ns + into_step_ns)
        else:
            self._step()

    def _set_time(self, stamp_ns: int) -> None:
        self.send(CLOCK, None, stamp_ns)

    def _finished(self) -> bool:
        """A scenario's own duration is that of an episode, and no reason to end."""
        return "duration_s" in self.overrides and self.robot.out_of_time

    def _wants_frames(self) -> bool:
        return bool(self._view) or super()._wants_frames()

    def _offer(self, topic: Topic[Any], signal: Any) -> None:
        if topic is TF and not self._maps:
            signal = signal[1:]
        super()._offer(topic, signal)
        self._show(topic, signal)

    def _show(self, topic: Topic[S], signal: S) -> None:
        if self._view:
            self._view.show(topic, messages.serialise(topic, signal, self.stamp_ns), self.stamp_ns)

    def _on_reset(self, _: Any, response: Any) -> Any:
        """The same episode again. The clock goes on, as a jump back upsets other nodes."""
        result = self.robot.result()
        self.robot.close()
        self.robot = self._new_robot()
        self._begin(self.stamp_ns + self.settings.stamp_ns(1))
        _log.info("Reset. %s", result["outcome"])
        response.success, response.message = True, json.dumps(result)
        return response

    def _review(self) -> None:
        """Report the score so far, and name a publisher that the robot cannot hear."""
        health = Health(self.role, True, RUNNING, self.robot.result(), self.get_namespace())
        self.tell(health)
        self._show(DIAGNOSTICS, health)
        for topic in self._actuators:
            wanted = messages.type_name(topic)
            for other in self.get_publishers_info_by_topic(self._full(topic)):
                misfit = (other.node_name, other.topic_type)
                if (
                    other.topic_type != wanted
                    and NAMELESS not in misfit
                    and misfit not in self._misfits
                ):
                    self._misfits.add(misfit)
                    _log.warning(
                        "%s sends %s on %s, but the robot takes %s. Change the sender, or"
                        " robot.command_type.",
                        *(*misfit, self._full(topic), wanted),
                    )

    def final_report(self) -> Health:
        if self._view:
            self._view.close()
        return Health(self.role, True, "finished", self.robot.result())

    def take_leave(self, final_report: Health) -> None:
        self.tell(final_report)


def main() -> None:
    node = spin_node(StandaloneSimulator, files_checked=False)
    result = node.robot.result()
    if node.result_file:
        write_new(Path(node.result_file), json.dumps(result))
    else:
        print(result["outcome"], json.dumps(result["metrics"]), sep="\n")


if __name__ == "__main__":
    main()
