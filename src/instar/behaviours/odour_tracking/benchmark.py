"""The plume benchmark of BruntonUWBio/plumetracknets, built from its protocol.

The agent is a point that the wind carries, so this world has no physics engine.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from instar.behaviours.odour_tracking.settings import Settings
from instar.behaviours.odour_tracking.world import Score
from instar.core.contracts import Metrics
from instar.core.errors import InputError
from instar.core.geometry import facing
from instar.core.seeds import stream
from instar.core.signals import Odometry, Odour, Twist, Vector
from instar.core.topics import CMD_VEL, GROUND_TRUTH, MARKERS, ODOM, ODOUR, WIND, Signals
from instar.sim.wind import WARM_UP_S, Puffs

STARTS = (3, 2, 5, 8)  # distances, plume times, places across, headings: seeds 0 to 239
_NEAR_M, _STRAY_M, _FAINTEST = 0.2, 2.0, 1e-4
_ONE_ANTENNA = np.zeros((1, 3), np.float32)


class BenchmarkWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        if gui:
            raise InputError("The plume benchmark has no 3-D world for --gui. See its report.")
        self._period_s, task = settings.period_s, settings.plume.benchmark
        distance, later, across, heading = np.unravel_index(
            settings.seed % math.prod(STARTS), STARTS
        )
        self._winds = _winds(settings, switch_s=WARM_UP_S + 2 - int(later))
        per_s = 40.0 if task == "sparse" else 100.0
        self._puffs = Puffs(per_s, 0.05j, stream(settings.seed, "puffs"))
        for _ in range(round(WARM_UP_S / self._period_s)):
            self._blow()
        x = 4.0 + 2 * distance
        off_m = abs(self._places_m.real - x)
        band = self._places_m.imag[off_m <= off_m.min() + 0.5]
        low, high = band.min(), band.max()
        steady = (low - 0.5, *np.linspace(low, high, 3), high + 0.5)
        y = (steady if task in ("constant", "sparse") else np.linspace(low, high, 5))[across]
        self._place_m, self._yaw_rad = complex(x, y), float(heading) * math.tau / 8
        self._flown_m, self._twist = 0j, Twist()
        self._score = Score(self._place_m, _NEAR_M)
        self._steps, self.done = 0, False

    def _blow(self) -> None:
        self._wind_m_s = next(self._winds)
        self._puffs.advance(self._wind_m_s, self._period_s)
        inside = self._puffs.places_m.real < 10
        self._places_m, self._ages_s = self._puffs.places_m[inside], self._puffs.ages_s[inside]

    def sense(self) -> Signals:
        offsets, radii_m = self._places_m - self._place_m, 0.01 + 0.01 * self._ages_s
        within = np.maximum(abs(offsets.real), abs(offsets.imag)) < radii_m  # its puffs are square
        odour = min(((0.01 / radii_m[within]) ** 3).sum(), 1.0)
        air = self._wind_m_s / cmath.rect(1, self._yaw_rad) - self._twist.linear[0]
        signals = Signals(
            {
                ODOUR: Odour(_ONE_ANTENNA, np.array([odour * (odour >= _FAINTEST)], np.float32)),
                WIND: Vector(air.real, air.imag, 0.0),
                ODOM: self._at(self._flown_m),  # its own commands added up, without the drift
                GROUND_TRUTH: self._at(self._place_m),
            }
        )
        if self._steps % 5 == 0:
            signals[MARKERS] = self._puffs.scene(height_m=0.0)
        return signals

    def _at(self, place_m: complex) -> Odometry:
        return Odometry((place_m.real, place_m.imag, 0.0), facing(self._yaw_rad), self._twist)

    def step(self, commands: Signals) -> None:
        command = commands[CMD_VEL]
        self._twist = Twist.planar(max(command.linear[0], 0.0), command.angular[2])
        self._blow()
        self._yaw_rad += self._twist.angular[2] * self._period_s
        stride_m = cmath.rect(self._twist.linear[0] * self._period_s, self._yaw_rad)
        self._flown_m += stride_m
        self._place_m += stride_m + self._wind_m_s * self._period_s
        self._steps += 1
        self._score.moved(self._steps * self._period_s, self._place_m)
        strayed = bool(abs(self._places_m - self._place_m).min() > _STRAY_M)
        self.done = strayed or self._score.reached_s is not None

    def metrics(self) -> Metrics:
        return self._score.metrics(stopped=False)

    def outcome(self) -> str:
        return self._score.outcome(stopped=False)

    def close(self) -> None:
        """Nothing is held."""


def _winds(settings: Settings, switch_s: float) -> Iterator[complex]:
    task, rng = settings.plume.benchmark, stream(settings.seed, "wind")
    direction_deg, switch, next_s = 0.0, 0, rng.uniform(0, 3)
    first_s = next_s
    for step in count():
        time_s = step * settings.period_s
        if task == "one_switch" and time_s >= switch_s:
            direction_deg = 45.0
        if task == "many_switches" and time_s >= next_s:
            switch += 1
            direction_deg = min(max(rng.normal(0, 30), -60), 60)
            next_s = first_s + 3 * switch + rng.uniform(-0.3, 0.3)
        yield cmath.rect(0.5, math.radians(direction_deg))
