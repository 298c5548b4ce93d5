"""What the robot sensed while it was driven along a route."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from instar.behaviours.route_following.route import Route, distances_m
from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose, wrap
from instar.core.robot import Lidar
from instar.core.signals import Scan
from instar.senses import scans

_APART_M, _APART_RAD = 0.05, 0.3
_MOST_POINTS = 1000


@dataclass(eq=False)
class Lesson:
    """Scans and poses are in the frame of the first pose. Standing or blind, a robot adds none."""

    lidar: Lidar
    poses: list[Pose] = field(default_factory=list)
    scans_m: list[Complexes] = field(default_factory=list)
    _origin: Pose | None = None

    def add(self, odometry: Pose, scan: Scan) -> None:
        points_m = scans.points(scan, self.lidar)
        if not (abs(points_m) < scans.FAR_M / 2).any():
            return
        self._origin = self._origin or odometry
        pose = odometry.since(self._origin)
        if self.poses:
            stride_m, turn_rad = pose.since(self.poses[-1])
            if abs(stride_m) < _APART_M and abs(wrap(turn_rad)) < _APART_RAD:
                return
        self.poses.append(pose)
        self.scans_m.append(pose.places(points_m[:: 1 + len(points_m) // _MOST_POINTS]))

    @cached_property
    def track_m(self) -> Complexes:
        return np.array([pose.place_m for pose in self.poses], complex)

    @cached_property
    def route(self) -> Route:
        return Route.through(self.track_m)

    @cached_property
    def shares(self) -> Floats:
        """Of the whole way, at each scan."""
        along_m = distances_m(self.track_m)
        return along_m / along_m[-1]
