"""Telling a false echo from a thin obstacle, for the safety node and the controllers alike."""

import math
from collections import deque
from functools import lru_cache

import numpy as np

from instar.core.arrays import Complexes, Floats, Ints
from instar.core.geometry import Pose
from instar.core.robot import Robot
from instar.core.signals import Scan
from instar.senses import scans

_FEWEST_SIGHTINGS, _MOST_SIGHTINGS = 3, 9
_BY_CHANCE = 1e-5  # the share of false echoes that may be believed
_STRAY_SCANS = 10
_AROUND = 4  # beams on each side that a beam is compared with
_NOISE_M = 0.04  # a reading that is less than this nearer than another agrees with it
_SAME_PLACE_M = 0.02
_SPARSE_RAD = math.radians(5)  # beams that are farther apart see different things
_JUMP_M = 0.15
_MOST_FOLLOWED = 200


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

    def clean(self, scan: Scan, moved: Pose) -> scans.Beams:
        """The scan without its false echoes. `moved` is the robot's move since the last one."""
        beams = scans.beams(scan, self._robot.lidar, self._robot.radius_m)
        if abs(beams.step_rad) > _SPARSE_RAD:
            return beams._replace(ranges_m=self._without_jumps(beams.ranges_m))
        beams.ranges_m[self._doubtful(beams, moved)] = math.nan
        return beams

    def _without_jumps(self, ranges_m: Floats) -> Floats:
        before_m, self._before_m = self._before_m, ranges_m
        if len(before_m) != len(ranges_m):
            return ranges_m
        return np.where(ranges_m < np.fmin(before_m, scans.FAR_M) - _JUMP_M, before_m, ranges_m)

    def _doubtful(self, beams: scans.Beams, moved: Pose) -> Ints:
        ranges_m, step_rad = beams.ranges_m, abs(beams.step_rad)
        agreeing = ranges_m[_neighbours(len(ranges_m))] <= ranges_m * (1 + 2 * step_rad) + _NOISE_M
        thin = np.flatnonzero((agreeing.sum(axis=0) <= _AROUND) & (ranges_m < scans.FAR_M))
        if not (len(thin) or len(self._thin_m)):  # as in most scans
            self._strays_m.append(ranges_m[:0])
            return thin
        thin = thin[np.argsort(ranges_m[thin])]
        thin, too_many = thin[:_MOST_FOLLOWED], thin[_MOST_FOLLOWED:]
        sightings, thin_m = agreeing[_AROUND - 2 : _AROUND + 3, thin].sum(axis=0), ranges_m[thin]
        places_m = beams.origin_m + thin_m * beams.directions[thin]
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
