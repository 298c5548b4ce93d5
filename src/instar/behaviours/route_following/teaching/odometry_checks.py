"""Whether a lesson's odometry can be believed. Where the scans can tell, they decide."""

import cmath
import math
from bisect import bisect_left, bisect_right
from itertools import groupby

import numpy as np

from instar.behaviours.route_following.teaching.odometry_log import Break, OdometryLog
from instar.behaviours.route_following.teaching.scan_steps import Step
from instar.core.errors import InputError
from instar.core.geometry import Pose, wrap
from instar.core.robot import Lidar

# Sizes of a move, each in metres or in radians.
_NOISE = 0.06
_JUMP, _FROZEN, _SLIP = 0.12, 0.25, 0.4  # the least errors that matter, when the scans show them
_UNCHECKED_JUMP, _SILENT_MOVE = 0.25, 0.75  # and when they cannot
_GREAT_JUMP_M = 1.0

_DRIFT = 0.4  # the share of a step by which sound odometry may be out
_FEWEST_STEPS = 3
_ASKEW_RAD, _MOST_SCALE = math.radians(15), 1.35
_AGAIN = "Record the route again, in one drive."


def odometry_doubts(log: OdometryLog, steps: list[Step], lidar: Lidar) -> list[str]:
    """At most one of each kind. It raises InputError where the route's shape is surely wrong."""
    misfit = _misfit(steps, lidar)
    steps = [] if misfit else steps  # such scans are no witness
    doubts = {"misfit": misfit}
    # Wheels that slip, or stamps that lag, make errors of this size all along.
    usual = float(np.quantile([0, *(_size(step.error) for step in steps if not step.still)], 0.75))
    starts_s, ends_s = [step.start_s for step in steps], [step.end_s for step in steps]
    for each in log.breaks:
        across = steps[bisect_right(ends_s, each.start_s) : bisect_left(starts_s, each.end_s)]
        if doubt := _at_a_break(each, across, each.start_s - log.times_s[0], usual):
            doubts.setdefault("silence" if each.silent else "jump", doubt)
    for disagree, run in groupby(steps, _disagrees):
        if disagree and (doubt := _of_a_disagreement(list(run), log, usual)):
            doubts.setdefault("slip", doubt)
    return [doubt for doubt in doubts.values() if doubt]


def _at_a_break(gap: Break, steps: list[Step], after_s: float, usual: float) -> str:
    moved = _in_words(gap.stride_m, gap.turn_rad)
    what = f"jumps by {moved} after {after_s:.1f} s"
    if gap.silent:
        what = (
            f"is missing or not finite for {gap.end_s - gap.start_s:.1f} s after {after_s:.1f} s,"
            f" and comes back {moved} away"
        )
    size, error = max(gap.stride_m, gap.turn_rad), _size(_sum([step.error for step in steps]))
    seen = _size(_sum([step.seen for step in steps if step.seen]))
    if size > _JUMP and error > max(
        _JUMP, 3 * usual, size / 2, _DRIFT * seen * (not gap.impossible)
    ):
        raise InputError(f"the odometry {what}, and the scans show no such move. {_AGAIN}")
    checked = bool(steps) and all(step.firm for step in steps)
    if gap.impossible and not checked and gap.stride_m > _GREAT_JUMP_M:
        raise InputError(f"the odometry {what}. {_AGAIN}")
    if gap.impossible and not checked and size > _UNCHECKED_JUMP:
        return f"The odometry {what}, and the scans cannot tell whether the robot did. {_AGAIN}"
    if gap.silent and size > _SILENT_MOVE:
        return f"The odometry {what}. That part of the route is taken to be straight. {_AGAIN}"
    return ""


def _disagrees(step: Step) -> bool:
    return _size(step.error) > _NOISE + _DRIFT * min(_size(step.told), _size(step.seen or Pose()))


