"""A taught route: its shape by odometry, and the places along it where views are remembered."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instar.circuits.kenyon_memory.coding import MOST_CONTEXTS
from instar.core.arrays import Complexes, Floats, Ints

STRIDE_M = 0.1
SHORTEST_M, LONGEST_M = 1.0, 100.0
JUMP_M = 1.0  # odometry that moves further between two messages has been reset
_PLACE_M = 2.5  # stored routes depend on it


@dataclass(frozen=True, eq=False)
class Route:
    """In the frame of the lesson's first pose. It bends as that odometry drifted."""

    path_m: Complexes  # a stride apart

    @classmethod
    def through(cls, points_m: Complexes) -> "Route":
        along_m = distances_m(points_m)
        strides = max(round(along_m[-1] / STRIDE_M), 1)
        path_m = np.interp(np.linspace(0, along_m[-1], strides + 1), along_m, points_m)
        return cls(np.round(100 * path_m) / 100)

    @property
    def length_m(self) -> float:
        return (len(self.path_m) - 1) * STRIDE_M

    @cached_property
    def places_m(self) -> Complexes:
        """The middles of equal stretches."""
        count = min(max(math.ceil(self.length_m / _PLACE_M), 1), MOST_CONTEXTS)
        return self.path_m[((np.arange(count) + 0.5) / count * len(self.path_m)).astype(int)]

    def place_at(self, shares: Floats) -> Ints:
        """The number of the stretch at each share of the way."""
        count = len(self.places_m)
        return np.clip(np.floor(shares * count), 0, count - 1).astype(np.int64)


def distances_m(points_m: Complexes) -> Floats:
    """How far along a line each of its points is."""
    return np.r_[0, np.cumsum(abs(np.diff(points_m)))]
