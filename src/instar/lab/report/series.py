"""Values in time and spikes in bands, of which a bounded number is kept."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from instar.core.arrays import Ints

Timed = dict[str, Any]  # for the page: `t` has rising times in seconds, and `v` a value for each
_LARGEST = 1e15  # rounding the largest numbers would overflow
_MOST_ROWS = 192  # of all the bands together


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


class Bands:
    """Neighbouring neurons of a large population share a row.

    Attributes:
        populations: The neurons in each. Unless they add up to the raster's, there is just one.
        rows: The rows of each.
    """

    def __init__(self, populations: Mapping[str, int], neurons: int) -> None:
        ends = list(accumulate(populations.values()))
        if neurons in ends:
            self.populations = dict(list(populations.items())[: ends.index(neurons) + 1])
        else:
            self.populations, ends = {"All neurons": neurons}, [neurons]
        share = _MOST_ROWS / len(self.populations)
        firsts = [
            np.arange(end - count, end, math.ceil(count / share) or 1)
            for end, count in zip(ends, self.populations.values(), strict=False)
        ]
        self.rows, self._firsts = list(map(len, firsts)), np.concatenate(firsts)
        self._neurons = neurons

    def pack(self, counts: Ints) -> bytes:
        """From each neuron's spikes in one request, to a byte for each row."""
        if len(counts) != self._neurons or not len(counts):
            return bytes(len(self._firsts))
        return np.add.reduceat(counts, self._firsts).clip(0, 255).astype(np.uint8).tobytes()
