"""The obstacles round a robot: those that it sees, and those that it can no longer see."""

import math
from collections import deque

import numpy as np

from instar.core.arrays import Bools, Complexes, Floats
from instar.core.geometry import Pose
from instar.core.robot import Robot
from instar.core.signals import Scan, Twist
from instar.senses import scans
from instar.senses.scans import EchoFilter

OLDEST_SCAN_S = 3.0
_NEAR_M = 0.5  # from the robot's rim; what is farther off is not remembered
_FADE_S = 1.0  # for a point where the lidar could see it, but has no reading
_CELL_M = 0.01
_RECKONING_ERROR_M = 0.04
_FASTEST_APPROACH_M = 0.15  # between two scans
_SHADOW_BEAMS = 2  # in a row; single beams are lost all the time
_WIDE_BEAM_RAD = 0.1  # where beams lie this far apart, one is a shadow


class Reckoning:
    """Where a robot that moves as commanded has been lately."""

    def __init__(self) -> None:
        self._legs: deque[tuple[float, Pose, Twist]] = deque()

    def move(self, time_s: float, velocity: Twist) -> None:
        legs, pose = self._legs, self.pose(time_s)
        while legs and legs[-1][0] > time_s:  # the clock was set back
            legs.pop()
        legs.append((time_s, pose, velocity))
        while len(legs) > 1 and legs[1][0] < time_s - OLDEST_SCAN_S:
            legs.popleft()

    def pose(self, time_s: float) -> Pose:
        pose = Pose()
        for start_s, pose, velocity in reversed(self._legs):
            if start_s <= time_s:
                return pose.after(velocity, time_s - start_s)
        return pose


class Surroundings:
    """Points in the body's frame. A near one is kept until a beam shows its place again.

    An obstacle in the lidar's blind zone blocks its beams, which then have no reading. So does open
    space, for many drivers. A point that goes missing is therefore kept for good only if it was
    about to enter the blind zone, or is where no beam looks.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._echoes = EchoFilter(robot)
        self._pose = Pose()
        self.seen_m: Complexes = np.zeros(0, complex)
        self._earlier_m: Complexes = np.zeros(0, complex)
        self._kept_m: Complexes = np.zeros(0, complex)
        self._kept_until_s: Floats = np.zeros(0)
        self._nearest_m = math.inf
        self._approach_m = 0.0
        self.reckoning = Reckoning()
        self.seen_s: float | None = None
        self.blank = False

    def see(self, scan: Scan, taken_s: float) -> None:
        pose, lidar = self.reckoning.pose(taken_s), self._robot.lidar
        moved, self._pose, self.seen_s = pose.since(self._pose), pose, taken_s
        beams = self._echoes.clean(scan, moved)
        blind_m = max(lidar.blind_m, lidar.ignore_within_m, float(scan.range_min_m))
        self._remember(beams, moved, blind_m, taken_s)
        self.seen_m = beams.points_m
        self.blank = not (len(self.seen_m) or len(scans.points(scan, lidar)))
        before_m = self._nearest_m
        self._nearest_m = float(np.fmin.reduce(beams.ranges_m, initial=scans.FAR_M))
        approach_m = min(max(before_m - self._nearest_m, 0), _FASTEST_APPROACH_M)
        self._approach_m = approach_m if before_m < self._robot.radius_m + _NEAR_M else 0.0

    def points(self, time_s: float) -> Complexes:
        """Where they are by now, the robot having moved on since the scan."""
        moved = self.reckoning.pose(time_s).since(self._pose)
        return moved.sees(np.concatenate([self.seen_m, self._kept_m]))

    def _remember(self, beams: scans.Beams, moved: Pose, blind_m: float, time_s: float) -> None:
        """Keep those of the earlier points about which this scan says nothing."""
        # Nothing can be seen deep inside both the body and the blind zone: that was a false echo.
        possible = abs(self.seen_m) > min(self._robot.radius_m, blind_m) / 2
        points_m = moved.sees(np.concatenate([self._kept_m, self.seen_m[possible]]))
        near = abs(points_m) < self._robot.radius_m + _NEAR_M
        if not near.any():
            self._earlier_m = self._kept_m = points_m[:0]
            self._kept_until_s = self._kept_until_s[:0]
            return
        until_s = np.full(len(points_m), time_s + _FADE_S)
        until_s[: len(self._kept_m)] = self._kept_until_s
        offsets_m, until_s = points_m[near] - beams.origin_m, until_s[near]
        hidden, unanswered = _missing(beams, offsets_m)
        ranges_m, edge_m = abs(offsets_m) + 1e-9, blind_m + _CELL_M
        inside = (ranges_m < edge_m + self._approach_m * unanswered) & ~hidden
        if inside.any():
            inside[inside] = _shadowed(beams, offsets_m[inside])
            hidden, entered = hidden | inside, inside & unanswered
            # What came by itself may have come any way in, so it is put on the robot's rim.
            came = self._approach_m > abs(moved.place_m) + _RECKONING_ERROR_M
            deepest_m = min(blind_m, self._robot.radius_m) if came else blind_m
            offsets_m[entered] *= np.minimum(deepest_m / ranges_m[entered], 1)
        until_s[hidden] = time_s + _FADE_S
        kept = np.flatnonzero(hidden | (unanswered & (until_s > time_s)))
        if len(kept):
            # What came from nowhere and went again at once was a false echo.
            strides_m = abs(points_m[near][kept, None] - moved.sees(self._earlier_m))
            kept = kept[(strides_m < _FASTEST_APPROACH_M).any(axis=1)]
            # One point a cell, or they would pile up.
            kept = kept[np.unique(np.round(offsets_m[kept] / _CELL_M), return_index=True)[1]]
        self._earlier_m = np.concatenate([points_m[near], offsets_m[kept] + beams.origin_m])
        self._kept_m, self._kept_until_s = offsets_m[kept] + beams.origin_m, until_s[kept]


def _shadowed(beams: scans.Beams, offsets_m: Complexes) -> Bools:
    """Whether several beams in a row came back with nothing, at or near each of these places."""
    count, step_rad = len(beams.ranges_m), abs(beams.step_rad)
    width = max(1, min(_SHADOW_BEAMS, int(_WIDE_BEAM_RAD / step_rad)))
    # Three turns, so that a span of beams may pass the first or the last.
    empty = np.tile(beams.empty, 3).astype(int)
    shadows = np.concatenate([[0], np.cumsum(np.convolve(empty, np.ones(width), "same") == width)])
    spread_rad = _RECKONING_ERROR_M / np.maximum(abs(offsets_m), _RECKONING_ERROR_M)
    spread = np.minimum(spread_rad / step_rad, count).astype(int)
    beam = count + np.minimum(beams.towards(offsets_m), count - 1)
    return shadows[beam + spread + 1] > shadows[beam - spread]


def _missing(beams: scans.Beams, offsets_m: Complexes) -> tuple[Bools, Bools]:
    """Whether no beam looks at each place, and whether the one that does came back with nothing."""
    count, step_rad = len(beams.ranges_m), abs(beams.step_rad)
    if not (count and step_rad):
        return np.ones(len(offsets_m), bool), np.ones(len(offsets_m), bool)
    beam = beams.towards(offsets_m)
    partial = (count + 2) * step_rad < math.tau  # a whole turn often lacks its last beam or two
    return (beam >= count) & partial, beams.empty[np.minimum(beam, count - 1)]
