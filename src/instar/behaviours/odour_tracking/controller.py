"""Odour in, surge and cast out: the antennal lobe, the plain thresholds, and their steering.

Places and directions are complex numbers, x + iy, in the odometry's frame.
"""

import cmath
import math

import numpy as np

from instar.behaviours.odour_tracking.settings import Settings
from instar.circuits.antennal_lobe.circuit import ANTENNAE
from instar.circuits.antennal_lobe.receptor import Receptor, Receptors
from instar.core.arrays import Floats
from instar.core.geometry import Pose
from instar.core.jobs import PROGRESS, Progress, found
from instar.core.pacing import Interval
from instar.core.seeds import stream
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL_RAW, ODOM, Signals
from instar.senses.air_sensors import RISE, smelled, true_wind_m_s

ON_HZ = 22.0
_HALF_OVER_FAINTEST = 2.5  # which puts a projection neuron at ON_HZ for the faintest odour
_CASTS_IN_VAIN = 3
_FALL_BACK_M = 0.9
_SAME_PLACE_M = 0.6
_ENDS_TO_ARRIVE = 3
_GOAL_M = 0.1


class OdourController:
    response_size = ANTENNAE

    def __init__(self, settings: Settings, receptors: int) -> None:
        control = settings.control
        half_odour = _HALF_OVER_FAINTEST * control.faintest
        self._receptors = Receptors(
            Receptor(half_odour=half_odour, adaptation_s=control.adaptation_s)
        )
        self._count = receptors
        self._period_s = settings.period_s
        self._rng = stream(settings.seed, "receptors")
        self._steering = Steering(settings)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        self._steering.locate(time_s, senses)
        odour = smelled(senses)
        if odour is None:
            return np.zeros(2 * self._count)
        expected = self._receptors.rates_hz(odour, self._steering.interval.step_s) * self._period_s
        return self._rng.poisson(np.repeat(expected, self._count)).astype(np.float64)

    def decode(self, response: Floats) -> Signals:
        return self._steering.command(*(response > ON_HZ).tolist())


class Threshold:
    """Odour is "on" above the faintest level; if `adaptive`, above that and the running mean."""

    def __init__(self, settings: Settings, *, adaptive: bool) -> None:
        self._faintest = settings.control.faintest
        self._adaptation_s = settings.control.adaptation_s
        self._adaptive = adaptive
        self._mean: Floats | None = None
        self._steering = Steering(settings)

    def act(self, time_s: float, senses: Signals) -> Signals:
        self._steering.locate(time_s, senses)
        if (odour := smelled(senses)) is None:
            return self._steering.command(False, False)
        mean = odour if self._mean is None else self._mean
        adapting = -math.expm1(-self._steering.interval.step_s / self._adaptation_s)
        self._mean = mean + adapting * (odour - mean)
        on = odour > self._faintest + self._adaptive * RISE * mean
        return self._steering.command(*on.tolist())


