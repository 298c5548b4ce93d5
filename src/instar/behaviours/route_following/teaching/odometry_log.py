"""All the odometry of a recorded drive, and the places where it is not continuous."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from instar.behaviours.route_following.route import LONGEST_M, STRIDE_M, distances_m
from instar.core.arrays import Bools, Complexes, Floats
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.core.signals import Odometry, Twist
from instar.senses.flaws import flaw

TOO_LONG = f"the route is over {LONGEST_M:g} m. Teach it in shorter parts."
SAME_CLOCK_S = 1.0
_FINEST_S, _MOST_POSES = 0.015, 2_000_000  # over eight hours
_LURCH = 0.08  # in metres or radians, beyond what the messages round it move
_NEIGHBOURS = 7
_SILENT_S, _SILENT_PERIODS = 1.0, 5
_FASTEST_M_S, _FASTEST_RAD_S = 2.0, 4.0
_LONGEST_STRIDE_M = 5.0  # a longer one is a jump, and no part of the route's length


class Break(NamedTuple):
    """The move between two messages, where it is sudden or they are far apart in time."""

    start_s: float
    end_s: float
    stride_m: float
    turn_rad: float
    silent: bool

    @property
    def impossible(self) -> bool:
        span_s = self.end_s - self.start_s
        span_s = span_s if self.silent else min(span_s, _SILENT_S)
        return self.stride_m > _FASTEST_M_S * span_s or self.turn_rad > _FASTEST_RAD_S * span_s


@dataclass(frozen=True, eq=False)
class OdometryLog:
    """`late_s` is how long after its stamp a message was recorded. Yaws are unwrapped."""

    times_s: Floats
    places_m: Complexes
    yaws_rad: Floats
    late_s: float

    @classmethod
    def of(cls, messages: Iterable[tuple[float, float, Odometry]]) -> "OdometryLog":
        """From each message, with its stamp and the time at which it was recorded."""
        values = array("d", (value for row in _rows(messages) for value in row))
        if not values:
            raise InputError("it has no odometry with a finite pose.")
        stamps_s, heard_s, x, y, yaws_rad = np.reshape(values, (-1, 5)).T
        times_s = stamps_s if (np.diff(stamps_s) >= 0).all() and np.ptp(stamps_s) else heard_s
        latest_s = np.maximum.accumulate(times_s)
        if (back := np.flatnonzero(latest_s - times_s > SAME_CLOCK_S)).size:
            raise InputError(
                f"the clock goes back after {latest_s[back[0]] - times_s[0]:.1f} s. Record the"
                " route again, in one drive."
            )
        return cls(latest_s, x + 1j * y, np.unwrap(yaws_rad), float(np.median(heard_s - times_s)))

    def pose_at(self, time_s: float) -> Pose:
        """Before the first message and after the last, it stands still."""
        after = int(np.searchsorted(self.times_s, time_s))
        near = slice(max(after - 1, 0), after + 1)
        place_m = np.interp(time_s, self.times_s[near], self.places_m[near])
        yaw_rad = np.interp(time_s, self.times_s[near], self.yaws_rad[near])
        return Pose(complex(place_m), float(yaw_rad))

    def driven_m(self, start_s: float, end_s: float) -> float:
        """By a pose each second, so that jitter does not add up."""
        seconds = np.unique(
            np.floor(self.times_s[(self.times_s > start_s) & (self.times_s < end_s)])
        )
        times_s = np.r_[start_s, seconds[seconds > start_s], end_s]
        return float(distances_m(np.interp(times_s, self.times_s, self.places_m))[-1])

    @cached_property
    def breaks(self) -> list[Break]:
        if not len(spans_s := np.diff(self.times_s)):
            return []
        strides_m, turns_rad = np.abs(np.diff(self.places_m)), np.abs(np.diff(self.yaws_rad))
        silent = spans_s > max(_SILENT_S, _SILENT_PERIODS * float(np.median(spans_s)))
        sudden = _sudden(strides_m, spans_s, _FASTEST_M_S) | (strides_m > _LONGEST_STRIDE_M)
        sudden |= _sudden(turns_rad, spans_s, _FASTEST_RAD_S)
        return [
            Break(self.times_s[n], self.times_s[n + 1], strides_m[n], turns_rad[n], silent[n])
            for n in np.flatnonzero(silent | sudden)
        ]


def _sudden(moves: Floats, spans_s: Floats, fastest: float) -> Bools:
    """Stamps may come in bursts, and messages may be lost, so either explains a move."""
    speeds = moves / np.maximum(spans_s, _FINEST_S)
    usual, speeds = (ndimage.median_filter(v, _NEIGHBOURS, mode="mirror") for v in (moves, speeds))
    beside = np.maximum(np.r_[0, moves[:-1]], np.r_[moves[1:], 0])
    abrupt = (moves > 2 * beside) | (moves > fastest * spans_s)  # a wheel that slips builds up
    return abrupt & (moves - np.maximum(usual, speeds * spans_s) > _LURCH)


def _rows(messages: Iterable[tuple[float, float, Odometry]]) -> Iterator[tuple[float, ...]]:
    """It stops reading as soon as the drive is too long."""
    last_stamp_s = last_heard_s = -np.inf
    count, length_m, mark_m = 0, 0.0, None
    for stamp_s, heard_s, odometry in messages:
        if max(abs(stamp_s - last_stamp_s), abs(heard_s - last_heard_s)) < _FINEST_S:
            continue
        if flaw(Odometry(odometry.position_m, odometry.orientation, Twist())):
            continue
        place_m, yaw_rad = Pose.of(odometry)
        mark_m = place_m if mark_m is None else mark_m
        if (stride_m := abs(place_m - mark_m)) > STRIDE_M:
            length_m, mark_m = length_m + stride_m * (stride_m < _LONGEST_STRIDE_M), place_m
        if length_m > LONGEST_M:
            raise InputError(TOO_LONG)
        if (count := count + 1) > _MOST_POSES:
            raise InputError("it lasts for over eight hours. Record the route by itself.")
        last_stamp_s, last_heard_s = stamp_s, heard_s
        yield stamp_s, heard_s, place_m.real, place_m.imag, yaw_rad