def _of_a_disagreement(run: list[Step], log: OdometryLog, usual: float) -> str:
    """Over these steps in a row."""
    after_s, end_s = run[0].start_s - log.times_s[0], run[-1].end_s
    error = _sum([step.error for step in run])
    moved = _in_words(abs(error.place_m), abs(error.yaw_rad))
    if _size(_sum([step.error for step in run if step.still])) > max(_FROZEN, 4 * usual):
        if after_s < 0 or end_s > log.times_s[-1] + 1:
            part = "begins only after" if after_s < 0 else "ends before"
            return (
                f"The odometry {part} the scans do, and the route lacks a move of {moved} that they"
                f" show. {_AGAIN}"
            )
        raise InputError(
            f"the odometry freezes after {after_s:.1f} s, while the scans show a move of {moved}."
            f" {_AGAIN}"
        )
    # One step alone may be a false match.
    if _size(error) < max(_SLIP, 6 * usual) * (2 if len(run) == 1 else 1):
        return ""
    return (
        f"After {max(after_s, 0):.1f} s the odometry and the scans disagree by {moved}: the"
        f" wheels slipped, the robot was pushed, or the lidar stuck. {_AGAIN}"
    )


def _misfit(steps: list[Step], lidar: Lidar) -> str:
    """What makes the scans disagree with the odometry all along. Medians leave a jump out."""
    moving = [step for step in steps if step.sighted and not step.still]
    pairs = [(step.told, step.seen) for step in moving if step.seen]
    if len(moving) < _FEWEST_STEPS:
        return ""
    if len(pairs) < len(moving) / 3:
        return (
            "Most scans do not match the one before. Check that robot.topics.scan names one level"
            " lidar, and that robot.lidar.ignore_within_m leaves out the robot's own parts."
        )
    if np.median([_size(seen) / _size(told) for told, seen in pairs]) < 0.2:
        return (
            "The scans stay the same while the odometry moves. The lidar is stuck, or sees only the"
            " robot (robot.lidar.ignore_within_m), or the wheels are off the ground."
        )
    turns = [seen.yaw_rad / told.yaw_rad for told, seen in pairs if abs(told.yaw_rad) > 0.1]
    mirrored = len(turns) >= _FEWEST_STEPS and bool(np.median(turns) < -0.5)
    shifts = np.array(
        [
            told.place_m / (seen.place_m.conjugate() if mirrored else seen.place_m)
            for told, seen in pairs
            if min(abs(told.place_m), abs(seen.place_m)) > 2 * _NOISE
        ]
    )
    shifts = shifts if len(shifts) >= _FEWEST_STEPS else np.ones(1)
    shift = complex(np.median(shifts.real), np.median(shifts.imag))
    askew = abs(cmath.phase(shift)) > _ASKEW_RAD
    if mirrored or askew:
        yaw_rad = wrap(cmath.phase(shift) + math.radians(lidar.yaw_deg) * (-1 if mirrored else 1))
        fixes = [f"upside_down={str(not lidar.upside_down).lower()}"] if mirrored else []
        if abs(wrap(yaw_rad - math.radians(lidar.yaw_deg))) > _ASKEW_RAD:
            fixes.append(f"yaw_deg={5 * round(math.degrees(yaw_rad) / 5)}")
        flags = " ".join(f"--set robot.lidar.{fix}" for fix in fixes)
        how = "turn the opposite way to" if mirrored else "move in another direction than"
        return (
            f"The scans {how} the odometry, so the lidar is not mounted as the profile says. Try"
            f" {flags}, and put that in the profile."
        )
    if not 1 / _MOST_SCALE < abs(shift) < _MOST_SCALE:
        return (
            f"The odometry counts {abs(shift):.1f} m for each metre that the scans show. Check the"
            " wheel radius in the robot's driver."
        )
    return ""


def _size(move: Pose) -> float:
    return max(abs(move.place_m), abs(move.yaw_rad))


def _sum(moves: list[Pose]) -> Pose:
    return Pose(sum(move.place_m for move in moves), sum(move.yaw_rad for move in moves))


def _in_words(stride_m: float, turn_rad: float) -> str:
    parts = [f"{stride_m:.1f} m"] if stride_m >= 0.1 or turn_rad < 0.1 else []
    return " and ".join(parts + ([f"{turn_rad:.1f} rad"] if turn_rad >= 0.1 else []))
