"""The line of sight to the prey, from late and noisy sightings by an eye that moves."""

import math
from collections import deque

import numpy as np

from instar.behaviours.pursuit.gains import Gains
from instar.core.arrays import Floats
from instar.core.geometry import unit
from instar.core.signals import Vector

_COAST_STEPS = 4  # without a sighting, before the prey is lost


class Sight:
    """An alpha-beta filter, in a frame that is fixed in space."""

    def __init__(self, gains: Gains, latency_s: float) -> None:
        self._gains, self._latency_s = gains, latency_s
        self._past: deque[tuple[float, Floats, Floats]] = deque()  # time, eye's frame, heading
        self._line, self._line_rate = np.zeros(3), np.zeros(3)
        self._unseen = _COAST_STEPS + 1

    @property
    def heading_then(self) -> Floats:
        """The heading that the next sighting will show the effect of."""
        return self._past[min(1, len(self._past) - 1)][2]

    def remember(self, time_s: float, eye: Floats, heading: Floats) -> None:
        self._past.append((time_s, eye, heading))
        while len(self._past) > 1 and self._past[1][0] <= time_s - self._latency_s + 1e-6:
            self._past.popleft()

    def track(self, sighting: Vector, step_s: float) -> Floats | None:
        """The direction of the prey, or None while it is lost."""
        line, gains = self._in_space((sighting.x, sighting.y, sighting.z)), self._gains
        seen, was_lost = 0 < line.dot(line) < math.inf, self._unseen > _COAST_STEPS
        self._unseen = 0 if seen else self._unseen + 1
        if self._unseen > _COAST_STEPS:
            return None
        if was_lost:
            self._line, self._line_rate = unit(line), np.zeros(3)
        self._line = unit(self._line + self._line_rate * step_s)
        if seen:
            surprise = unit(line) - self._line
            self._line = unit(self._line + gains.alpha * surprise)
            self._line_rate = self._line_rate + gains.beta / step_s * surprise
        return unit(self._line + self._line_rate * gains.ahead_s)

    def _in_space(self, sighting: tuple[float, float, float]) -> Floats:
        """Turned by the eye's frame when it was made, which may be between two steps."""
        before_s, eye, _ = self._past[0]
        since_s = self._past[-1][0] - self._latency_s - before_s
        if since_s > 1e-6:
            after_s, later, _ = self._past[1]
            eye = eye + since_s / (after_s - before_s) * (later - eye)
        return eye.dot(sighting)
