"""Noticing that a topic has gone quiet."""

from collections import deque
from statistics import median_high

_SHORTEST_S = 0.22  # which leaves time to act within 0.3 s
_PERIODS = 2.2  # so one lost message is forgiven, and a stop comes within three periods
_SLOWEST_S = 1.0


class SensorWatchdog:
    """One topic's arrivals. Its period is measured, as a profile cannot know it."""

    def __init__(self, period_s: float) -> None:
        self._gaps_s = deque([period_s], maxlen=9)
        self.heard_s: float | None = None

    def beat(self, time_s: float) -> None:
        if self.heard_s is not None:
            self._gaps_s.append(min(time_s - self.heard_s, _SLOWEST_S))
        self.heard_s = time_s

    @property
    def period_s(self) -> float:
        return median_high(self._gaps_s)

    @property
    def patience_s(self) -> float:
        return max(_SHORTEST_S, _PERIODS * self.period_s)

    def silent(self, time_s: float, patience_s: float | None = None) -> bool:
        return self.heard_s is None or time_s - self.heard_s > (patience_s or self.patience_s)
