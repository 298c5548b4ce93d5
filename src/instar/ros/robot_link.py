"""The safety node's way to a physical robot: open only when armed, and when nobody else drives."""

import logging
import math
import time
from collections.abc import Callable
from typing import Any

from instar.control.silence import Pulse
from instar.core.signals import Health, Joints, Twist
from instar.core.topics import CMD_VEL_SAFE, HEAD_COMMANDS, Topic
from instar.ros import graph
from instar.ros.arming import Arming
from instar.ros.nodes.base import GraphNode
from instar.ros.takeover import Takeover

_SHOW_EVERY_S = 1.0
_log = logging.getLogger(__name__)


class RobotLink:
    def __init__(
        self,
        node: GraphNode,
        pulses: dict[Topic[Any], Pulse],
        on_move: Callable[[Twist], None],
    ) -> None:
        """`on_move` is told each velocity that the robot is given, by instar or by another."""
        self._node = node
        self._robot = node.settings.robot
        actuators = graph.actuators(node.settings)
        self._velocity = next((topic for topic in actuators if topic.kind is Twist), None)
        self._on_move = on_move
        self._takeover = Takeover(node, actuators, self._on_takeover)
        self.arming = Arming(node, pulses, self._takeover)
        self._yielding_to: str | None = None
        self._moving = False
        self._shown_s = 0.0
        self._last: Health | None = None

    def _on_takeover(self, command: Twist) -> None:
        if math.isfinite(sum(command.linear + command.angular)):
            self._on_move(self._robot.in_own_signs(command))

    def enable(self, enabled: bool) -> None:
        """Whoever drove while instar was disabled is not waited for."""
        self.arming.paused, self._yielding_to = not enabled, None
        self._takeover.forget()

    def yields(self) -> str | None:
        """Who else commands the robot now, if anyone."""
        node, quiet_s = self._node, self._node.settings.robot.resume_after_s
        topic = self._takeover.taken(quiet_s) if self.arming.live and node.mode.arm else None
        if topic and not self._yielding_to:
            self._yielding_to = self._takeover.sender(topic)
            _log.warning(
                "%s is sending on %s, so instar yields until it has been quiet for %g s.",
                *(self._yielding_to, node.resolve_topic_name(topic.name), quiet_s),
            )
        elif self._yielding_to and not topic:
            _log.warning("%s has gone quiet, so instar takes the robot back.", self._yielding_to)
            self._yielding_to = None
        return self._yielding_to

    def move(self, command: Twist, *, insist: bool) -> None:
        """While it yields, it sends one stop to end its own motion; more only if it must insist."""
        node = self._node
        ours = insist or self._moving or not self._yielding_to
        if ours and self._velocity and self._velocity in node.outlets:
            self._takeover.send(self._velocity, self._robot.in_own_signs(command))
            self._on_move(command)
            self._moving = command != Twist()

    def report(self, command: Twist) -> None:
        """Say what is sent, or would be."""
        self._node.send(CMD_VEL_SAFE, command, self._node.now_ns())
        if self._velocity:
            self._show(f"{command.linear[0]:+.2f} m/s, {command.angular[2]:+.2f} rad/s")

    def move_head(self, command: Joints | None) -> None:
        if command and HEAD_COMMANDS in self._node.outlets:
            self._takeover.send(HEAD_COMMANDS, command)
        if command:
            angles = zip(command.names, command.positions_rad, strict=True)
            self._show(", ".join(f"{name} {angle:+.2f} rad" for name, angle in angles))

    def explain(self, health: Health) -> None:
        if self.arming.live and health != self._last and not self._node.stopping:
            self._last = health
            _log.info("Safety: %s", health.message)

    def _show(self, command: str) -> None:
        due = time.monotonic() - self._shown_s > _SHOW_EVERY_S
        if self.arming.live and due and not self._node.mode.arm:
            self._shown_s = time.monotonic()
            _log.info("Would send %s", command)

    def tally(self) -> dict[str, Any]:
        return {"armed": self._node.mode.arm, "driven_s": self.arming.driven_s}
