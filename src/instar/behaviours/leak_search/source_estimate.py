"""The best guess so far at where the gas comes from."""

import cmath
import math

from instar.behaviours.leak_search.trail import Sample

_FORGIVEN_PER_M = 2.0  # of the level's logarithm, for ground gained upwind
_FULL_WIND_M_S, _LEAST_WIND_M_S = 0.15, 0.05
_LEAST_OF_PEAK = 0.15
_PATIENCE_S = 90.0
_EDDY_RAD = 7.0


class SourceEstimate:
    """It moves to stronger gas, and to weaker gas that is enough farther upwind.

    Attributes:
        peak: The strongest gas on this track.
        pinned: It stays where it is, until there is a new peak.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = self.peak = sample
        self.pinned = False
        self._wound_rad = 0.0

    def offer(self, now: Sample) -> None:
        if now.level > self.peak.level:
            self.peak, self.pinned, self._wound_rad = now, False, 0.0
        held = self.sample
        wind_m_s = (now.wind_m_s + held.wind_m_s) / 2
        upwind = -wind_m_s / max(abs(wind_m_s), _FULL_WIND_M_S)
        gained_m = ((now.place_m - held.place_m) * upwind.conjugate()).real
        needed = held.level * math.exp(min(-_FORGIVEN_PER_M * gained_m, 50))
        if not self.pinned and now.level > max(needed, _LEAST_OF_PEAK * self.peak.level):
            if min(abs(now.wind_m_s), abs(held.wind_m_s)) > _LEAST_WIND_M_S:
                self._wound_rad += cmath.phase(now.wind_m_s / held.wind_m_s)
            self.sample = now

    def leads_nowhere(self, time_s: float) -> bool:
        """It has gone round an eddy, or has long found no stronger gas."""
        return abs(self._wound_rad) > _EDDY_RAD or time_s - self.peak.time_s > _PATIENCE_S

    def pin_to_peak(self) -> None:
        self.sample, self.pinned = self.peak, True
