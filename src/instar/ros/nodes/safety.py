"""The last node before the robot. It wires topics, services and a timer to the safety machine."""

import time
from functools import partial
from typing import Any

from std_srvs.srv import SetBool, Trigger

from instar.control.safety import (
    Command,
    EmergencyStop,
    Enable,
    Event,
    Idle,
    NewLimits,
    Notice,
    Now,
    Reading,
    SafetyMachine,
    State,
)
from instar.core.settings import Scenario
from instar.core.signals import Health, Twist
from instar.core.topics import CMD_VEL, CMD_VEL_RAW, HEAD_TARGET, SAFETY_STATE, SCAN, Signals, Topic
from instar.files.validation import flat
from instar.ros.node_main import spin_node
from instar.ros.node_state import NodeState, Phase
from instar.ros.robot_link import RobotLink
from instar.ros.tunable_node import Bounds, TunableNode

_TICK_S = 0.01
_LIMITS = (
    *("robot.max_speed_m_s", "robot.max_turn_rad_s", "robot.max_acceleration_m_s2"),
    *("robot.head.max_pan_deg", "robot.head.max_tilt_deg", "robot.head.max_rate_deg_s"),
)


class SafetyNode(TunableNode):
    def __init__(self) -> None:
        super().__init__("safety")
        robot, mode, heard = self.settings.robot, self.mode, self.graph[self.role].listens
        needed = (*self.behaviour.sensors(self.settings), *((SCAN,) if robot.has_lidar else ()))
        self._machine = SafetyMachine(
            robot,
            self.settings.period_s,
            tuple(topic for topic in heard if topic in needed),
            armed=mode.arm or not mode.physical,
            realtime=mode.realtime,
        )
        self._machine.idle = mode.starts_idle
        self._status: Health | None = None
        self._link = RobotLink(self, self._machine, self._handle) if mode.physical else None
        if mode.realtime:
            for topic in heard:
                self.listen(topic, partial(self._on_message, topic))
            self.every(_TICK_S, partial(self._handle, Notice.TICK))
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
        self._handle(NewLimits(settings.robot))
        self.record_changes(self.settings, settings, self.present_ns())

    def on_state(self, state: NodeState) -> None:
        super().on_state(state)
        if self._link and state.phase is Phase.WORKING:
            self._link.arming.begin_a_job()
        elif state.phase is Phase.IDLE:
            self._handle(Idle(True))

    def _on_step(self, stamp_ns: int, signals: Signals) -> None:
        self._begin_simulation()
        command = self._machine.step(stamp_ns / 1e9, signals, signals[CMD_VEL_RAW])
        self.send(CMD_VEL, command, stamp_ns)
        self._report_state()

    def _on_message(self, topic: Topic[Any], stamp_ns: int, signal: Any) -> None:
        if topic in (CMD_VEL_RAW, HEAD_TARGET):
            self._begin_simulation()
            self._handle(Command(signal), stamp_ns)
        else:
            if self._link:
                self._link.arming.heard(topic, stamp_ns)
            self._handle(Reading(topic, signal, stamp_ns / 1e9), stamp_ns)

    def _begin_simulation(self) -> None:
        """It has no start check, and begins with the controller's first command."""
        if not self._link and self._machine.holds(State.CHECKING):
            self._machine.handle(Now(0.0, time.monotonic()), Notice.CHECK_PASSED)

    def _handle(self, event: Event, stamp_ns: int | None = None) -> None:
        """A robot's clock runs on. In simulation, the time is that of the newest step."""
        step_ns = self.stamp_ns if stamp_ns is None else stamp_ns
        now = Now((self.now_ns() if self._link else step_ns) / 1e9, time.monotonic())
        orders = self._machine.handle(now, event)
        if self._link:
            self._link.carry_out(orders)
            self._link.explain()
        elif self.mode.realtime and isinstance(orders.send, Twist):
            self.send(
                CMD_VEL, orders.send, step_ns if isinstance(event, Command) else self.stamp_ns
            )
        if self.mode.realtime:
            self._report_state()

    def _report_state(self) -> None:
        if (status := self._machine.status) != self._status:
            self._status = status
            self.send(SAFETY_STATE, self.signed(status), self.present_ns())
            self.tell(self._machine.health)

    def _on_emergency(self, latch: bool, _: Any, response: Any) -> Any:
        self._handle(EmergencyStop(latch))
        self._report_hand_over()
        response.success, response.message = True, "stopped until released" if latch else "released"
        return response

    def _on_enable(self, request: Any, response: Any) -> Any:
        if not (request.data or self.mode.realtime):
            response.message = "A lockstep world waits for instar's commands. Add --realtime."
            return response
        self._handle(Enable(request.data))
        self._report_hand_over()
        response.success, response.message = True, "enabled" if request.data else "disabled"
        if self._machine.holds(State.EMERGENCY_STOP):
            response.message += "; the emergency stop holds until it is released"
        return response

    def _report_hand_over(self) -> None:
        silent = self._machine.state is State.DISABLED
        said = "disabled: instar sends the robot nothing" if silent else "instar commands the robot"
        self.tell(Health("enable", True, said))

    def final_report(self) -> Health:
        totals: dict[str, Any] = self._machine.tally()
        self._handle(Notice.SHUTDOWN)
        return Health(
            self.role, True, "finished", totals | (self._link.tally() if self._link else {})
        )


def main() -> None:
    spin_node(SafetyNode)


if __name__ == "__main__":
    main()
