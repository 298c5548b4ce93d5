"""Finding the robot's place by comparing one scan with the scans that a route has kept."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from instar.behaviours.route_following.route import STRIDE_M, Keyframe
from instar.core.arrays import Floats
from instar.core.geometry import Pose, wrap
from instar.senses.scan_matching import Match, Outline, is_firm, observability, search

KEYFRAMES_A_STEP = 8
# Scores. The more poses there are to choose from, the likelier it is that one fits by chance.
_FITS_EXPECTED, _FITS_ONE, _FITS_ANY = 0.5, 0.58, 0.7
_MARGIN, _NOISE = 0.1, 0.06
_FEWEST_POINTS = 20  # that tell one of many places: one post is much like another
_FARTHEST_M = 0.8  # from a keyframe
_ON_THE_MARK_M = 0.5
_EXPECTED_M, _EXPECTED_RAD = 1.0, 0.6


class Sighting(NamedTuple):
    keyframe: Keyframe
    match: Match

    @property
    def pose(self) -> Pose:
        """In the lesson's frame."""
        return self.keyframe.pose.then(self.match.pose)

    @property
    def observable(self) -> Floats:
        """Of a shift in the lesson's frame, and a turn about the robot."""
        frame = Pose(0j, self.keyframe.pose.yaw_rad)
        arms_m = self.match.points_m - self.match.pose.place_m
        return observability(frame.places(arms_m), frame.places(self.match.normals))

    @property
    def offset_m(self) -> float:
        """From the keyframe, as far as the scan shows that: along a bare wall it does not."""
        offset_m = self.pose.place_m - self.keyframe.pose.place_m
        return float(np.linalg.norm(self.observable[:2, :2] @ (offset_m.real, offset_m.imag)))

    def is_near(self, pose: Pose, within_m: float, within_rad: float) -> bool:
        offset_m, turn_rad = self.pose.since(pose)
        return abs(offset_m) < within_m and abs(wrap(turn_rad)) < within_rad


class Finding(NamedTuple):
    """Without a sighting, either nothing fits, or several places look `alike`."""

    sighting: Sighting | None = None
    alike: bool = False


class PlaceSearch:
    """It takes a few keyframes at each step, so that no step is slow on a long route.

    An `expected` pose, such as the mark's, needs less proof than another, and settles a tie. To
    look `again` needs more, or in the end the lidar's noise would let a near miss through.
    """

    def __init__(
        self, keyframes: Sequence[Keyframe], now: Outline, expected: Pose | None, *, again: bool
    ) -> None:
        self._extra = _NOISE * again
        self._left, self._now, self._expected = list(keyframes), now, expected
        self._only = len(keyframes) == 1
        self._sightings: list[Sighting] = []

    def step(self) -> bool:
        """Whether it has finished."""
        farthest_m = _ON_THE_MARK_M if self._only else _FARTHEST_M
        for keyframe in self._left[:KEYFRAMES_A_STEP]:
            found = (Sighting(keyframe, match) for match in search(keyframe.outline, self._now))
            self._sightings += [
                each
                for each in found
                if each.match.score > _FITS_EXPECTED - _MARGIN and each.offset_m < farthest_m
            ]
        del self._left[:KEYFRAMES_A_STEP]
        return not self._left

    def finding(self, stride: int, loop: Pose | None) -> Finding:
        """Where the route passes one spot twice, the first pass from this stride on is taken.

        `loop` is the route's, if it is closed.
        """
        if not self._sightings:
            return Finding()
        best = max(self._sightings, key=lambda each: each.match.score)
        rivalling = best.match.score - _MARGIN - self._extra
        rivals = [each for each in self._sightings if each.match.score > rivalling]
        if expected := [each for each in rivals if self._is_expected(each)]:
            nearest = min(expected, key=lambda each: abs(each.keyframe.stride - stride))
            firm = is_firm(nearest.match)  # bare walls are alike everywhere
            if nearest.match.score > (_FITS_EXPECTED if firm else _FITS_ONE) + self._extra:
                return Finding(nearest)
        if best.match.score < (_FITS_ONE if self._only else _FITS_ANY) + self._extra:
            return Finding()
        sparse = not self._only and len(best.match.points_m) < _FEWEST_POINTS
        if sparse or not all(_same_place(best, each, loop) for each in rivals):
            return Finding(alike=True)
        behind = stride - 1 / STRIDE_M
        return Finding(min(rivals, key=lambda s: (s.keyframe.stride < behind, s.keyframe.stride)))

    def _is_expected(self, sighting: Sighting) -> bool:
        return bool(self._expected and sighting.is_near(self._expected, _EXPECTED_M, _EXPECTED_RAD))


def _same_place(one: Sighting, other: Sighting, loop: Pose | None) -> bool:
    """Whether the drift of the lesson's odometry between the two could explain their distance."""
    apart_m = abs(one.keyframe.stride - other.keyframe.stride) * STRIDE_M
    within_m, within_rad = min(0.35 + 0.06 * apart_m, 2.0), min(0.2 + 0.025 * apart_m, 1.0)
    if one.is_near(other.pose, within_m, within_rad):
        return True
    return loop is not None and any(
        a.is_near(loop.then(b.pose), 0.5, 0.3) for a, b in ((one, other), (other, one))
    )
