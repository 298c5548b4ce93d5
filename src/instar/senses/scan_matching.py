"""Where one scan was taken, as seen from where another was, and whether it is the same place."""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from instar.core.arrays import Bools, Complexes, Floats, Floats32
from instar.core.geometry import Pose
from instar.core.nearest import Nearest
from instar.core.signals import Scan
from instar.senses.scans import Beams

FARTHEST_M = 10.0
_APART_M = 0.12  # an outline keeps one point for each square of this size
_ON_M, _OFF_M, _PAIRED_M = 0.04, 0.2, 0.4  # a point's distance from the other scan's surface
_FURNITURE_M = 2.3  # what is smaller may have come or gone
# What a point counts for a match: on a wall, and on furniture, which differs more between places.
_WALL, _FURNITURE = 1.0, 3.0
# And against it: just off a surface; on a wall that has come, or gone; and any other.
_NEAR_MISS, _NEW_WALL, _GONE_WALL, _UNMATCHED = 3.0, 4.0, 0.8, 0.2
_SPARE_POINTS = 12.0  # count against every match, so that a few points never score well
_ROUNDS, _SETTLED = 8, 0.003

_CELL_M, _BLUR_M, _MOST_SEARCHED = 0.1, 0.2, 80
_HEADINGS_RAD = np.linspace(-math.pi, math.pi, 104, endpoint=False)
_SHIFTS = np.array([(x, y) for x in range(-6, 7, 2) for y in range(-6, 7, 2) if x * x + y * y < 41])
_PEAKS, _PEAK_WIDTH, _WEAKEST_PEAK = 4, 7, 0.25


class Outline:
    """What a scan shows within `reach_m`, as evenly spaced points in the body's frame.

    Attributes:
        normals: Across the surface at each point; 0 for a lone point, which has none.
    """

    def __init__(self, beams: Beams, reach_m: float) -> None:
        self._beams, self.reach_m = beams, min(reach_m, FARTHEST_M)
        ranges_m = np.where(beams.ranges_m <= self.reach_m, beams.ranges_m, math.nan)
        ends_m, hits = beams.origin_m + ranges_m * beams.directions, np.flatnonzero(ranges_m > 0)
        hits = hits[np.sort(np.unique(np.round(ends_m[hits] / _APART_M), return_index=True)[1])]
        self.points_m: Complexes = ends_m[hits]
        beside = np.ceil(_APART_M / (ranges_m[hits] * abs(beams.step_rad))).astype(int)
        along_m = np.zeros_like(self.points_m)
        for side in (-1, 1):
            chords_m = ends_m.take(hits + side * beside, mode="wrap") - self.points_m
            along_m += side * np.where(abs(chords_m) < 0.3 + 0.2 * ranges_m[hits], chords_m, 0)
        self.normals: Complexes = 1j * along_m / np.maximum(abs(along_m), 1e-9)

    @cached_property
    def movable(self) -> Bools:
        """Which points are on something no larger than furniture."""
        points_m = self.points_m
        begins = abs(points_m - np.roll(points_m, 1)) > 0.25 + 0.03 * abs(points_m)
        things = np.cumsum(begins) % max(begins.sum(), 1)
        counts = np.bincount(things)
        x_m, y_m = (np.bincount(things, part) / counts for part in (points_m.real, points_m.imag))
        outlying = abs(points_m - (x_m + 1j * y_m)[things]) > _FURNITURE_M / 2
        return np.bincount(things, outlying)[things] == 0

    @cached_property
    def _nearest(self) -> Nearest:
        return Nearest(self.points_m)

    def nearest(self, points_m: Complexes) -> tuple[Floats, Complexes, Complexes]:
        """For each of these: how far the outline's nearest point is, that point, and its normal."""
        gaps_m, nearest = self._nearest.to(points_m)
        return gaps_m, self.points_m[nearest], self.normals[nearest]

    def saw_through(self, points_m: Complexes) -> Bools:
        """Which of these its beams passed, and went on."""
        if not len(self._beams.ranges_m):
            return np.zeros(points_m.shape, bool)
        offsets_m = points_m - self._beams.origin_m
        clear_m = self._clear_m.take(self._beams.towards(offsets_m), mode="clip")
        return abs(offsets_m) + _OFF_M < clear_m

    @cached_property
    def _clear_m(self) -> Floats:
        """How far each beam and its two neighbours went; and then 0, for what is out of view."""
        ranges_m = np.minimum(np.nan_to_num(self._beams.ranges_m), self.reach_m)
        return np.r_[ndimage.minimum_filter1d(ranges_m, 3, mode="wrap"), 0]

    @cached_property
    def likelihood(self) -> Floats32:
        """A square grid round the body, [x, y]: 1 on a surface, below 0 where beams passed."""
        half = math.ceil((self.reach_m + abs(self._beams.origin_m)) / _CELL_M) + 8
        centres_m, clear = np.arange(-half, half + 1) * _CELL_M, np.ones((2 * half + 1,) * 2, bool)
        cells = np.rint(self.points_m / _CELL_M)
        clear[cells.real.astype(int) + half, cells.imag.astype(int) + half] = False
        gaps_m = ndimage.distance_transform_edt(clear) * _CELL_M
        passed = self.saw_through(np.add.outer(centres_m, 1j * centres_m))
        grid = np.where(passed & (gaps_m > 1.5 * _BLUR_M), -0.15, _bell(gaps_m, _BLUR_M))
        return grid.astype(np.float32)


def reach_of(scan: Scan) -> float:
    """How far an outline of this scan reaches."""
    return float(scan.range_max_m) if 0 < scan.range_max_m < FARTHEST_M else FARTHEST_M


