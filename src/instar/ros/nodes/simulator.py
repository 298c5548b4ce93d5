"""The world alone, as a robot in real time, for whoever publishes its commands."""

import json
import logging
import math
import os
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import Trigger

from instar.core.signals import RUNNING, Health, Twist
from instar.core.topics import (
    CLOCK,
    CMD_VEL,
    DIAGNOSTICS,
    LATCHED,
    MAP,
    TF,
    TF_STATIC,
    Signals,
    Topic,
    Topics,
)
from instar.lab.live_view import LiveView
from instar.lab.simulated_robot import SimulatedRobot
from instar.ros import graph
from instar.ros.node_main import spin_node
from instar.ros.scenario_node import ScenarioNode
from instar.ros.signal_node import HAS_TF, NAMELESS
from instar.wire import messages

_CLOCK_S = 0.02  # /clock ticks between slower steps too, for other nodes' timers
_START_NS = 10**9  # to ROS, a time of zero is no time
_CONTROLLERS_OWN = (
    "backend",
    "chip_deadline_s",
    "control",
    "controller",
    "lesion",
    "lesioned",
    "model",
)
_log = logging.getLogger(__name__)


class SimulatorNode(ScenarioNode):
    def __init__(self) -> None:
        super().__init__("simulator")
        self._gui = self.parameter("gui", False, "Show PyBullet's window")
        self._maps = self.parameter("map", True, "Publish map and its transform; false for SLAM")
        port = self.parameter("foxglove_port", 0, "The live view's port; 0 for none")
        self.read_settings()
        self.robot = SimulatedRobot(self.settings, gui=self._gui)
        self._view = LiveView(port) if port else None
        self._time_ns, self._began_ns = _START_NS, _START_NS
        self._ticks, self._ticks_a_step = 0, math.ceil(self.settings.period_s / _CLOCK_S - 1e-9)
        self._actuators = graph.actuators(self.settings)
        self._misfits: set[tuple[str, str]] = set()
        offered: Topics = (CLOCK, TF, *self.robot.description, *self.robot.topics)
        self.advertise([topic for topic in offered if self._maps or topic is not MAP])
        for topic in self._actuators:
            self.listen(topic, partial(self._on_command, topic))
        self.create_service(Trigger, "reset", self._on_reset)
        self._publish(Signals(self.robot.description | self.robot.sense()))
        self.every(self.settings.period_s / self._ticks_a_step, self._tick)
        self.every(1.0, self._review)
        self._introduce()

    def _introduce(self) -> None:
        takes = " and ".join(f"{messages.type_name(t)} on {self._full(t)}" for t in self._actuators)
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        _log.info("Simulating %s in ROS domain %s. It takes %s.", self.settings.name, domain, takes)
        if idle := [key for key in self.overrides if key.partition(".")[0] in _CONTROLLERS_OWN]:
            _log.warning("No controller runs here, so give these to `drive`: %s.", ", ".join(idle))
        if not HAS_TF:
            _log.info("tf2_msgs is missing, so /tf is only in the live view and in a drive's bag.")

    def present_ns(self) -> int:
        return self._time_ns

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
            return super().qos(topic, listening=listening)
        if topic.name.lstrip("/") in self.settings.robot.best_effort:
            return QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
        return QoSProfile(depth=100 if topic is TF else 10)

    def _on_command(self, topic: Topic[Any], _: int, command: Any) -> None:
        """Whatever its stamp: a joystick's node may not be on simulated time."""
        if topic.kind is Twist:
            self.robot.drive(command)
            self._show(CMD_VEL, messages.serialise(CMD_VEL, command, self._time_ns))
        else:
            self.robot.look(command)

    def _tick(self) -> None:
        if self.stopping:
            return
        settings, episode = self.settings, self.robot.episode
        self._ticks = (self._ticks + 1) % self._ticks_a_step
        if not self._ticks:
            self.robot.step()
        into_step_ns = settings.stamp_ns(self._ticks) // self._ticks_a_step
        self._time_ns = self._began_ns + episode.stamp_ns + into_step_ns
        self.send(CLOCK, None, self._time_ns)
        if not self._ticks:
            self._publish(self.robot.sense())
            # A scenario's own duration is that of an episode, and no reason to end.
            timed = "duration_s" in self.overrides
            self.stopping = timed and episode.stamp_ns >= settings.stamp_ns(settings.steps)

    def _publish(self, signals: Signals) -> None:
        """The sensor that sets a controller's pace goes last, so that the others are there."""
        if not self._maps:
            signals.pop(MAP, None)
            if TF in signals:
                signals[TF] = signals[TF][1:]
        pace = self.behaviour.sensors(self.settings)[0]
        for topic in sorted(signals, key=lambda topic: topic is pace):
            data = messages.serialise(topic, signals[topic], self._time_ns)
            if topic in self.outlets:
                self.outlets[topic].publish(data)
            self._show(topic, data)

    def _show(self, topic: Topic[Any], data: bytes) -> None:
        if self._view:
            self._view.show(topic, data, self._time_ns)

    def _on_reset(self, _: Any, response: Any) -> Any:
        """The same episode again. The clock goes on, as a jump back upsets other nodes."""
        result = self.robot.result()
        self.robot.close()
        self.robot = SimulatedRobot(self.settings, gui=self._gui)
        self._time_ns = self._began_ns = self._time_ns + self.settings.stamp_ns(1)
        self._ticks = 0
        self.send(CLOCK, None, self._time_ns)
        self._publish(self.robot.sense())
        _log.info("Reset. %s", result["outcome"])
        response.success, response.message = True, json.dumps(result)
        return response

    def _review(self) -> None:
        """Report the score so far, and name a publisher that the robot cannot hear."""
        health = Health(self.role, True, RUNNING, self.robot.result(), self.get_namespace())
        self.tell(health)
        self._show(DIAGNOSTICS, messages.serialise(DIAGNOSTICS, health, self._time_ns))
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


def main() -> None:
    result = spin_node(SimulatorNode).robot.result()
    print(result["outcome"], json.dumps(result["metrics"]), sep="\n")


if __name__ == "__main__":
    main()
