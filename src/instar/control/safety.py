"""The safety machine: events and the time in, the robot's commands out.

Its state is the first of these that applies, and is worked out anew after every event:

    ended, then the later of emergency stop and disabled, checking, yielding, sensor fault,
    idle, waiting, blocked, and else driving, or unarmed in its place.

Between jobs it sends nothing in any of them but the emergency stop.
"""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from instar.control.guard import Guard, HeadGuard
from instar.control.sensor_checks import SensorChecks, SensorWatchdog
from instar.core.robot import Robot
from instar.core.signals import Health, Joints, Twist
from instar.core.topics import JOINT_STATES, ODOM, SCAN, Signals, Topic, Topics

CHECKED_SENSORS: Topics = (ODOM, SCAN)  # of the others, it notes only when they come
_REPEAT_STOP_S = 0.05
_HELD_UP_S = 0.5  # with no event for this long, it has not been running
_FASTEST = 100.0  # in m/s or rad/s. No robot obeys more, whoever sends it.
_STOP = Twist()


class State(Enum):
    CHECKING = "checking"
    IDLE = "idle"
    UNARMED = "unarmed"
    DRIVING = "driving"
    BLOCKED = "blocked"
    WAITING = "waiting"
    SENSOR_FAULT = "sensor fault"
    YIELDING = "yielding"
    DISABLED = "disabled"
    EMERGENCY_STOP = "emergency stop"
    ENDED = "ended"


_PASSING = (State.DRIVING, State.UNARMED)
_GOING = (State.CHECKING, *_PASSING)
_STEERING = (*_PASSING, State.BLOCKED)
_HOLDING_STILL = (State.WAITING, State.SENSOR_FAULT, State.EMERGENCY_STOP)


class Now(NamedTuple):
    """Motion is reckoned on the robot's clock. Silence is timed on one that never stops."""

    robot_s: float
    steady_s: float


@dataclass(frozen=True)
class Reading:
    topic: Topic[Any]
    signal: Any
    stamp_s: float


@dataclass(frozen=True)
class Command:
    """What the controller wants of the base, or of the head."""

    wanted: Twist | Joints


@dataclass(frozen=True)
class OtherCommand:
    """Another node has commanded the robot's base, or else its head."""

    sender: str
    velocity: Twist | None


@dataclass(frozen=True)
class Enable:
    enabled: bool


@dataclass(frozen=True)
class EmergencyStop:
    latched: bool


@dataclass(frozen=True)
class Idle:
    """A job has ended, or else one has begun."""

    idle: bool


@dataclass(frozen=True)
class NewLimits:
    robot: Robot


class Notice(Enum):
    TICK = "Time has passed. In real time, give this a hundred times a second."
    CHECK_PASSED = "The start check is over."
    CHECK_RESUMED = "What was left of the start check for the first job has begun."
    SHUTDOWN = "The run is ending."


Event = Reading | Command | OtherCommand | Enable | EmergencyStop | Idle | NewLimits | Notice


class Orders(NamedTuple):
    """The robot is sent `send`. `show` is for people, and is there in an unarmed run too."""

    send: Twist | Joints | None = None
    show: Twist | Joints | None = None


