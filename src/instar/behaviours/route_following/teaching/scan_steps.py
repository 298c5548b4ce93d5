"""A drive in short steps, each as the odometry has it and as the scans show it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from instar.core.geometry import Pose, wrap
from instar.core.robot import Lidar
from instar.core.signals import Scan
from instar.senses import scans
from instar.senses.scan_matching import (
    Match,
    Outline,
    is_firm,
    reach_of,
    refine,
    search,
)

FEWEST_POINTS = 12  # of an outline that can be matched: about a metre and a half of wall
_STEP_M, _STEP_RAD = 0.3, 0.25
_STILL, _STILL_S = 0.02, 0.5  # in metres or radians; and how often a robot that stands is checked
_LONGEST_S = 1.0
_MOST_BEAMS = 400
_CHANGED_M, _CHANGED_SHARE = 0.1, 0.02
_SAME_PLACE, _CLOSE_FIT, _BETTER = 0.5, 0.8, 0.15  # scores of a match
_MOST_SEARCHES = 100

Reading = tuple[float, Pose, Scan]


class Step(NamedTuple):
    """The move from one scan to a later one.

    Attributes:
        told: By the odometry.
        seen: By the scans; None if they do not match. What they cannot show is as it was told.
        sighted: Both scans have enough in view to be matched.
        firm: They match, and would show a move in any direction.
    """

    start_s: float
    end_s: float
    told: Pose
    seen: Pose | None
    sighted: bool
    firm: bool

    @property
    def still(self) -> bool:
        return _is_still(self.told)

    @property
    def error(self) -> Pose:
        seen = self.seen or self.told
        return Pose(self.told.place_m - seen.place_m, wrap(self.told.yaw_rad - seen.yaw_rad))


class ScanSteps:
    """It keeps one scan at a time, so that a drive of any length can pass through it."""

    def __init__(self, lidar: Lidar) -> None:
        self.steps: list[Step] = []
        self._lidar, self._searches = lidar, 0

    def watch(self, readings: Iterable[Reading]) -> Iterator[Reading]:
        """The same readings. `steps` is whole once they have all been taken."""
        readings = iter(readings)
        if not (start := next(readings, None)):
            return
        yield (end := start)
        kept = self._outline(start[2])
        for end in readings:
            yield end
            told, span_s = end[1].since(start[1]), end[0] - start[0]
            moved = abs(told.place_m) > _STEP_M or abs(wrap(told.yaw_rad)) > _STEP_RAD
            if _is_still(told) and not _differ(start[2], end[2]):
                start = (end[0], *start[1:])
            elif moved or span_s > (_STILL_S if _is_still(told) else _LONGEST_S):
                kept, start = self._step(start, kept, end), end
        if end[0] > start[0]:
            self._step(start, kept, end)

    def _outline(self, scan: Scan) -> Outline:
        return Outline(scans.beams(scan, self._lidar).at_most(_MOST_BEAMS), reach_of(scan))

    def _step(self, start: Reading, kept: Outline, end: Reading) -> Outline:
        now, (stride_m, turn_rad) = self._outline(end[2]), end[1].since(start[1])
        told, seen, firm = Pose(stride_m, wrap(turn_rad)), None, False
        sighted = min(len(kept.points_m), len(now.points_m)) >= FEWEST_POINTS
        if (
            sighted
            and (match := self._match(kept, now, told, end[0] - start[0])).score > _SAME_PLACE
        ):
            seen, firm = match.pose, is_firm(match)
        self.steps.append(Step(start[0], end[0], told, seen, sighted, firm))
        return now

    def _match(self, kept: Outline, now: Outline, told: Pose, span_s: float) -> Match:
        """The odometry has the benefit of the doubt."""
        match = refine(kept, now, told)
        if match.score > _CLOSE_FIT and is_firm(match):
            return match
        before = self.steps[-1].seen if self.steps else None
        others = [refine(kept, now, guess) for guess in {Pose(), before or Pose()}]
        unmatched = max(each.score for each in (match, *others)) < _SAME_PLACE
        if unmatched and self._searches < _MOST_SEARCHES:
            self._searches += 1
            others += search(kept, now)
        best = max(others, key=lambda each: each.score)
        margin = _BETTER / 2 if is_firm(best) else _BETTER
        # Scans that are far apart have little in common, and fit at a wrong place more easily.
        least = _CLOSE_FIT if abs(told.place_m) > 2 * _STEP_M and span_s > _STILL_S else 0
        return best if best.score > max(match.score + margin, least) else match


def _is_still(move: Pose) -> bool:
    return max(abs(move.place_m), abs(wrap(move.yaw_rad))) < _STILL


def _differ(one: Scan, other: Scan) -> bool:
    if len(one.ranges_m) != len(other.ranges_m):
        return True
    same = np.isclose(one.ranges_m, other.ranges_m, rtol=0, atol=_CHANGED_M, equal_nan=True)
    return bool((~same).sum() > _CHANGED_SHARE * len(same))
