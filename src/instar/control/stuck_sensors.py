"""Sensors that go on sending, but no longer follow the robot's motion.

Each check compares one sensor with the commands and with the other sensor. Neither trusts the
commands alone where it has better evidence, since a robot that is told to move may stand still.
"""

import math
from typing import NamedTuple

import numpy as np

from instar.core.arrays import Bools, Complexes, Floats
from instar.core.geometry import Pose, wrap
from instar.core.robot import Lidar, Robot
from instar.core.signals import Scan
from instar.senses import scans

_PATIENCE_S = 0.5  # a driver may repeat a message, and a base obeys late
_LEVER_M = 0.5  # a turn counts as the move of a point this far from the axis
_AT_REST_M = 0.001
_MOVED_M = 0.005
_NOISY_SCANS = 5
_NOISE_M = 0.0005
_COARSE_RAD = math.radians(5)
_RANGE_STEP_M = 0.015  # to which some lidars round their ranges
_COURSE_ERROR_RAD = 0.15
_HEADING_ERROR_RAD = 0.05
_STUCK_SHARE = 0.2  # of the commanded move, below which odometry is in doubt
_FARTHEST_M = 0.5  # scans that are farther apart have too little in common
_MATCH_M, _MATCH_SHARE = 0.03, 0.01
_FEWEST_BEAMS = 6
_NEAR_LIMIT = 0.99  # of range_max
_REVIVED_M = 0.02


class Moment(NamedTuple):
    """A scan, and where the robot was when it came."""

    time_s: float
    scan: Scan
    commanded: Pose
    odometry: Pose | None  # None if there is no sound odometry
    odometry_s: float  # when that came


