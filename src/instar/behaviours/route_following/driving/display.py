"""What viewers are told of a route: where it lies, the robot's place on it, and its confidence."""

import math

import numpy as np

from instar.core.arrays import Complexes, Ints
from instar.core.geometry import Pose
from instar.core.palette import VERMILION, rgb
from instar.core.signals import Marker, Scene, Way
from instar.core.topics import ROUTE_PATH, ROUTE_PLACE, Signals, Topics
from instar.sim.styles import CONFIDENCES

TOPICS: Topics = (ROUTE_PATH, ROUTE_PLACE)
PLOTS = {"Confidence in its place": ("confidence",), "Progress (m)": ("along_m", "route_m")}

_PLACE_EVERY_S, _PATH_EVERY_S = 0.49, 4.99  # a little short, since stamps jitter
_MOVED_M, _JUMPED_M = 0.05, 0.5
_NEAR_STRIDES, _FINE_STRIDES = 50, 3
_MOST_FAR_POINTS = 100
_BALL_SIZE_M, _BALL_HEIGHT_M = 0.2, 0.6  # on the floor, the robot would hide it


class RouteDisplay:
    """A patrol may last all night, so it speaks seldom, and only of what has changed."""

    def __init__(self) -> None:
        self._looked_s = self._laid_s = -math.inf
        self._strides: Ints = np.zeros(0, np.int64)
        self._laid_m: Complexes = np.zeros(0, complex)
        self._place_m, self._colour = 0j, ""

    def signals(
        self,
        time_s: float,
        path_m: Complexes,
        stride: int,
        belief: Pose,
        odometry: Pose,
        confidence: float,
    ) -> Signals:
        """`path_m` and `belief` are in the lesson's frame. The robot is at `path_m[stride]`."""
        if 0 <= time_s - self._looked_s < _PLACE_EVERY_S or not (belief.finite and odometry.finite):
            return Signals()
        self._looked_s, stride = time_s, min(max(stride, 0), len(path_m) - 1)
        strides = _thinned(len(path_m), stride)
        laid_m = odometry.places(belief.sees(path_m[np.r_[strides, stride]]))
        path = self._path(time_s, strides, laid_m[:-1], stride)
        return Signals(path | self._place(complex(laid_m[-1]), confidence))

    def _path(self, time_s: float, strides: Ints, laid_m: Complexes, stride: int) -> Signals:
        """Only the part near the robot is laid truly, so only that is watched for a change."""
        both, now, before = np.intersect1d(strides, self._strides, return_indices=True)
        moved_m = abs(laid_m[now] - self._laid_m[before])[abs(both - stride) <= _NEAR_STRIDES // 2]
        shift_m = moved_m.max() if len(moved_m) else math.inf
        changed = shift_m > _MOVED_M or len(both) < len(strides)
        if shift_m < _JUMPED_M and (not changed or 0 <= time_s - self._laid_s < _PATH_EVERY_S):
            return Signals()
        self._laid_s, self._strides, self._laid_m = time_s, strides, laid_m
        return Signals({ROUTE_PATH: Way(laid_m)})

    def _place(self, place_m: complex, confidence: float) -> Signals:
        colour = next(
            (c for c, (least, _) in CONFIDENCES.items() if confidence >= least), VERMILION
        )
        if colour == self._colour and abs(place_m - self._place_m) < _MOVED_M:
            return Signals()
        self._place_m, self._colour = place_m, colour
        red, green, blue = np.array(rgb(colour), np.float32).tolist()  # as the message holds it
        above_m = np.array([[place_m.real, place_m.imag, _BALL_HEIGHT_M]])
        ball = Marker("place", "spheres", above_m, _BALL_SIZE_M, (red, green, blue))
        return Signals({ROUTE_PLACE: Scene((ball,))})


def _thinned(count: int, stride: int) -> Ints:
    """The points to show: both ends, many near the robot, and a bounded number elsewhere."""
    coarse = _FINE_STRIDES * math.ceil(count / _FINE_STRIDES / _MOST_FAR_POINTS)
    first = (stride // _NEAR_STRIDES - 1) * _NEAR_STRIDES // _FINE_STRIDES * _FINE_STRIDES
    near = np.arange(max(first, 0), min(first + 3 * _NEAR_STRIDES, count), _FINE_STRIDES)
    return np.unique(np.r_[np.arange(0, count, coarse), near, count - 1])
