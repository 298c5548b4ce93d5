"""Undoing a gas sensor's lag."""

import math
from collections import deque

import numpy as np

from instar.core.arrays import Floats

_RISE_OVER_FALL = 0.2  # of a metal-oxide sensor's time constants
_SMOOTH_S = 0.3
_WINDOW_S = 0.6
_PROMPT_S = 1.0  # a sensor that lags less is taken at its word
_PLAIN = 20.0  # times the faintest: a reading whose fall is not noise


class LagCompensator:
    """A reading that lags by T is the true one less T times its own slope.

    No reading can fall faster than by a factor of e in T, so the quickest fall so far bounds T. A
    fast sensor soon shows that it needs next to no correction.
    """

    def __init__(self, longest_s: float, faintest: float) -> None:
        self._fall_s, self._faintest = longest_s, faintest
        self._smooth: Floats | None = None
        self._lately: deque[tuple[float, float]] = deque()

    def __call__(self, time_s: float, step_s: float, readings: Floats) -> Floats:
        if self._fall_s <= _PROMPT_S:
            return readings
        self._learn(time_s, float(readings.mean()))
        before = readings if self._smooth is None else self._smooth
        self._smooth = before - math.expm1(-step_s / _SMOOTH_S) * (readings - before)
        slope = (self._smooth - before) / step_s
        lag_s = self._fall_s * np.where(slope > 0, _RISE_OVER_FALL, 1.0)
        quick = self._smooth + lag_s * slope * (self._smooth > self._faintest)
        return np.maximum(quick, 0) if self._fall_s > _PROMPT_S else readings

    def _learn(self, time_s: float, reading: float) -> None:
        self._lately.append((time_s, reading))
        while time_s - self._lately[0][0] > _WINDOW_S + 1e-6:
            self._lately.popleft()
        then_s, then = self._lately[0]
        if then > max(_PLAIN * self._faintest, reading) and time_s - then_s > _WINDOW_S / 2:
            fall = math.log(then / max(reading, self._faintest))
            self._fall_s = min(self._fall_s, (time_s - then_s) / fall)
