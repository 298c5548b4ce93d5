"""A taught route: its shape, what the robot sensed along it, and the views that are remembered."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from instar.circuits.kenyon_memory.circuit import MOST_CONTEXTS
from instar.core.arrays import Complexes, Floats, Ints
from instar.core.geometry import Pose, wrap
from instar.core.interface import Interface, Values
from instar.core.robot import Lidar
from instar.core.signals import Scan
from instar.senses import scans

STRIDE_M = 0.1
SHORTEST_M, LONGEST_M = 1.0, 100.0
JUMP_M = 1.0  # odometry that moves further between two messages has been reset
_PLACE_M = 2.5  # stored routes depend on it
_APART_M, _APART_RAD = 0.05, 0.3
_MOST_POINTS = 1000
# A stored route is of use only with the same view, and the same units of an answer.
SECTORS, RINGS = 32, 16
INPUTS = SECTORS * RINGS
_NEAR_M, _FAR_M = 0.4, 10.0

# An answer is the shift in x and y and the turn that would put the view right, in these units, and
# then how familiar the view is, from -1 to 1.
UNITS = np.array([0.4, 0.4, 0.25, 1.0])
OUTPUTS = len(UNITS)
INTERFACE = Interface(
    request=[
        Values(f"The view: {SECTORS} sectors of {RINGS} rings each", "", -0.5, 1, INPUTS),
        Values("The stretch of the route that it is seen from", "number", 0, MOST_CONTEXTS - 1),
        Values("An error to learn from for each output; 0 in a repeat", "", -1, 1, OUTPUTS),
    ],
    response=[
        Values("The shift in x and y that would put the view right", f"{UNITS[0]:g} m", -1, 1, 2),
        Values("The turn that would", f"{UNITS[2]:g} rad", -1, 1),
        Values("How familiar the view is", "", -1, 1),
    ],
)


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


NOWHERE = Route(np.zeros(1, complex))  # of a robot that has not been taught


def distances_m(points_m: Complexes) -> Floats:
    """How far along a line each of its points is."""
    return np.r_[0, np.cumsum(abs(np.diff(points_m)))]


@dataclass(eq=False)
class Lesson:
    """What the robot sensed while it was driven along a route, in the frame of its first pose.

    Standing or blind, a robot adds nothing.
    """

    lidar: Lidar
    poses: list[Pose] = field(default_factory=list)
    scans_m: list[Complexes] = field(default_factory=list)
    _origin: Pose | None = None

    def add(self, odometry: Pose, scan: Scan) -> None:
        points_m = scans.points(scan, self.lidar)
        if not (abs(points_m) < scans.FAR_M / 2).any():
            return
        self._origin = self._origin or odometry
        pose = odometry.since(self._origin)
        if self.poses:
            stride_m, turn_rad = pose.since(self.poses[-1])
            if abs(stride_m) < _APART_M and abs(wrap(turn_rad)) < _APART_RAD:
                return
        self.poses.append(pose)
        self.scans_m.append(pose.places(points_m[:: 1 + len(points_m) // _MOST_POINTS]))

    @cached_property
    def track_m(self) -> Complexes:
        return np.array([pose.place_m for pose in self.poses], complex)

    @cached_property
    def route(self) -> Route:
        return Route.through(self.track_m)

    @cached_property
    def shares(self) -> Floats:
        """Of the whole way, at each scan."""
        along_m = distances_m(self.track_m)
        return along_m / along_m[-1]


def view(points_m: Complexes) -> Floats:
    """How each sector's points are spread over rings that widen with distance.

    The points are measured from a place on the route, and not from the robot. So the view is the
    same wherever the robot is and however it is turned, as long as it knows its own pose.
    """
    around = np.angle(points_m) * (SECTORS / math.tau) + SECTORS
    out = np.sqrt(abs(points_m).clip(_NEAR_M, _FAR_M)) - math.sqrt(_NEAR_M)
    out *= (RINGS - 1 - 1e-9) / (math.sqrt(_FAR_M) - math.sqrt(_NEAR_M))
    sector, ring = around.astype(int), out.astype(int)
    around -= sector
    out -= ring
    here, beside = sector % SECTORS * RINGS + ring, (sector + 1) % SECTORS * RINGS + ring
    cells = np.concatenate([here, here + 1, beside, beside + 1])
    outer, outer_beside = (1 - around) * out, around * out
    shares = np.concatenate([1 - around - outer, outer, around - outer_beside, outer_beside])
    counts = np.bincount(cells, shares, INPUTS).reshape(SECTORS, RINGS)
    levels = np.sqrt(counts.clip(min=0) / (counts.sum(axis=1, keepdims=True) + 1))
    return (
        levels - levels.sum(axis=0) / (2 * SECTORS)
    ).ravel()  # what is the same all round tells less
