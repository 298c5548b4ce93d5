"""The last node before the robot: the controller's commands in, safe ones out."""

import time
from functools import partial
from typing import Any

from std_srvs.srv import SetBool, Trigger

from instar.control.guard import CLEAR, Guard, HeadGuard
from instar.control.silence import Pulse
from instar.core.settings import Scenario
from instar.core.signals import Health, Joints, Scan, Twist
from instar.core.topics import CMD_VEL, CMD_VEL_RAW, HEAD_TARGET, JOINT_STATES, SCAN, Signals, Topic
from instar.files.validation import flat
from instar.ros.robot_link import RobotLink
from instar.ros.spinning import spin_node
from instar.ros.standby import HANDED_OVER
from instar.ros.tunable_node import Bounds, TunableNode

_WATCH_S = 0.01
_REPEAT_STOP_S = 0.05
_LIMITS = (
    *("robot.max_speed_m_s", "robot.max_turn_rad_s", "robot.max_acceleration_m_s2"),
    *("robot.head.max_pan_deg", "robot.head.max_tilt_deg", "robot.head.max_rate_deg_s"),
)


class SafetyNode(TunableNode):
    def __init__(self) -> None:
        super().__init__("safety")
        robot, period_s = self.settings.robot, self.settings.period_s
        self._guard = Guard(robot, period_s, obeyed=not self.mode.physical)
        self._head = HeadGuard(robot.head, period_s)
        self._latched = False
        self._enabled = True
        self._silent = False  # disabled, and with no emergency stop called since
        self._sent_s = 0.0
        self._senses = Signals()
        heard = self.graph[self.role].listens
        # A lidar that nothing asks for is watched from its first scan on.
        needed = (*self.behaviour.sensors(self.settings), *[SCAN] * bool(robot.has_lidar))
        self._pulses = {topic: Pulse(period_s) for topic in heard if topic in needed}
        self._commands = Pulse(period_s)
        self._link = RobotLink(self, self._pulses, self._on_move) if self.mode.physical else None
        if self.mode.realtime:
            for topic in heard:
                self.listen(topic, partial(self._on_message, topic))
            self.every(_WATCH_S, self._watch)
        else:
            self.gather(heard, self._on_step)
        self.create_service(Trigger, "emergency_stop", partial(self._on_emergency, True))
        self.create_service(Trigger, "emergency_release", partial(self._on_emergency, False))
        self.create_service(SetBool, "enable", self._on_enable)
        self.declare_settings(self.keys_under("rate_hz", "robot"), self._live_bounds())

    def _live_bounds(self) -> dict[str, Bounds]:
        """No change may leave the robot less safe than it began."""
        values = flat(self.settings)
        bounds: dict[str, Bounds] = {key: (None, values[key]) for key in _LIMITS}
        bounds["robot.stop_margin_m"] = (values["robot.stop_margin_m"], None)
        return bounds | {"robot.resume_after_s": (None, None)}

    def retune(self, settings: Scenario) -> None:
        self._guard.robot, self._head.head = settings.robot, settings.robot.head
        self.record_changes(self.settings, settings, self.present_ns())

    def _time_s(self, stamp_ns: int) -> float:
        """A robot's clock runs on; in simulation, it is the time of the step."""
        return (self.now_ns() if self._link else stamp_ns) / 1e9

    def _on_step(self, stamp_ns: int, signals: Signals) -> None:
        if SCAN in signals:
            self._guard.see(signals[SCAN], stamp_ns / 1e9)
        self._on_velocity(stamp_ns, signals[CMD_VEL_RAW])

    def _on_message(self, topic: Topic[Any], stamp_ns: int, signal: Any) -> None:
        if topic in (CMD_VEL_RAW, HEAD_TARGET):
            self._commands.heard_s = time.monotonic()
            (self._on_velocity if topic is CMD_VEL_RAW else self._on_head)(stamp_ns, signal)
            return
        if self._link:
            self._link.arming.heard(topic, stamp_ns)
        if topic is JOINT_STATES and not self.settings.robot.head.angles_rad(signal):
            return  # other joints may share the topic, and are no sign of the head
        self._pulses.setdefault(topic, Pulse(self.settings.period_s)).beat(time.monotonic())
        self._senses[topic] = signal
        if topic is SCAN:
            self._on_scan(stamp_ns, signal)

    def _on_scan(self, stamp_ns: int, scan: Scan) -> None:
        now_s = self._time_s(stamp_ns)
        self._guard.see(scan, min(stamp_ns / 1e9, now_s))
        # The next command may be long in coming, if a slow sensor sets the controller's pace.
        if self._link and not self._reason_to_stop() and (slower := self._guard.review(now_s)):
            self._pass_on(slower, stamp_ns)

    def _on_move(self, velocity: Twist) -> None:
        self._guard.moves(self.now_ns() / 1e9, velocity)

    def _on_velocity(self, stamp_ns: int, command: Twist) -> None:
        if reason := self._reason_to_stop():
            self._stop(reason, stamp_ns)
        else:
            self._pass_on(self._guard.check(self._time_s(stamp_ns), command), stamp_ns)

    def _on_head(self, stamp_ns: int, target: Joints) -> None:
        if self._link and not self._reason_to_stop():
            self._link.move_head(
                self._head.check(stamp_ns / 1e9, target, self._senses[JOINT_STATES])
            )
            if CMD_VEL_RAW not in self.graph[self.role].listens:
                self._guard.health = CLEAR
                self._explain()

    def _reason_to_stop(self) -> str | None:
        if self._latched:
            return "emergency stop"
        if not self._enabled:
            return "disabled"
        if not self.mode.realtime:
            return None
        if self._link and (other := self._link.yields()):
            return f"instar yields to {other}"
        now_s = time.monotonic()
        for topic, pulse in self._pulses.items():
            if pulse.silent(now_s):
                return f"{topic.name} is silent"
        # Commands are due as often as the sensor that sets the controller's pace.
        pace = next(iter(self._pulses.values()), self._commands)
        if self._commands.silent(now_s, max(pace.patience_s, self._commands.patience_s)):
            return "no fresh command from the controller"
        return None if not self._link or self._link.arming.live else "the robot is being checked"

    def _watch(self) -> None:
        if self._commands.heard_s is None and not self._link:
            return  # the world has not started
        if reason := self._reason_to_stop():
            self._head.stop()
            if self._guard.health.ok or time.monotonic() - self._sent_s > _REPEAT_STOP_S:
                self._stop(reason, self.stamp_ns)

    def _on_emergency(self, latch: bool, _: Any, response: Any) -> Any:
        self._latched = latch
        if not self._enabled:
            self._hand_over(not latch)
        if latch and self.mode.realtime:
            self._stop("emergency stop", self.stamp_ns)
        response.success, response.message = True, "stopped until released" if latch else "released"
        return response

    def _on_enable(self, request: Any, response: Any) -> Any:
        if not (request.data or self.mode.realtime):
            response.message = "A lockstep world waits for instar's commands. Add --realtime."
            return response
        if self._link and request.data != self._enabled:
            self._link.enable(request.data)
        self._enabled = request.data
        self._hand_over(not request.data)
        state = "enabled" if request.data else "disabled"
        response.success = True
        response.message = state + "; the emergency stop holds until it is released" * self._latched
        return response

    def _hand_over(self, silent: bool) -> None:
        if silent and not self._silent:
            self._stop("disabled", self.stamp_ns, insist=True)
        self._silent = silent
        self.tell(Health("enable", True, HANDED_OVER if silent else "instar commands the robot"))

    def _stop(self, reason: str, stamp_ns: int, *, insist: bool = False) -> None:
        self._pass_on(self._guard.stop(self._time_s(stamp_ns), reason), stamp_ns, insist=insist)

    def _pass_on(self, command: Twist, stamp_ns: int, *, insist: bool = False) -> None:
        self._sent_s = time.monotonic()
        if self._link:
            if not self._silent:
                self._link.move(command, insist=insist or self._latched or self.stopping)
            self._link.report(command)
        elif not self._silent:
            self.send(CMD_VEL, command, stamp_ns)
        self._explain()

    def _explain(self) -> None:
        self.tell(self._guard.health)
        if self._link:
            self._link.explain(self._guard.health)

    def on_health(self, health: Health) -> None:
        super().on_health(health)
        if self._link:
            self._link.arming.on_health(health)

    def last_word(self) -> Health:
        totals: dict[str, Any] = self._guard.tally()
        if self.mode.realtime:  # in lockstep, nothing moves without a command
            self._stop("shutting down", self.stamp_ns)
        return Health(
            self.role, True, "finished", totals | (self._link.tally() if self._link else {})
        )


def main() -> None:
    spin_node(SafetyNode)


if __name__ == "__main__":
    main()
