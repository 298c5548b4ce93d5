"""Where one scan was taken, as seen from where another was, and whether it is the same place."""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from instar.core.arrays import Bools, Complexes, Floats, Floats32
from instar.core.geometry import Pose
from instar.core.signals import Scan
from instar.senses.scans import Beams

FARTHEST_M = 10.0
_APART_M = 0.12  # an outline keeps one point for each square of this size
_ON_M, _OFF_M, _PAIRED_M = 0.1, 0.2, 0.4  # a point's distance from the other scan's nearest
_UNSEEN_WEIGHT = 0.3  # of a point outside the other scan's field of view
_SPARE_POINTS = 2.0  # added to each count, so that two or three points never score well
_ROUNDS, _SETTLED = 8, 0.003

_CELL_M, _BLUR_M, _MOST_SEARCHED = 0.1, 0.2, 80
_HEADINGS_RAD = np.linspace(-math.pi, math.pi, 104, endpoint=False)
_SHIFTS = np.array([(x, y) for x in range(-6, 7, 2) for y in range(-6, 7, 2) if x * x + y * y < 41])
_PEAKS, _PEAK_WIDTH, _WEAKEST_PEAK = 4, 9, 0.1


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
    def _tree(self) -> KDTree:
        return KDTree(_pairs(self.points_m))

    def nearest(self, points_m: Complexes) -> tuple[Floats, Complexes, Complexes]:
        """For each of these: how far the outline's nearest point is, that point, and its normal."""
        gaps_m, nearest = self._tree.query(_pairs(points_m))
        return gaps_m, self.points_m[nearest], self.normals[nearest]

    def sight_of(self, points_m: Complexes) -> tuple[Bools, Bools]:
        """Which of these are in its field of view, and which it saw straight through."""
        offsets_m, ranges_m = points_m - self._beams.origin_m, self._clear_m
        beam = self._beams.towards(offsets_m)
        return beam < len(ranges_m), abs(offsets_m) + _OFF_M < np.r_[ranges_m, 0].take(
            beam, mode="clip"
        )

    @cached_property
    def _clear_m(self) -> Floats:
        """How far each beam and its two neighbours went."""
        ranges_m = np.minimum(np.nan_to_num(self._beams.ranges_m), self.reach_m)
        return ndimage.minimum_filter1d(ranges_m, 3, mode="wrap")

    @cached_property
    def likelihood(self) -> Floats32:
        """A square grid, [x, y], round the body: 1 on a surface, and -1 where beams passed."""
        half = math.ceil((self.reach_m + abs(self._beams.origin_m)) / _CELL_M) + 8
        centres_m, clear = np.arange(-half, half + 1) * _CELL_M, np.ones((2 * half + 1,) * 2, bool)
        clear[tuple(np.rint(_pairs(self.points_m).T / _CELL_M).astype(int) + half)] = False
        gaps_m = ndimage.distance_transform_edt(clear) * _CELL_M
        _, passed = self.sight_of(np.add.outer(centres_m, 1j * centres_m))
        grid = np.where(passed & (gaps_m > 1.5 * _BLUR_M), -1, _bell(gaps_m, _BLUR_M))
        return grid.astype(np.float32)


def reach_of(scan: Scan) -> float:
    """How far an outline of this scan reaches."""
    return float(scan.range_max_m) if 0 < scan.range_max_m < FARTHEST_M else FARTHEST_M


class Match(NamedTuple):
    """A pose of the present scan in a kept scan's frame, and how well the two agree there.

    Attributes:
        agreed: The share of their points that lie on a surface of the other.
        denied: The share that lie where the other's beams passed through.
        points_m, normals: The present scan's that agree, in the kept scan's frame.
    """

    pose: Pose
    agreed: float
    denied: float
    points_m: Complexes
    normals: Complexes

    @property
    def score(self) -> float:
        """From -1 to 1."""
        return self.agreed - self.denied


def compare(kept: Outline, now: Outline, pose: Pose) -> Match:
    """Both ways: what has come is in one scan's way, and what has gone is in the other's."""
    if not (len(kept.points_m) and len(now.points_m)):
        return Match(pose, 0.0, 0.0, now.points_m[:0], now.normals[:0])
    placed_m = pose.places(now.points_m)
    on, agreed, denied = _agreement(kept, placed_m)
    _, agreed_back, denied_back = _agreement(now, pose.sees(kept.points_m))
    normals = now.normals[on] * cmath.rect(1, pose.yaw_rad)
    return Match(
        pose, (agreed + agreed_back) / 2, (denied + denied_back) / 2, placed_m[on], normals
    )


def _agreement(outline: Outline, points_m: Complexes) -> tuple[Bools, float, float]:
    gaps_m = outline.nearest(points_m)[0]
    in_view, passed = outline.sight_of(points_m)
    count = in_view.sum() + _UNSEEN_WEIGHT * (~in_view).sum() + _SPARE_POINTS
    agreed = _bell(np.maximum(gaps_m - _APART_M / 2, 0), _ON_M)[in_view].sum()
    return gaps_m < _OFF_M, agreed / count, (passed & (gaps_m > _OFF_M)).sum() / count


def refine(kept: Outline, now: Outline, pose: Pose) -> Match:
    """From a guess that is within some decimetres, by point-to-line ICP."""
    for _ in range(_ROUNDS if len(kept.points_m) and len(now.points_m) else 0):
        placed_m = pose.places(now.points_m)
        gaps_m, nearest_m, normals = kept.nearest(placed_m)
        off_m = ((nearest_m - placed_m) * normals.conj()).real
        slopes = _slopes(placed_m - pose.place_m, normals)
        weighted = slopes.T * (gaps_m < _PAIRED_M) / (1 + (off_m / _ON_M) ** 2) ** 2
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
    peaks = peaks[best[peaks] > max(_WEAKEST_PEAK, best.max() / 2)]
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


def _slopes(arms_m: Complexes, normals: Complexes) -> Floats:
    """How far each point leaves its surface for a shift in x, one in y, and a turn."""
    return np.column_stack([normals.real, normals.imag, -(arms_m * normals.conj()).imag])


def _bell(gaps_m: Floats, width_m: float) -> Floats:
    return np.exp(-0.5 * (gaps_m / width_m) ** 2)


def _pairs(points_m: Complexes) -> Floats:
    return np.column_stack([points_m.real, points_m.imag])