class Match(NamedTuple):
    """A pose of the present scan in a kept scan's frame, and how well the two agree there.

    Attributes:
        score: From 0 to 1. The same place gives 0.7 to 0.9, or less if its furniture has changed.
        points_m, normals: The present scan's that agree, in the kept scan's frame.
    """

    pose: Pose
    score: float
    points_m: Complexes
    normals: Complexes


def compare(kept: Outline, now: Outline, pose: Pose) -> Match:
    """Both ways: what has come is in one scan's way, and what has gone is in the other's."""
    if not (len(kept.points_m) and len(now.points_m)):
        return Match(pose, 0.0, now.points_m[:0], now.normals[:0])
    on, there = _evidence(kept, now, pose, _NEW_WALL)
    agreeing, against = there + _evidence(now, kept, Pose().since(pose), _GONE_WALL)[1]
    score = float(agreeing / (agreeing + against + _SPARE_POINTS))
    normals = now.normals[on] * cmath.rect(1, pose.yaw_rad)
    return Match(pose, score, pose.places(now.points_m[on]), normals)


def _evidence(fixed: Outline, placed: Outline, pose: Pose, wall: float) -> tuple[Bools, Floats]:
    """Which of the placed points lie on the fixed outline; and the weights for and against.

    `wall` is the weight of a point on a wall that the fixed scan saw through.
    """
    points_m = pose.places(placed.points_m)
    gaps_m, nearest_m, normals = fixed.nearest(points_m)
    off_m = np.where(normals == 0, gaps_m, ((nearest_m - points_m) * normals.conj()).real)
    near = gaps_m < _OFF_M + 0.01 * abs(points_m)
    on = near * _bell(off_m, _ON_M)
    against = _UNMATCHED * (abs(points_m) < fixed.reach_m)
    against[fixed.saw_through(points_m) & ~placed.movable], against[near] = wall, _NEAR_MISS
    return on > 0.5, np.array(
        [on @ np.where(placed.movable, _FURNITURE, _WALL), (1 - on) @ against]
    )


def refine(kept: Outline, now: Outline, pose: Pose) -> Match:
    """From a guess that is within some decimetres, by point-to-line ICP."""
    for _ in range(_ROUNDS if len(kept.points_m) and len(now.points_m) else 0):
        placed_m = pose.places(now.points_m)
        gaps_m, nearest_m, normals = kept.nearest(placed_m)
        off_m = ((nearest_m - placed_m) * normals.conj()).real
        slopes = _slopes(placed_m - pose.place_m, normals)
        weighted = slopes.T * (gaps_m < _PAIRED_M) / (1 + (4 * off_m / _PAIRED_M) ** 2) ** 2
        change = np.linalg.solve(weighted @ slopes + np.eye(3), weighted @ off_m)
        pose = Pose(pose.place_m + complex(*change[:2]), pose.yaw_rad + float(change[2]))
        if abs(change).max() < _SETTLED:
            break
    return compare(kept, now, pose)


def search(kept: Outline, now: Outline) -> list[Match]:
    """At any heading, within 0.6 m: a match for each heading that fits better than the next."""
    if not (len(kept.points_m) and len(now.points_m)):
        return []
    grid, points_m = now.likelihood, kept.points_m[:: 1 + len(kept.points_m) // _MOST_SEARCHED]
    half, turned = len(grid) // 2, np.outer(np.exp(1j * _HEADINGS_RAD), points_m) / _CELL_M
    most = half - _SHIFTS.max()
    x, y = (
        np.rint(part).clip(-most, most).astype(int) + half for part in (turned.real, turned.imag)
    )
    cells = (x * len(grid) + y)[..., None] + _SHIFTS @ (len(grid), 1)
    # Along a bare wall all shifts are as good, and the smallest wins.
    scores = grid.take(cells).mean(axis=1) - 0.002 * np.hypot(*_SHIFTS.T)
    best = scores.max(axis=1)
    peaks = np.flatnonzero(best == ndimage.maximum_filter1d(best, _PEAK_WIDTH, mode="wrap"))
    peaks = peaks[best[peaks] > max(0.7 * best.max(), _WEAKEST_PEAK)]
    guesses = (
        Pose(complex(*_SHIFTS[scores[peak].argmax()]) * _CELL_M, float(_HEADINGS_RAD[peak]))
        for peak in peaks[np.argsort(-best[peaks], kind="stable")][:_PEAKS]
    )
    return [refine(kept, now, Pose().since(guess)) for guess in guesses]


def observability(arms_m: Complexes, normals: Complexes) -> Floats:
    """Which shifts, and turns about the origin, these surfaces would show: shape (3, 3).

    It is the identity in a furnished room. In a bare corridor it takes a shift along it to 0.
    """
    slopes = _slopes(arms_m, normals)
    points, directions = np.linalg.eigh(slopes.T @ slopes)
    by_noise = 0.3 + 0.005 * len(normals)
    return directions * ((points - by_noise) / 2).clip(0, 1) @ directions.T


def is_firm(view: Match | Outline) -> bool:
    """Whether these surfaces would show a move in any direction, as a bare corridor's do not."""
    return bool(np.linalg.eigvalsh(observability(view.points_m, view.normals))[0] > 0.5)


def _slopes(arms_m: Complexes, normals: Complexes) -> Floats:
    """How far each point leaves its surface for a shift in x, one in y, and a turn."""
    return np.column_stack([normals.real, normals.imag, -(arms_m * normals.conj()).imag])


def _bell(gaps_m: Floats, width_m: float) -> Floats:
    return np.exp(-0.5 * (gaps_m / width_m) ** 2)
