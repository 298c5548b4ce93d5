"""What goes wrong between a world and its controller: faults, delays and drifting odometry."""

import cmath
import math
from collections import deque
from dataclasses import replace

import numpy as np

from instar.core.errors import InputError
from instar.core.geometry import Pose, turned, wrap
from instar.core.seeds import stream
from instar.core.settings import Scenario
from instar.core.signals import MOTIONS, Odometry, Scan
from instar.core.topics import Signals, Topics


class FaultyReadings:
    """Until a delay has passed, the first readings are repeated."""

    def __init__(self, settings: Scenario, sensors: Topics) -> None:
        self._faults, self._sensors = settings.faults, sensors
        self._scans = [topic for topic in sensors if topic.kind is Scan]
        if self._faults.false_echoes and not self._scans:
            raise InputError(f"faults.false_echoes needs a scan, and {settings.name} reads none.")
        self._in_transit: deque[Signals] = deque(
            maxlen=1 + _steps(self._faults.sensor_delay_s, settings)
        )
        self._losses = stream(settings.seed, "dropped readings")
        self._echoes = stream(settings.seed, "false echoes")

    def spoil(self, signals: Signals) -> None:
        """Replace the sensors' signals by those that arrive now, if any do."""
        taken = Signals({topic: signals.pop(topic) for topic in self._sensors if topic in signals})
        for topic in self._scans:
            if self._faults.false_echoes and topic in taken:
                taken[topic] = self._with_echoes(taken[topic])
        self._in_transit.append(taken)
        if self._losses.random() >= self._faults.dropped:
            signals.update(self._in_transit[0])

    def _with_echoes(self, scan: Scan) -> Scan:
        ranges_m = scan.ranges_m
        false = self._echoes.random(len(ranges_m)) < self._faults.false_echoes
        true_m = np.where(ranges_m > 0, np.fmin(ranges_m, scan.range_max_m), scan.range_max_m)
        short_m = true_m * self._echoes.random(len(ranges_m), np.float32)
        return replace(scan, ranges_m=np.where(false, short_m, ranges_m))


class LateCommands:
    """Only what moves the robot is late: an alarm is not."""

    def __init__(self, settings: Scenario, stop: Signals) -> None:
        steps = _steps(settings.faults.command_delay_s + settings.robot.latency_s, settings)
        self._moving = [topic for topic in stop if topic.kind in MOTIONS]
        self._in_transit = deque([stop] * steps)

    def arriving(self, commands: Signals) -> Signals:
        if not self._in_transit:
            return commands
        self._in_transit.append(commands)
        late = self._in_transit.popleft()
        return Signals(commands | {topic: late[topic] for topic in self._moving if topic in late})


def _steps(delay_s: float, settings: Scenario) -> int:
    """Rounded up, since what is late for one step waits for the next."""
    return math.ceil(delay_s * settings.rate_hz - 1e-6)


class Odometer:
    """Distances and turns are wrong by the share `drift`, and it veers by `drift` rad a metre.

    Each of the three errors keeps a sign that is drawn once.
    """

    def __init__(self, drift: float, rng: np.random.Generator) -> None:
        self._long, self._wide, self._veer_rad_m = (drift * rng.choice((-1, 1), 3)).tolist()
        self._exact: Pose | None = None
        self._reckoned = Pose()

    def read(self, exact: Odometry) -> Odometry:
        now = Pose.of(exact)
        place_m, yaw_rad = now
        if self._exact is not None:
            stride_m, turn_rad = now.since(self._exact)
            place_m, yaw_rad = self._reckoned
            place_m += stride_m * cmath.rect(1 + self._long, yaw_rad)
            yaw_rad += wrap(turn_rad) * (1 + self._wide) + abs(stride_m) * self._veer_rad_m
        self._exact, self._reckoned = now, Pose(place_m, yaw_rad)
        orientation = turned(exact.orientation, yaw_rad - now.yaw_rad)
        return Odometry((place_m.real, place_m.imag, exact.position_m[2]), orientation, exact.twist)
