"""What a robot sensed while it was driven along a route, and the route that this makes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from instar.behaviours.route_following.route import Keyframe, Route, distances_m
from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose, wrap
from instar.core.robot import Lidar
from instar.core.signals import Scan
from instar.senses import scans
from instar.senses.scan_matching import Outline, reach_of
from instar.senses.scans import FAR_M, Beams

PAUSE_S = 2.0  # a shorter standstill is a hesitation
_STILL_M, _STILL_RAD = 0.03, 0.05
_APART_M, _APART_RAD = 0.05, 0.3
_KEYFRAMES_APART_M = 1.0
_MOST_BEAMS, _MOST_KEPT_BEAMS = 1000, 400


class Moment(NamedTuple):
    """`wait_s` is how long the robot then stood still, if that was a pause."""

    time_s: float
    pose: Pose
    beams: Beams
    reach_m: float
    wait_s: float = 0.0

    @property
    def points_m(self) -> Complexes:
        """In the lesson's frame."""
        return self.pose.places(self.beams.points_m)

    @property
    def outline(self) -> Outline:
        return Outline(self.beams, self.reach_m)


@dataclass(frozen=True, eq=False)
class Lesson:
    """Its `moments` are some centimetres apart, in the frame of the first."""

    moments: list[Moment]

    @classmethod
    def of(cls, lidar: Lidar, readings: Iterable[tuple[float, Pose, Scan]]) -> "Lesson":
        """From each scan, with its time and the odometry's pose."""
        sensed = (
            Moment(time_s, pose, scans.beams(scan, lidar).at_most(_MOST_BEAMS), reach_of(scan))
            for time_s, pose, scan in readings
        )
        moments = list(_spaced(sensed))
        return cls([each._replace(pose=each.pose.since(moments[0].pose)) for each in moments])

    @cached_property
    def track_m(self) -> Complexes:
        return np.array([moment.pose.place_m for moment in self.moments], complex)

    @cached_property
    def shares(self) -> Floats:
        """Of the whole way, at each moment."""
        along_m = distances_m(self.track_m)
        return along_m / along_m[-1]

    @cached_property
    def route(self) -> Route:
        shape = Route.through(self.track_m)
        strides = np.rint(self.shares * (len(shape.path_m) - 1)).astype(int).tolist()
        keyframes = (_keyframe(strides[n], self.moments[n]) for n in self._key_moments())
        return replace(shape, keyframes=tuple(keyframes))

    def _key_moments(self) -> Iterator[int]:
        """Both ends, each pause, one a metre, and one for each turn of a third of the view."""
        along_m, last = distances_m(self.track_m), 0
        for n, moment in enumerate(self.moments):
            turn_rad = wrap(moment.pose.yaw_rad - self.moments[last].pose.yaw_rad)
            due = along_m[n] - along_m[last] >= _KEYFRAMES_APART_M
            due |= abs(turn_rad) > moment.beams.span_rad / 3 > 0
            if due or moment.wait_s or n in (0, len(self.moments) - 1):
                yield (last := n)


def _spaced(sensed: Iterator[Moment]) -> Iterator[Moment]:
    """The first and the last, each pause between them, and one for each few centimetres."""
    if not (first := next(sensed, None)):
        return
    yield first
    kept = still = before = first
    for moment in sensed:
        if _moved(still, moment, _STILL_M, _STILL_RAD):
            if (wait_s := before.time_s - still.time_s) >= PAUSE_S and still is not first:
                yield (kept := before._replace(wait_s=wait_s))
            still = moment
        if _moved(kept, moment, _APART_M, _APART_RAD):
            yield (kept := moment)
        before = moment
    if before is not kept:
        yield before


def _moved(start: Moment, end: Moment, least_m: float, least_rad: float) -> bool:
    stride_m, turn_rad = end.pose.since(start.pose)
    return abs(stride_m) >= least_m or abs(wrap(turn_rad)) >= least_rad


def _keyframe(stride: int, moment: Moment) -> Keyframe:
    """To the centimetre, as a model file holds it."""
    beams = moment.beams.at_most(_MOST_KEPT_BEAMS)
    ranges_m = np.where(beams.ranges_m > moment.reach_m, FAR_M, beams.ranges_m.round(2))
    beams = beams._replace(ranges_m=ranges_m)
    return Keyframe(stride, moment.pose, beams, moment.reach_m, moment.wait_s)