class FrozenScan:
    """A lidar is frozen if it repeats a scan to the last bit, though the scan should have changed.

    It should have if the lidar is known to have noise, or if the robot has moved other than along
    the surfaces that it sees. So a noiseless lidar may repeat itself in a bare corridor.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._first: Moment | None = None  # of the equal scans
        self._noisy_scans = 0
        self._doubted_s: float | None = None
        self.frozen = False

    @property
    def doubted(self) -> bool:
        """Whether the newest scan may be an old one."""
        return self._doubted_s is not None

    def see(self, now: Moment) -> None:
        first = self._first
        if first is None or not _identical(first.scan, now.scan):
            if first and self._noisy_scans < _NOISY_SCANS:
                noisy = _at_rest(first, now) and _mostly_differ(first.scan, now.scan)
                self._noisy_scans = self._noisy_scans + 1 if noisy else 0
            self._first, self._doubted_s, self.frozen = now, None, False
        elif self._doubted_s is not None:
            self.frozen = now.time_s - self._doubted_s >= _PATIENCE_S
        elif self._should_have_changed(first, now):
            self._doubted_s = now.time_s

    def disturb(self) -> None:
        """Someone else may be moving the robot, so that changes in the scan show no noise."""
        if self._noisy_scans < _NOISY_SCANS:
            self._noisy_scans = 0

    def _should_have_changed(self, first: Moment, now: Moment) -> bool:
        move = now.commanded.since(first.commanded)
        if _extent_m(move) < _MOVED_M:
            return False
        beams = _beams(now.scan, self._robot.lidar)
        # Open space has no noise, and a few returns may repeat by chance.
        if self._noisy_scans >= _NOISY_SCANS and (~beams.empty).sum() >= _FEWEST_BEAMS:
            return True
        if first.odometry and now.odometry:
            move = now.odometry.since(first.odometry)
        return _would_change(beams, move, self._robot.radius_m)


class StuckOdometry:
    """Odometry is stuck if it shows little of a commanded move that the scans bear out.

    What passes a robot at rest changes its scan too, but not as the robot's own move would.
    """

    def __init__(self, robot: Robot) -> None:
        self._lidar = robot.lidar
        self._start: Moment | None = None
        self._stuck_at: Pose | None = None

    @property
    def stuck(self) -> bool:
        return self._stuck_at is not None

    def read(self, odometry: Pose) -> None:
        if self._stuck_at and _extent_m(odometry.since(self._stuck_at)) > _REVIVED_M:
            self._start = self._stuck_at = None

    def see(self, now: Moment) -> None:
        start = self._start
        if self.stuck or not (start and start.odometry and now.odometry):
            self._start = now
            return
        commanded = now.commanded.since(start.commanded)
        measured = now.odometry.since(start.odometry)
        if _extent_m(measured) >= _STUCK_SHARE * _extent_m(commanded):
            self._start = now
        elif now.odometry_s - start.time_s >= _PATIENCE_S:
            before, after = (_beams(moment.scan, self._lidar) for moment in (start, now))
            if _bears_out(before, after, commanded, measured):
                self._stuck_at = now.odometry
            elif _extent_m(commanded) > _FARTHEST_M:
                self._start = now

    def disturb(self) -> None:
        """Someone else may be moving the robot, so that the commands say nothing of its move."""
        self._start = None


def _beams(scan: Scan, lidar: Lidar) -> scans.Beams:
    """Some lidars report range_max where they see nothing, which is then no surface."""
    beams = scans.beams(scan, lidar)
    beams.ranges_m[beams.ranges_m > _NEAR_LIMIT * (scan.range_max_m or math.inf)] = scans.FAR_M
    return beams


def _extent_m(move: Pose) -> float:
    return abs(move.place_m) + _LEVER_M * abs(wrap(move.yaw_rad))


def _at_rest(before: Moment, after: Moment) -> bool:
    pairs = ((before.commanded, after.commanded), (before.odometry, after.odometry))
    return all(_extent_m(end.since(start)) < _AT_REST_M for start, end in pairs if start and end)


def _identical(one: Scan, other: Scan) -> bool:
    return one.ranges_m.tobytes() == other.ranges_m.tobytes()


def _mostly_differ(one: Scan, other: Scan) -> bool:
    if len(one.ranges_m) != len(other.ranges_m):
        return True
    both = (one.ranges_m > 0) & (other.ranges_m > 0)
    both &= (one.ranges_m < scans.FAR_M) & (other.ranges_m < scans.FAR_M)
    return 2 * (abs(one.ranges_m[both] - other.ranges_m[both]) > _NOISE_M).sum() > both.sum()


def _would_change(beams: scans.Beams, move: Pose, radius_m: float) -> bool:
    """Whether the move takes the robot across any surface in the scan, and not only along it."""
    # The slightest error in a heading moves far points a long way.
    yaw_rad = wrap(move.yaw_rad)
    move = Pose(move.place_m, yaw_rad if abs(yaw_rad) > _HEADING_ERROR_RAD else 0.0)
    if _extent_m(move) < _MOVED_M or not beams.step_rad:
        return False
    points_m = beams.origin_m + beams.ranges_m * beams.directions
    points_m[beams.empty | (abs(points_m) < radius_m)] = math.nan  # its own parts move with it
    # Neighbouring beams show a small, far surface. Beams farther apart show a near one's slope.
    strides = {1, math.ceil(_COARSE_RAD / abs(beams.step_rad))}
    return any(_crossed(points_m[::n], move, n * abs(beams.step_rad)).any() for n in strides)


def _crossed(points_m: Complexes, move: Pose, step_rad: float) -> Bools:
    """For each point: whether it moves at an angle to the chords to both its neighbours."""
    shifts_m = move.sees(points_m) - points_m
    chords_m = np.array([np.roll(points_m, side) - points_m for side in (-1, 1)])
    # A return with no neighbour is taken to be from a surface that faces the robot.
    alone = np.isnan(chords_m).all(axis=0)
    chords_m[:, alone] = 1j * points_m[alone]
    with np.errstate(all="ignore"):
        sines = abs(np.sin(np.angle(shifts_m / chords_m))) - _RANGE_STEP_M / abs(chords_m)
    allowed = _COURSE_ERROR_RAD + min(step_rad / 2, 2 * _COURSE_ERROR_RAD)
    return (np.fmin(*sines) > allowed) & (abs(shifts_m) > _MOVED_M)


def _bears_out(before: scans.Beams, after: scans.Beams, move: Pose, rival: Pose) -> bool:
    """Whether far more returns fit the earlier scan after this move than after its rival."""
    if not (before.step_rad and len(before.ranges_m)):
        return False
    points_m = (after.origin_m + after.ranges_m * after.directions)[~after.empty]
    misses_m, rivals_m = (_misses_m(before, each.places(points_m)) for each in (move, rival))
    tolerance_m = _MATCH_M + _MATCH_SHARE * abs(points_m)
    ayes = ((rivals_m > tolerance_m) & (misses_m < rivals_m / 2)).sum()
    noes = ((misses_m > tolerance_m) & (rivals_m < misses_m / 2)).sum()
    return bool(ayes > 2 * noes + _FEWEST_BEAMS)


def _misses_m(beams: scans.Beams, points_m: Complexes) -> Floats:
    """How far each point is outside the ranges of the two beams beside it; NaN if one has none."""
    offsets_m, half_step = points_m - beams.origin_m, np.exp(0.5j * beams.step_rad)
    ranges_m = np.append(beams.ranges_m, math.nan)  # for where no beam looks
    sides = (beams.towards(offsets_m * turn) for turn in (half_step, 1 / half_step))
    one_m, other_m = (ranges_m[np.minimum(side, len(beams.ranges_m))] for side in sides)
    nearest_m = np.clip(abs(offsets_m), np.minimum(one_m, other_m), np.maximum(one_m, other_m))
    return abs(nearest_m - abs(offsets_m))