class Steering:
    """In odour, and a little way on, surge upwind. Then cast across the wind, ever wider, about
    where the plume should have drifted to. After three casts in vain, fall back to downwind of the
    last odour, and start again.

    No odour comes from beyond the source. So when the trail ends at one place three times running,
    and is soon found again behind it, the robot has arrived: it goes there and stops.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.interval = Interval(settings.period_s)
        self._readings = 0
        self._place_m, self._heading = 0j, 1 + 0j
        self._wind_m_s = 0j
        self._off_plume_m = 0.0  # to the left, facing upwind
        self._to_surge_m = 0.0
        self._casts, self._side = 0, 1
        self._odour_m: complex | None = None  # where it was last, until the robot falls back
        self._ends_m: list[complex] = []
        self._goal_m: complex | None = None

    @property
    def _upwind(self) -> complex:
        return -self._wind_m_s / abs(self._wind_m_s) if self._wind_m_s else self._heading

    @property
    def _source_m(self) -> complex:
        return sum(self._ends_m) / len(self._ends_m)

    def locate(self, time_s: float, senses: Signals) -> None:
        settings, odometry = self._settings, senses[ODOM]
        pose, step_s = Pose.of(odometry), self.interval.tick(time_s)
        if not pose.finite:
            return
        self._place_m, self._heading = pose.place_m, cmath.rect(1, pose.yaw_rad)
        own_m_s = complex(*odometry.twist.linear[:2]) * self._heading
        wind_m_s = true_wind_m_s(senses)
        if not cmath.isfinite(wind_m_s):
            return
        self._readings += 1
        share = max(1 / self._readings, step_s / settings.control.wind_memory_s)
        self._wind_m_s += min(share, 1) * (wind_m_s - self._wind_m_s)
        # A flyer drifts with the plume. A robot on the ground is left behind by it.
        through_air_m_s = own_m_s - wind_m_s * (settings.robot.kind != "flyer")
        self._off_plume_m += (through_air_m_s / self._upwind).imag * step_s
        self._to_surge_m -= abs(own_m_s) * step_s

    def command(self, left_on: bool, right_on: bool) -> Signals:
        arrived = len(self._ends_m) >= _ENDS_TO_ARRIVE
        if self._goal_m is not None and abs(self._goal_m - self._place_m) < _GOAL_M:
            self._goal_m, self._off_plume_m, self._casts = None, 0.0, 0
        progress = Progress("running", "Searching for the odour's source.")
        if self._goal_m is not None:
            twist = self._follow(self._goal_m - self._place_m)
        elif arrived:
            twist = Twist()
            progress = found("source", "The odour's source was found", self._source_m)
        else:
            if left_on or right_on:
                self._found(side=left_on - right_on)
            twist = self._follow(
                self._upwind * (self._surge() if self._to_surge_m > 0 else self._cast())
            )
        return Signals({CMD_VEL_RAW: twist, PROGRESS: progress})

    def _found(self, side: int) -> None:
        antenna = 1j * side * self._heading * self._settings.robot.radius_m
        if self._casts:  # it came in from one edge, so the middle is farther on
            self._side = 1 if (self._heading / self._upwind).imag > 0 else -1
        self._off_plume_m = -(antenna / self._upwind).imag
        self._to_surge_m, self._casts, self._odour_m = (
            self._settings.control.surge_m,
            0,
            self._place_m,
        )

    def _surge(self) -> complex:
        return 1 - 1j * min(max(self._off_plume_m / self._settings.control.cast_m, -1), 1)

    def _cast(self) -> complex:
        self._casts = max(self._casts, 1)
        robot = self._settings.robot
        if self._side * self._off_plume_m > self._casts * self._settings.control.cast_m:
            self._casts, self._side = self._casts + 1, -self._side
            if self._casts > _CASTS_IN_VAIN and robot.kind != "flyer":
                self._trail_ended()
        if robot.kind == "flyer":  # it cannot know its place, and must fly upwind to hold it
            return 1j * self._side + abs(self._wind_m_s) / robot.max_speed_m_s
        return 1j * self._side - 0.15 * (self._casts > 2 * _CASTS_IN_VAIN)

    def _trail_ended(self) -> None:
        end_m, self._odour_m = self._odour_m, None
        if end_m is None:  # nothing behind it either, so that was only a gap in the plume
            self._ends_m.clear()
            return
        self._ends_m = [*(end for end in self._ends_m if abs(end - end_m) < _SAME_PLACE_M), end_m]
        if len(self._ends_m) < _ENDS_TO_ARRIVE:
            self._goal_m = end_m - _FALL_BACK_M * self._upwind
        else:
            self._goal_m = self._source_m

    def _follow(self, course: complex) -> Twist:
        robot, error_rad = self._settings.robot, cmath.phase(course / self._heading)
        turn = min(
            max(0.4 * error_rad * self._settings.rate_hz, -robot.max_turn_rad_s),
            robot.max_turn_rad_s,
        )
        return Twist.planar(robot.max_speed_m_s * max(0.0, math.cos(error_rad)), turn)