class SafetyMachine:
    """Unless it runs in `realtime`, the world waits for it, and so nothing counts as silent."""

    def __init__(
        self, robot: Robot, period_s: float, needed: Topics, *, armed: bool, realtime: bool
    ) -> None:
        self._armed, self._realtime = armed, realtime
        self.idle = False
        self.guard = Guard(robot, period_s, obeyed=False)
        self.sensors = SensorChecks(robot, period_s, needed)
        self._head = HeadGuard(robot.head, period_s)
        self._joints = Joints()
        self._commands = SensorWatchdog(period_s)
        self._wanted_finite = True
        # What only an event can end. Of the user's two switches, the later one comes last.
        self._holds = [State.CHECKING]
        self._other, self._other_s = "", -math.inf
        self._event_s = self._stopped_s = self._woke_s = -math.inf
        self._stops = 0
        self.state, self.reason = State.CHECKING, "the robot is being checked"

    @classmethod
    def in_lockstep(cls, robot: Robot, period_s: float, sensors: Topics) -> "SafetyMachine":
        """For a simulated robot in the same process, which needs no start check."""
        machine = cls(robot, period_s, sensors, armed=True, realtime=False)
        machine.handle(Now(0.0, 0.0), Notice.CHECK_PASSED)
        return machine

    def holds(self, state: State) -> bool:
        """Whether the start check, the emergency stop or being disabled is still in force."""
        return state in self._holds

    @property
    def status(self) -> Health:
        """For `safety_state`."""
        values = {"armed": self._armed, "idle": self.idle}
        return Health(self.state.value, self._all_is_well, self.reason, values)

    @property
    def _all_is_well(self) -> bool:
        return self.state in ((State.IDLE, State.YIELDING) if self.idle else _PASSING)

    @property
    def health(self) -> Health:
        """For `/diagnostics`."""
        if self._all_is_well:
            return Health("safety", True, self.reason)
        return Health("safety", False, f"stopped: {self.reason}")

    def tally(self) -> dict[str, int]:
        return {"stops": self._stops}

    def step(self, time_s: float, senses: Signals, wanted: Twist) -> Twist:
        """One step in lockstep: its readings, and then the controller's command."""
        now = Now(time_s, time_s)
        for topic in CHECKED_SENSORS:
            if topic in senses:
                self._note(now, Reading(topic, senses[topic], time_s))
        sent = self.handle(now, Command(wanted)).send
        return sent if isinstance(sent, Twist) else _STOP

    def handle(self, now: Now, event: Event) -> Orders:
        in_command = not self.idle and self.state in (*_STEERING, *_HOLDING_STILL)
        self._note(now, event)
        if halt := self._reason_to_halt(now):
            orders = self._halt(now, *halt, asked=isinstance(event, Command))
            if self.idle and self.state is not State.EMERGENCY_STOP:
                orders = Orders(_STOP, _STOP) if in_command else Orders()
        else:
            command = self._steer(now, event)
            orders = Orders(command, command)
        if not self._armed:
            return Orders(show=orders.show)
        if isinstance(orders.send, Twist):
            self.guard.moves(now.robot_s, orders.send)
            self.sensors.commanded(now.robot_s, orders.send)
        return orders

    def _note(self, now: Now, event: Event) -> None:
        if now.steady_s - self._event_s > _HELD_UP_S and self._event_s > -math.inf:
            self._woke_s = now.steady_s
        self._event_s = now.steady_s
        match event:
            case Command():
                self._commands.heard_s, wanted = now.steady_s, event.wanted
                if isinstance(wanted, Twist):
                    self._wanted_finite = all(map(math.isfinite, wanted.linear + wanted.angular))
            case Reading():
                self._read(now, event)
            case OtherCommand(sender, velocity):
                let_go = self.idle and velocity == _STOP  # as Nav2 does at its goal
                self._other, self._other_s = sender, -math.inf if let_go else now.steady_s
                if velocity and all(abs(v) < _FASTEST for v in velocity.linear + velocity.angular):
                    self.guard.moves(now.robot_s, velocity)
                    self.sensors.disturbed(now.robot_s)
            case Enable(enabled):
                if enabled and self.holds(State.DISABLED):
                    self._other_s = -math.inf  # whoever drove meanwhile is not waited for
                self._hold(State.DISABLED, not enabled)
            case EmergencyStop(latched):
                self._hold(State.EMERGENCY_STOP, latched)
            case Idle(idle):
                if self.idle:  # so that a job has time for its first step
                    self._commands.heard_s, self._wanted_finite = now.steady_s, True
                self.idle = idle
            case NewLimits(robot):
                self.guard.robot, self._head.head = robot, robot.head
            case Notice.CHECK_PASSED | Notice.CHECK_RESUMED:
                self._hold(State.CHECKING, event is Notice.CHECK_RESUMED)
            case Notice.SHUTDOWN:
                self._hold(State.ENDED, True)

    def _hold(self, state: State, held: bool) -> None:
        self._holds = [other for other in self._holds if other is not state]
        if held:
            self._holds.append(state)

    def _read(self, now: Now, reading: Reading) -> None:
        topic, signal = reading.topic, reading.signal
        if topic is JOINT_STATES:
            if not self._head.head.angles_rad(signal):
                return  # other joints may share the topic, and are no sign of the head
            self._joints = signal
        self.sensors.heard(topic, now.steady_s)
        if self.sensors.accept(now.robot_s, topic, signal, reading.stamp_s) and topic is SCAN:
            self.guard.see(signal, min(reading.stamp_s, now.robot_s))

    def _reason_to_halt(self, now: Now) -> tuple[State, str] | None:
        if self._holds:
            state = State.ENDED if self.holds(State.ENDED) else self._holds[-1]
            reasons = {State.ENDED: "shutting down", State.CHECKING: "the robot is being checked"}
            return state, reasons.get(state, state.value)
        if self._armed and now.steady_s - self._other_s < self.guard.robot.resume_after_s:
            words = "{} has the robot" if self.idle else "instar yields to {}"
            return State.YIELDING, words.format(self._other)
        if self._realtime:
            if now.steady_s - self._woke_s < _HELD_UP_S:  # what has queued up meanwhile is stale
                return State.WAITING, "the safety node was held up"
            if silence := self.sensors.silence(now.steady_s):
                return State.SENSOR_FAULT, silence
        if fault := self.sensors.fault() or self.guard.scan_fault(now.robot_s):
            return State.SENSOR_FAULT, fault
        if self.idle:
            return State.IDLE, "there is no job"
        if self._realtime and self._commands.silent(now.steady_s, self._command_patience_s()):
            return State.WAITING, "no fresh command from the controller"
        return None if self._wanted_finite else (State.WAITING, "the command is not finite")

    def _command_patience_s(self) -> float:
        """Commands are due as often as the sensor that sets the controller's pace."""
        pace = next(iter(self.sensors.watchdogs.values()), self._commands)
        return max(pace.patience_s, self._commands.patience_s)

    def _halt(self, now: Now, state: State, reason: str, *, asked: bool) -> Orders:
        before = self.state
        self._enter(state, reason)
        self.guard.stop(now.robot_s)
        self._head.stop()
        if not (asked or state is not before or now.steady_s - self._stopped_s > _REPEAT_STOP_S):
            return Orders()
        self._stopped_s = now.steady_s
        return Orders(_STOP if _sends_stop(before, state) else None, _STOP)

    def _steer(self, now: Now, event: Event) -> Twist | Joints | None:
        command: Twist | Joints | None = None
        if isinstance(event, Command):
            if isinstance(event.wanted, Twist):
                command = self.guard.check(now.robot_s, event.wanted)
            else:
                command = self._head.check(now.robot_s, event.wanted, self._joints)
        elif isinstance(event, Reading) and event.topic is SCAN:
            # The next command may be long in coming, if a slow sensor sets the pace.
            command = self.guard.review(now.robot_s)
        if self.guard.blocked:
            self._enter(State.BLOCKED, "an obstacle is in the way")
        else:
            self._enter(State.DRIVING if self._armed else State.UNARMED, "commands pass")
        return command

    def _enter(self, state: State, reason: str) -> None:
        if self.state in _GOING and state not in _GOING and not self.idle:
            self._stops += 1
        self.state, self.reason = state, reason


def _sends_stop(before: State, state: State) -> bool:
    """Where the robot is someone else's, instar sends one stop at most, and then nothing."""
    if state in _HOLDING_STILL or before in _STEERING:
        return True
    if state is State.ENDED:
        return before not in (State.DISABLED, State.ENDED)
    return state is State.DISABLED and before is not state
