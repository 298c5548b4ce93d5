"""What the robot has smelled and felt lately, and where. Places are x + iy, by its odometry."""

import cmath
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from instar.core.arrays import Complexes, Floats

_SMOOTH_S = 0.5
_WIND_S = 1.0
_SLOPE_S = 2.5
_FADE_S = 300.0  # of the highest level, which may have been a pool of old gas
_LEAST_SPREAD_M2 = 0.003  # so that a robot that has hardly moved reads no slope into noise
_JUMP_M = 100.0  # odometry that has moved so far at once has been reset


class Sample(NamedTuple):
    """A running mean of the readings. Levels are in units of the faintest."""

    time_s: float = 0.0
    place_m: complex = 0j
    level: float = 0.0
    wind_m_s: complex = 0j


class Trail:
    def __init__(self, period_s: float) -> None:
        self.period_s = period_s
        self.now = Sample()
        self.highest = 0.0
        self._lately: deque[tuple[Complexes, Floats]] = deque(maxlen=math.ceil(_SLOPE_S / period_s))

    def add(
        self, time_s: float, step_s: float, antennae_m: Complexes, levels: Floats, wind_m_s: complex
    ) -> None:
        _, place_m, level, mean_m_s = self.now
        if abs(antennae_m[0] - place_m) > _JUMP_M:
            self._lately.clear()
        share = -math.expm1(-step_s / _SMOOTH_S) if self._lately else 1.0
        # The place lags as the level does, so that the two belong together.
        place_m += share * (sum(antennae_m.tolist()) / 2 - place_m)
        level += share * (sum(levels.tolist()) / 2 - level)
        if cmath.isfinite(wind_m_s):
            mean_m_s -= math.expm1(-step_s / _WIND_S) * (wind_m_s - mean_m_s)
        self.now = Sample(time_s, place_m, level, mean_m_s)
        self.highest = max(self.highest * math.exp(-step_s / _FADE_S), level)
        self._lately.append((antennae_m, levels))

    def slope(self) -> complex:
        """The gradient of the level's logarithm in a metre, from a plane through the readings."""
        places_m, levels = (np.concatenate(column) for column in zip(*self._lately, strict=True))
        count = len(levels)
        logs = np.log(levels + (1 + 0.1 * levels.sum() / count))
        offsets_m = (places_m - places_m.sum() / count).view(float).reshape(-1, 2)
        spread_m2 = offsets_m.T @ offsets_m + count * _LEAST_SPREAD_M2 * np.eye(2)
        return complex(*np.linalg.solve(spread_m2, offsets_m.T @ logs))
