"""The safety node's link to a physical robot: commanding it, and telling the user."""

import logging
import time
from collections.abc import Callable
from typing import Any

from instar.control.safety import Event, Orders, SafetyMachine, State
from instar.core.signals import Joints, Twist
from instar.core.topics import CMD_VEL_SAFE
from instar.ros import graph
from instar.ros.arming import Arming
from instar.ros.graph_node import GraphNode
from instar.ros.other_publishers import OtherPublishers

_SHOW_EVERY_S = 1.0
_log = logging.getLogger(__name__)


class RobotLink:
    """It has a publisher to the robot only in an armed drive, and only after the start check."""

    def __init__(
        self, node: GraphNode, machine: SafetyMachine, handle: Callable[[Event], None]
    ) -> None:
        self._node, self._machine = node, machine
        self._actuators = {topic.kind: topic for topic in graph.actuators(node.settings)}
        self._others = OtherPublishers(node, tuple(self._actuators.values()), handle)
        self.arming = Arming(node, machine, self._others, handle)
        self._shows, self._shown_s = not (node.mode.arm or node.mode.teach), 0.0
        self._state, self._said = machine.state, ""

    def carry_out(self, orders: Orders) -> None:
        node, (send, show) = self._node, orders
        if send and (topic := self._actuators.get(type(send))) in node.outlets:
            self._others.send(topic, send)
        if isinstance(show, Twist):
            node.send(CMD_VEL_SAFE, show, node.now_ns())
        if show and type(show) in self._actuators and self.arming.live and self._shows:
            self._show(show)

    def explain(self) -> None:
        """Say what has changed."""
        machine, node = self._machine, self._node
        before, self._state = self._state, machine.state
        if not self.arming.live or node.stopping:
            return
        sender, topic = self._others.latest
        if machine.state is State.YIELDING and before is not State.YIELDING and not machine.idle:
            _log.warning(
                "%s is sending on %s, so instar yields until it has been quiet for %g s.",
                *(sender, topic, node.settings.robot.resume_after_s),
            )
        elif before is State.YIELDING and machine.state in (State.DRIVING, State.BLOCKED):
            _log.warning("%s has gone quiet, so instar takes the robot back.", sender)
        if node.mode.teach and machine.state is not State.SENSOR_FAULT:
            self._said = ""
        elif (message := machine.health.message) != self._said:
            self._said = message
            _log.log(logging.WARNING if node.mode.teach else logging.INFO, "Safety: %s", message)

    def _show(self, command: Twist | Joints) -> None:
        if time.monotonic() - self._shown_s < _SHOW_EVERY_S:
            return
        self._shown_s = time.monotonic()
        if isinstance(command, Twist):
            _log.info("Would send %+.2f m/s, %+.2f rad/s", command.linear[0], command.angular[2])
            self.arming.say_nearest_return()
        else:
            angles = zip(command.names, command.positions_rad, strict=True)
            _log.info("Would send %s", ", ".join(f"{n} {angle:+.2f} rad" for n, angle in angles))

    def tally(self) -> dict[str, Any]:
        return {"armed": self._node.mode.arm, "driven_s": self.arming.driven_s}
