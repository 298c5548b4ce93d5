"""Values in time, of which a bounded number is kept."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Timed = dict[str, Any]  # for the page: `t` has rising times in seconds, and `v` a value for each
_LARGEST = 1e15  # rounding the largest numbers would overflow


class Series:
    """Values at rising times. When it is full, it keeps half as many a second."""

    def __init__(self, most: int) -> None:
        self._most, self._gap_ns = most, 1
        self.times_ns: list[int] = []
        self.values: list[Any] = []

    def due(self, time_ns: int) -> bool:
        return not self.times_ns or time_ns - self.times_ns[-1] >= self._gap_ns

    def add(self, time_ns: int, value: Any) -> None:
        self.times_ns.append(time_ns)
        self.values.append(value)
        if len(self.values) > self._most:
            self.times_ns, self.values = self.times_ns[::2], self.values[::2]
            self._gap_ns = int(0.9 * (time_ns - self.times_ns[0]) / len(self.values))

    def at(self, time_ns: int) -> Any:
        """The latest value, or the first if there is none yet."""
        return self.values[_latest(self.times_ns, time_ns)]


def index_at(timed: Timed, time_s: float) -> int:
    return _latest(timed["t"], time_s)


def value_at(timed: Timed, time_s: float) -> Any:
    return timed["v"][index_at(timed, time_s)]


def changes(timed: Timed) -> Timed:
    """Without the values that repeat the one before."""
    values = timed["v"]
    kept = [i for i, value in enumerate(values) if not i or value != values[i - 1]]
    return {"t": [timed["t"][i] for i in kept], "v": [values[i] for i in kept]}


def rounded(values: ArrayLike, digits: int = 4) -> list[float]:
    """A flat list that JSON can hold."""
    finite = np.nan_to_num(np.asarray(values, np.float64), posinf=0, neginf=0)
    return finite.clip(-_LARGEST, _LARGEST).round(digits).ravel().tolist()


def _latest(times: Sequence[float], time: float) -> int:
    return max(bisect_right(times, time) - 1, 0)
