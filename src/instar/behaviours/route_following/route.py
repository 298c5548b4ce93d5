"""A taught route: its shape, and the scans that are kept along it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instar.circuits.kenyon_memory.circuit import MOST_CONTEXTS
from instar.core.arrays import Complexes, Floats, Ints
from instar.core.geometry import Pose, wrap
from instar.senses.scan_matching import Outline, search
from instar.senses.scans import Beams

STRIDE_M = 0.1
SHORTEST_M, LONGEST_M = 1.0, 2000.0
_PLACE_M = 2.5  # stored routes depend on it
_CLOSED_M, _CLOSED_SCORE = 0.8, 0.55
_MOST_DRIFT = 0.25  # as a share of the way
_PLACES_A_BANK = 16  # with more, each has too few cells to learn well


@dataclass(frozen=True, eq=False)
class Keyframe:
    """A scan that is kept with the route.

    Attributes:
        stride: The nearest point of the route's path.
        wait_s: How long the teacher paused here, if at all.
    """

    stride: int
    pose: Pose
    beams: Beams
    reach_m: float
    wait_s: float = 0.0

    @cached_property
    def outline(self) -> Outline:
        return Outline(self.beams, self.reach_m)


@dataclass(frozen=True, eq=False)
class Route:
    """In the frame of the lesson's first pose. It bends as that odometry drifted.

    Attributes:
        path_m: Its points, a stride apart.
        banks: Of the Kenyon cells that remember it.
        keyframes: From its first pose to its last. A model from an earlier release has none.
    """

    path_m: Complexes
    banks: int = 1
    keyframes: tuple[Keyframe, ...] = ()

    @classmethod
    def through(cls, points_m: Complexes) -> "Route":
        along_m = distances_m(points_m)
        strides = max(round(along_m[-1] / STRIDE_M), 1)
        path_m = np.interp(np.linspace(0, along_m[-1], strides + 1), along_m, points_m)
        banks = math.ceil(strides * STRIDE_M / _PLACE_M / _PLACES_A_BANK)
        return cls(np.round(100 * path_m) / 100, banks)

    @property
    def length_m(self) -> float:
        return (len(self.path_m) - 1) * STRIDE_M

    @property
    def pauses(self) -> list[Keyframe]:
        return [keyframe for keyframe in self.keyframes if keyframe.wait_s]

    @cached_property
    def closure(self) -> Pose | None:
        """Where the route truly ends, as seen from its start, if the scans show it there."""
        if not self.keyframes or abs(self.path_m[-1]) > _CLOSED_M + _MOST_DRIFT * self.length_m:
            return None
        if abs(self.path_m).max() < 1.5 * _CLOSED_M:  # it never left
            return None
        first, last = self.keyframes[0], self.keyframes[-1]
        matches = [
            match
            for match in search(first.outline, last.outline)
            if match.score > _CLOSED_SCORE and abs(match.pose.place_m) < _CLOSED_M
        ]
        # In a place that looks the same both ways, odometry knows the heading well enough.
        turns_rad = [abs(wrap(match.pose.yaw_rad - last.pose.yaw_rad)) for match in matches]
        return matches[int(np.argmin(turns_rad))].pose if matches else None

    @property
    def loop(self) -> Pose | None:
        """For a closed route: the move from a pose near its end to the same one near its start."""
        return self.closure and self.closure.then(Pose().since(self.keyframes[-1].pose))

    @cached_property
    def places_m(self) -> Complexes:
        """The middles of equal stretches."""
        count = min(max(math.ceil(self.length_m / _PLACE_M), 1), MOST_CONTEXTS * self.banks)
        return self.path_m[((np.arange(count) + 0.5) / count * len(self.path_m)).astype(int)]

    @property
    def places_by_bank(self) -> list[Ints]:
        return np.array_split(np.arange(len(self.places_m)), self.banks)

    def place_at(self, shares: Floats) -> Ints:
        """The number of the stretch at each share of the way."""
        count = len(self.places_m)
        return np.clip(np.floor(shares * count), 0, count - 1).astype(np.int64)


NOWHERE = Route(np.zeros(1, complex))  # of a robot that has not been taught


def distances_m(points_m: Complexes) -> Floats:
    """How far along a line each of its points is."""
    return np.r_[0, np.cumsum(abs(np.diff(points_m)))]
