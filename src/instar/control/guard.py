"""The last word on every command, whichever controller made it."""

import cmath
import math

from instar.control.sensor_checks import SensorWatchdog
from instar.control.surroundings import OLDEST_SCAN_S, Surroundings
from instar.core.pacing import Interval
from instar.core.robot import Head, Robot
from instar.core.signals import HEAD_JOINTS, Joints, Scan, Twist, Vector3
from instar.core.vectors import dot
from instar.senses import scans

_RESPONSE_S = 0.08  # from a decision to stop until the base brakes
_CREEP_M_S = 0.01  # a TurtleBot3 takes anything slower for zero
_RELEASE_M = 0.01  # of free travel, so that a lidar's noise does not restart a blocked robot
_CHORD_RAD = 0.2


class Guard:
    """Limits speed and acceleration, refuses nonsense, and stops short of obstacles."""

    def __init__(self, robot: Robot, period_s: float, *, obeyed: bool = True) -> None:
        """Unless each command that it passes is `obeyed`, it must be told how the robot `moves`."""
        self.robot = robot  # its limits may be replaced
        self._interval = Interval(period_s)
        self._period_s = period_s
        self._obeyed = obeyed
        self._surroundings = Surroundings(robot)
        self._scans = SensorWatchdog(period_s)
        self._passed = Twist()
        self._halted = False
        self.blocked = False  # whether an obstacle refused the last command

    def see(self, scan: Scan, taken_s: float) -> None:
        """From its first scan on, it guards against obstacles."""
        self._scans.beat(taken_s)
        self._surroundings.see(scan, taken_s)

    def check(self, time_s: float, command: Twist, scan: Scan | None = None) -> Twist:
        """The nearest safe command, given a scan of this moment or those that it has seen."""
        robot, step_s = self.robot, self._interval.tick(time_s)
        if scan is not None:
            self.see(scan, time_s)
        linear, angular = command.linear, command.angular
        if not all(map(math.isfinite, linear + angular)):
            return self.stop(time_s)
        if robot.planar:
            linear, angular = (linear[0], linear[1] * robot.level, 0.0), (0.0, 0.0, angular[2])
        # Only speed that it has along the new course counts, so a reversal starts from rest.
        course = _capped(linear, 1.0, always=True)
        has_m_s = max(0.0, dot(course, self._passed.linear))
        # Time spent standing still is not time in which it has gathered speed.
        gaining_s = min(step_s, self._period_s) if self._halted else step_s
        limit = min(robot.max_speed_m_s, has_m_s + robot.max_acceleration_m_s2 * gaining_s)
        limited = Twist(_capped(linear, limit), _capped(angular, robot.max_turn_rad_s))
        return self._keep_clear(time_s, limited)

    def review(self, time_s: float) -> Twist | None:
        """A slower command, if a new scan has made the one in force unsafe."""
        in_force = self._passed
        if not any(in_force.linear):
            return None
        safe = self._keep_clear(time_s, in_force)
        return None if safe == in_force else safe

    def moves(self, time_s: float, velocity: Twist) -> None:
        """Take note that the robot was given this command, by whomever."""
        if self._surroundings.seen_s is not None:
            self._surroundings.reckoning.move(time_s, velocity)

    def scan_fault(self, time_s: float) -> str | None:
        """Why the scans that it has seen say nothing about the present."""
        seen_s = self._surroundings.seen_s
        if seen_s is not None and time_s - seen_s > OLDEST_SCAN_S:
            return f"the scan is more than {OLDEST_SCAN_S:.0f} s old"
        return "the scan has no reading" if self._surroundings.blank else None

    def nearest_return_m(self) -> complex | None:
        """In the newest scan without its false echoes, as x + iy from the robot's centre."""
        points_m = self._surroundings.seen_m
        points_m = points_m[abs(points_m) < scans.FAR_M / 2]
        return complex(points_m[abs(points_m).argmin()]) if len(points_m) else None

    def _keep_clear(self, time_s: float, command: Twist) -> Twist:
        if self.scan_fault(time_s):
            return self.stop(time_s)
        if self._surroundings.seen_s is not None and any(command.linear[:2]):
            if not (limit_m_s := self._safe_speed(time_s, command)):
                self._halted = self.blocked = True
                return self._pass(time_s, Twist(angular=command.angular))  # a circle can turn
            command = Twist(_capped(command.linear, limit_m_s), command.angular)
        self._halted = self.blocked = False
        return self._pass(time_s, command)

    def _safe_speed(self, time_s: float, command: Twist) -> float:
        """The speed from which it still stops in time, should the next scan never come."""
        robot, velocity = self.robot, complex(*command.linear[:2])
        delay_s, braking = self._scans.patience_s + _RESPONSE_S, robot.max_acceleration_m_s2
        # However much it is slowed, its arc lies among the chords that fan out from its course.
        half_turn_rad = command.angular[2] * (delay_s + abs(velocity) / braking / 2) / 2
        half_turn_rad = _clipped(half_turn_rad, math.pi / 2)
        chords = math.ceil(abs(half_turn_rad) / _CHORD_RAD)
        points_m, swept_m = self._surroundings.points(time_s), robot.radius_m + robot.stop_margin_m
        gap_m = min(
            scans.free_travel(points_m * cmath.rect(1, -cmath.phase(velocity) - aside), swept_m)
            for aside in (half_turn_rad * n / max(chords, 1) for n in range(chords + 1))
        )
        if gap_m <= (_RELEASE_M if self.blocked else 0.0):
            return 0.0
        # The root of: speed * delay + speed ** 2 / (2 * braking) = gap.
        return max(_CREEP_M_S, braking * (math.sqrt(delay_s**2 + 2 * gap_m / braking) - delay_s))

    def _pass(self, time_s: float, command: Twist) -> Twist:
        self._passed = command
        if self._obeyed:
            self.moves(time_s, command)
        return command

    def stop(self, time_s: float) -> Twist:
        """A zero command. The next one starts from rest."""
        self._halted, self.blocked = True, False
        return self._pass(time_s, Twist())


class HeadGuard:
    """Turns a head target into a position controller's command, within the head's limits."""

    def __init__(self, head: Head, period_s: float) -> None:
        self.head = head
        self._interval = Interval(period_s)
        self._sent_rad: tuple[float, ...] | None = None

    def check(self, time_s: float, target: Joints, measured: Joints) -> Joints | None:
        """None leaves the head where it is."""
        head = self.head
        reach_rad = math.radians(head.max_rate_deg_s) * self._interval.tick(time_s)
        now_rad = self._sent_rad or head.angles_rad(measured)
        if (
            target.names != HEAD_JOINTS
            or len(target.positions_rad) != len(HEAD_JOINTS)
            or not now_rad
            or not math.isfinite(sum(target.positions_rad))
        ):
            return None
        pairs = zip(head.within(target.positions_rad), head.within(now_rad), strict=True)
        pan, tilt = self._sent_rad = tuple(
            now + _clipped(wanted - now, reach_rad) for wanted, now in pairs
        )
        return head.joints(pan, tilt)

    def stop(self) -> None:
        """Go on from wherever the head then is."""
        self._sent_rad = None


def _clipped(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def _capped(vector: Vector3, limit: float, *, always: bool = False) -> Vector3:
    """No longer than `limit`; if `always`, just that long unless it is zero."""
    size = math.hypot(*vector)
    if size <= (0 if always else limit):
        return vector
    x, y, z = vector
    return (x / size * limit, y / size * limit, z / size * limit)
