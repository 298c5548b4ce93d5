"""Odometry that drifts, as that of a robot whose wheels are not quite as drawn."""

import cmath

import numpy as np

from instar.core.geometry import Pose, turned, wrap
from instar.core.signals import Odometry


class Odometer:
    """Distances and turns are wrong by the share `drift`, and it veers by `drift` rad a metre.

    Each of the three errors keeps a sign that is drawn once.
    """

    def __init__(self, drift: float, rng: np.random.Generator) -> None:
        self._long, self._wide, self._veer_rad_m = (drift * rng.choice((-1, 1), 3)).tolist()
        self._exact: Pose | None = None
        self._reckoned = Pose()

    def read(self, exact: Odometry) -> Odometry:
        now = Pose.of(exact)
        place_m, yaw_rad = now
        if self._exact is not None:
            stride_m, turn_rad = now.since(self._exact)
            place_m, yaw_rad = self._reckoned
            place_m += stride_m * cmath.rect(1 + self._long, yaw_rad)
            yaw_rad += wrap(turn_rad) * (1 + self._wide) + abs(stride_m) * self._veer_rad_m
        self._exact, self._reckoned = now, Pose(place_m, yaw_rad)
        orientation = turned(exact.orientation, yaw_rad - now.yaw_rad)
        return Odometry((place_m.real, place_m.imag, exact.position_m[2]), orientation, exact.twist)
