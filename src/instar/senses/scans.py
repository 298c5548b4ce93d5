"""Scans as drivers really send them, turned into points round the robot."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from instar.core.arrays import Bools, Complexes, Floats, Ints
from instar.core.robot import Lidar
from instar.core.signals import Scan
from instar.senses.flaws import senseless_field

FAR_M = 1000.0
_LONE_BEAM_RAD = 0.1  # the least width of a scan's only beam, whose increment may be zero


class Beams(NamedTuple):
    """A scan in the body's frame, where a place or a direction is x + iy."""

    origin_m: complex
    directions: Complexes
    step_rad: float  # from one beam to the next, anticlockwise
    ranges_m: Floats  # NaN for no reading, and FAR_M for nothing in range

    @property
    def points_m(self) -> Complexes:
        """Where each beam that has a reading ends."""
        return (self.origin_m + self.ranges_m * self.directions)[self.ranges_m > 0]

    @property
    def empty(self) -> Bools:
        """Which beams measured no distance. Some drivers send +inf for what is too near, too."""
        return ~(self.ranges_m < FAR_M)

    def towards(self, offsets_m: Complexes) -> Ints:
        """The beam that points at each offset from the lidar; past the last one, if none does."""
        steps = np.angle(offsets_m / self.directions[0]) / self.step_rad + 0.5
        return (steps % (math.tau / abs(self.step_rad))).astype(int)


def beams(scan: Scan, lidar: Lidar, radius_m: float | None = None) -> Beams:
    """Each message is read by its own first angle, increment and length, all of which can change.

    What is too near to measure is put on the rim of a robot of `radius_m`, or else at range_min.
    A scan whose header makes no sense has no beams.
    """
    ranges, origin_m = scan.ranges_m.astype(np.float64), complex(lidar.x_m, lidar.y_m)
    first_rad, step_rad = float(scan.angle_min_rad), float(scan.angle_increment_rad)
    if senseless_field(scan):
        return Beams(origin_m, np.zeros(0, complex), 0.0, np.zeros(0))
    step_rad = step_rad if len(ranges) > 1 else max(abs(step_rad), _LONE_BEAM_RAD)
    sense = -1 if lidar.upside_down else 1
    directions = _fan(
        math.radians(lidar.yaw_deg) + sense * first_rad, sense * step_rad, len(ranges)
    )
    too_near = ranges == -math.inf
    ranges[ranges < float(scan.range_min_m)] = math.nan  # how some drivers send error codes
    ranges[too_near] = max(float(scan.range_min_m), 1e-3)
    ranges[ranges > min(float(scan.range_max_m) or FAR_M, FAR_M)] = FAR_M
    # NaN is no reading; so are the 0.0 and the negative numbers that some drivers send instead.
    ranges[ranges <= lidar.ignore_within_m] = math.nan
    if radius_m and too_near.any():
        too_near &= ranges > 0
        ranges[too_near] = radius_m - (origin_m / directions[too_near]).real
    return Beams(origin_m, directions, sense * step_rad, ranges)


def points(scan: Scan, lidar: Lidar) -> Complexes:
    """The scan as it was sent, false echoes included."""
    return beams(scan, lidar).points_m


@lru_cache(maxsize=8)
def _fan(first_rad: float, step_rad: float, count: int) -> Complexes:
    return np.exp(1j * (first_rad + step_rad * np.arange(count)))


def free_travel(points_m: Complexes, radius_m: float) -> float:
    """How far a disc can move along +x before it touches one of these points.

    Negative if a point ahead is inside the disc already, and infinite if none is in the way.
    """
    in_the_way = points_m[(points_m.real > 0) & (np.abs(points_m.imag) < radius_m)]
    gaps = in_the_way.real - np.sqrt(radius_m**2 - in_the_way.imag**2)
    return float(gaps.min(initial=math.inf))
