"""Whether the sensors can be believed: none is silent, unusable or stuck."""

import math
from collections import deque
from statistics import median_high
from typing import Any

from instar.control.stuck_sensors import FrozenScan, Moment, StuckOdometry
from instar.control.surroundings import OLDEST_SCAN_S
from instar.core.geometry import Pose
from instar.core.robot import Robot
from instar.core.signals import Scan, Twist
from instar.core.topics import ODOM, SCAN, Topic, Topics
from instar.senses.flaws import flaw

_LEAST_PATIENCE_S = 0.22  # which leaves time to act within 0.3 s
_PATIENCE_PERIODS = 2.2  # so one lost message is forgiven, and a stop comes within three periods
_LONGEST_PERIOD_S = 1.0
_LONGEST_STEP_S = 1.0  # a clock that goes on by more has jumped
_OLDEST_ODOMETRY_S = 1.5


class SensorWatchdog:
    """One topic's arrivals. Its period is measured, as a profile cannot know it."""

    def __init__(self, period_s: float) -> None:
        self._gaps_s = deque([period_s], maxlen=9)
        self.heard_s: float | None = None

    def beat(self, time_s: float) -> None:
        if self.heard_s is not None:
            self._gaps_s.append(min(time_s - self.heard_s, _LONGEST_PERIOD_S))
        self.heard_s = time_s

    @property
    def period_s(self) -> float:
        return median_high(self._gaps_s)

    @property
    def patience_s(self) -> float:
        return max(_LEAST_PATIENCE_S, _PATIENCE_PERIODS * self.period_s)

    def silent(self, time_s: float, patience_s: float | None = None) -> bool:
        return self.heard_s is None or time_s - self.heard_s > (patience_s or self.patience_s)


class SensorChecks:
    """The first of the `needed` sensors sets the pace. A lidar is needed from its first scan on.

    Attributes:
        watchdogs: The arrivals of each sensor that may not fall silent.
        flaws: What is wrong with each sensor whose newest reading is unusable.
    """

    def __init__(self, robot: Robot, period_s: float, needed: Topics) -> None:
        self._period_s = period_s
        self._rim_m = robot.radius_m - math.hypot(robot.lidar.x_m, robot.lidar.y_m)
        self._rim_m += robot.stop_margin_m
        self.watchdogs = {topic: SensorWatchdog(period_s) for topic in needed}
        self.flaws: dict[Topic[Any], str] = {}
        self._scan_check, self._odometry_check = FrozenScan(robot), StuckOdometry(robot)
        self._clock_s: float | None = None
        self._elapsed_s = 0.0  # which goes only forward, whatever the robot's clock does
        self._velocity, self._commanded = Twist(), Pose()
        self._odometry: Pose | None = None
        self._odometry_s = 0.0

    @property
    def has_odometry(self) -> bool:
        return self._odometry is not None

    def heard(self, topic: Topic[Any], steady_s: float) -> None:
        if topic is SCAN:
            self.watchdogs.setdefault(topic, SensorWatchdog(self._period_s))
        if topic in self.watchdogs:
            self.watchdogs[topic].beat(steady_s)

    def accept(self, time_s: float, topic: Topic[Any], signal: Any, stamp_s: float) -> bool:
        """Check a reading. False if it says nothing that can be trusted about the present."""
        found = flaw(signal)
        if topic is SCAN:
            found = found or self._scan_flaw(signal, stamp_s - time_s)
        if found:
            self.flaws.setdefault(topic, self._explained(topic, found))
            return False
        self.flaws.pop(topic, None)
        if topic is ODOM:
            self._advance(time_s)
            self._odometry, self._odometry_s = Pose.of(signal), self._elapsed_s
            self._odometry_check.read(self._odometry)
        return topic is not SCAN or self._follows(time_s, signal)

    def commanded(self, time_s: float, velocity: Twist) -> None:
        """Take note that instar has sent the robot this."""
        if SCAN in self.watchdogs:
            self._advance(time_s)
        self._velocity = velocity

    def disturbed(self, time_s: float) -> None:
        """Take note that someone else has sent the robot a command."""
        self.commanded(time_s, Twist())
        self._scan_check.disturb()
        self._odometry_check.disturb()

    def fault(self) -> str | None:
        """Why the newest readings cannot be believed."""
        if self.flaws:
            return next(iter(self.flaws.values()))
        if self._scan_check.frozen:
            return "scan is frozen: it does not change while the robot moves"
        if self._odometry_check.stuck:
            return self._explained(ODOM, "is stuck, though the scan shows that the robot moves")
        return None

    def silence(self, steady_s: float) -> str | None:
        silent = (topic for topic, watchdog in self.watchdogs.items() if watchdog.silent(steady_s))
        return next((f"{topic.name} is silent" for topic in silent), None)

    def _scan_flaw(self, scan: Scan, ahead_s: float) -> str | None:
        if 0 < scan.range_max_m <= self._rim_m:
            return f"has a header that makes no sense: range_max is {scan.range_max_m:g}"
        if ahead_s > OLDEST_SCAN_S:
            return f"is stamped more than {OLDEST_SCAN_S:.0f} s ahead of this computer's clock"
        return None

    def _follows(self, time_s: float, scan: Scan) -> bool:
        self._advance(time_s)
        sound = ODOM not in self.flaws and self._elapsed_s - self._odometry_s < _OLDEST_ODOMETRY_S
        odometry = self._odometry if sound else None
        now = Moment(self._elapsed_s, scan, self._commanded, odometry, self._odometry_s)
        self._scan_check.see(now)
        self._odometry_check.see(now)
        return not self._scan_check.doubted

    def _advance(self, time_s: float) -> None:
        step_s = 0.0 if self._clock_s is None else time_s - self._clock_s
        self._clock_s = time_s
        if step_s > 0:
            step_s = min(step_s, _LONGEST_STEP_S)
            self._elapsed_s += step_s
            self._commanded = self._commanded.after(self._velocity, step_s)

    def _explained(self, topic: Topic[Any], wrong: str) -> str:
        if topic is ODOM and topic not in self.watchdogs:
            return f"odom {wrong} (this behaviour can do without it: --remap odom:=unused)"
        return f"{topic.name} {wrong}"
