"""Scans as drivers really send them, turned into points round the robot, less false echoes."""

import math
from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from instar.core.arrays import Bools, Complexes, Floats, Ints
from instar.core.geometry import Pose
from instar.core.robot import Lidar, Robot
from instar.core.signals import Scan
from instar.senses.flaws import senseless_field

FAR_M = 1000.0
_ALL_ROUND_RAD = math.radians(300)
_LONE_BEAM_RAD = 0.1  # the least width of a scan's only beam, whose increment may be zero

# For telling a false echo from a thin obstacle.
_FEWEST_SIGHTINGS, _MOST_SIGHTINGS = 3, 9
_BY_CHANCE = 1e-5  # the share of false echoes that may be believed
_STRAY_SCANS = 10
_AROUND = 4  # beams on each side that a beam is compared with
_NOISE_M = 0.04  # a reading that is less than this nearer than another agrees with it
_SAME_PLACE_M = 0.02
_SPARSE_RAD = math.radians(5)  # beams that are farther apart see different things
_JUMP_M = 0.15
_MOST_FOLLOWED = 200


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

    @property
    def span_rad(self) -> float:
        return len(self.ranges_m) * abs(self.step_rad)

    @property
    def is_narrow(self) -> bool:
        """Whether it has beams, but too few to see all round."""
        return 0 < self.span_rad < _ALL_ROUND_RAD

    def at_most(self, count: int) -> "Beams":
        """With every second or third beam, say, if it has more than these."""
        every = max(math.ceil(len(self.ranges_m) / count), 1)
        ranges_m = self.ranges_m[::every].copy()
        return Beams(self.origin_m, self.directions[::every], every * self.step_rad, ranges_m)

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
    directions = fan(math.radians(lidar.yaw_deg) + sense * first_rad, sense * step_rad, len(ranges))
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
def fan(first_rad: float, step_rad: float, count: int) -> Complexes:
    return np.exp(1j * (first_rad + step_rad * np.arange(count)))


def free_travel(points_m: Complexes, radius_m: float) -> float:
    """How far a disc can move along +x before it touches one of these points.

    Negative if a point ahead is inside the disc already, and infinite if none is in the way.
    """
    in_the_way = points_m[(points_m.real > 0) & (np.abs(points_m.imag) < radius_m)]
    gaps = in_the_way.real - np.sqrt(radius_m**2 - in_the_way.imag**2)
    return float(gaps.min(initial=math.inf))


class EchoFilter:
    """Give it each scan in turn.

    A return that stands out in front of its neighbours counts once three beams have hit it: in one
    scan, or at one place in successive scans. More must, where stray echoes at that range have been
    so many that three could coincide. The beams of a sonar ring have no neighbours to ask, so there
    a sudden short reading counts when the next scan repeats it.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._thin_m: Complexes = np.zeros(0, complex)
        self._sightings: Ints = np.zeros(0, int)
        self._strays_m: deque[Floats] = deque(maxlen=_STRAY_SCANS)
        self._before_m: Floats = np.zeros(0)

    def clean(self, scan: Scan, moved: Pose) -> Beams:
        """The scan without its false echoes. `moved` is the robot's move since the last one."""
        seen = beams(scan, self._robot.lidar, self._robot.radius_m)
        if abs(seen.step_rad) > _SPARSE_RAD:
            return seen._replace(ranges_m=self._without_jumps(seen.ranges_m))
        seen.ranges_m[self._doubtful(seen, moved)] = math.nan
        return seen

    def _without_jumps(self, ranges_m: Floats) -> Floats:
        before_m, self._before_m = self._before_m, ranges_m
        if len(before_m) != len(ranges_m):
            return ranges_m
        return np.where(ranges_m < np.fmin(before_m, FAR_M) - _JUMP_M, before_m, ranges_m)

    def _doubtful(self, seen: Beams, moved: Pose) -> Ints:
        ranges_m, step_rad = seen.ranges_m, abs(seen.step_rad)
        agreeing = ranges_m[_neighbours(len(ranges_m))] <= ranges_m * (1 + 2 * step_rad) + _NOISE_M
        thin = np.flatnonzero((agreeing.sum(axis=0) <= _AROUND) & (ranges_m < FAR_M))
        if not (len(thin) or len(self._thin_m)):  # as in most scans
            self._strays_m.append(ranges_m[:0])
            return thin
        thin = thin[np.argsort(ranges_m[thin])]
        thin, too_many = thin[:_MOST_FOLLOWED], thin[_MOST_FOLLOWED:]
        sightings, thin_m = agreeing[_AROUND - 2 : _AROUND + 3, thin].sum(axis=0), ranges_m[thin]
        places_m = seen.origin_m + thin_m * seen.directions[thin]
        reach_m = _SAME_PLACE_M + step_rad * thin_m
        earlier = self._follow(places_m, sightings, reach_m, moved)
        doubtful = sightings + earlier < self._needed(thin_m, reach_m, moved)
        self._sightings[: len(thin)][~doubtful] = _MOST_SIGHTINGS  # once believed, it stays so
        self._strays_m.append(thin_m[doubtful & (earlier == 0)])
        return np.concatenate([thin[doubtful], too_many])

    def _needed(self, ranges_m: Floats, reach_m: Floats, moved: Pose) -> Floats:
        """How many sightings at each of these ranges are too many to be chance."""
        if not (len(ranges_m) and self._strays_m):
            return np.full(len(ranges_m), _FEWEST_SIGHTINGS)
        strays_m = np.concatenate(self._strays_m)
        alike = (abs(strays_m - ranges_m[:, None]) < reach_m[:, None]).sum(axis=1)
        window_rad = (2 * reach_m + abs(moved.place_m)) / ranges_m + abs(moved.yaw_rad)
        # One stray is left out, as it may be this very thing's first sighting.
        coincidence = np.clip((alike - 1) / len(self._strays_m) * window_rad / math.tau, 1e-9, 0.5)
        needed = 1 + math.log(_BY_CHANCE) / np.log(coincidence)
        return np.clip(needed, _FEWEST_SIGHTINGS, _MOST_SIGHTINGS)

    def _follow(self, places_m: Complexes, new: Ints, reach_m: Floats, moved: Pose) -> Ints:
        """How often each place was hit before. One that is missed now and then is not forgotten."""
        if not len(self._thin_m):
            self._thin_m, self._sightings = places_m, new
            return np.zeros_like(new)
        expected_m = moved.sees(self._thin_m)
        # The robot may have made any part of the move that it was told to make.
        shift_m = expected_m - self._thin_m + 1e-9
        along = (places_m[:, None] - self._thin_m) / shift_m
        same = abs((along - along.real.clip(0, 1)) * shift_m) < reach_m[:, None]
        earlier = (same * self._sightings).max(axis=1)
        missed = ~same.any(axis=0) & (self._sightings > 1)
        self._thin_m = np.concatenate([places_m, expected_m[missed]])
        counts = np.concatenate([earlier + new, self._sightings[missed] - 1])
        self._sightings = np.minimum(counts, _MOST_SIGHTINGS)
        return earlier


@lru_cache(maxsize=32)
def _neighbours(count: int) -> Ints:
    """Each beam's index with those on both sides of it, shape (2 * _AROUND + 1, count)."""
    return (np.arange(-_AROUND, _AROUND + 1)[:, None] + np.arange(count)) % max(count, 1)
