"""Poses and angles in the plane, and rotation matrices for arrays of points.

`vectors` has the geometry of single vectors in space.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from transforms3d.axangles import axangle2mat
from transforms3d.quaternions import quat2mat

from instar.core.arrays import Complexes, Floats
from instar.core.signals import Odometry, Quaternion, Twist

Placement = tuple[float, float, float]  # x, y and yaw, as settings give them


class Pose(NamedTuple):
    """A place, x + iy, and a heading; also the move from one pose to another."""

    place_m: complex = 0j
    yaw_rad: float = 0.0

    @classmethod
    def of(cls, odometry: Odometry) -> "Pose":
        """As seen from above."""
        return cls(complex(*odometry.position_m[:2]), yaw_of(odometry.orientation))

    @property
    def finite(self) -> bool:
        return cmath.isfinite(self.place_m + self.yaw_rad)

    def after(self, velocity: Twist, duration_s: float) -> "Pose":
        """Where a steady velocity in the body's frame leads."""
        half_rad = velocity.angular[2] * duration_s / 2
        chord_s = duration_s * (math.sin(half_rad) / half_rad if half_rad else 1.0)
        stride_m = complex(*velocity.linear[:2]) * cmath.rect(chord_s, self.yaw_rad + half_rad)
        return Pose(self.place_m + stride_m, self.yaw_rad + 2 * half_rad)

    def since(self, start: "Pose") -> "Pose":
        """This pose, in the frame of another."""
        place_m = (self.place_m - start.place_m) * cmath.rect(1, -start.yaw_rad)
        return Pose(place_m, self.yaw_rad - start.yaw_rad)

    def then(self, move: "Pose") -> "Pose":
        """A pose of this one's own frame, in the frame that it is in. It undoes `since`."""
        place_m = self.place_m + move.place_m * cmath.rect(1, self.yaw_rad)
        return Pose(place_m, self.yaw_rad + move.yaw_rad)

    def places(self, points_m: Complexes) -> Complexes:
        """Points of this pose's own frame, in the frame that it is in."""
        return self.place_m + points_m * cmath.rect(1, self.yaw_rad)

    def sees(self, points_m: Complexes) -> Complexes:
        """Points in this pose's own frame."""
        return (points_m - self.place_m) * cmath.rect(1, -self.yaw_rad)


def wrap(angle_rad: float) -> float:
    """The same direction, in [-pi, pi]."""
    return math.remainder(angle_rad, math.tau)


def yaw_of(orientation: Quaternion) -> float:
    """Heading of the body's x axis over the ground."""
    x, y, z, w = orientation
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def facing(yaw_rad: float) -> Quaternion:
    """The level orientation with this heading."""
    return (0.0, 0.0, math.sin(yaw_rad / 2), math.cos(yaw_rad / 2))


def turned(orientation: Quaternion, yaw_rad: float) -> Quaternion:
    """An orientation, turned about the vertical."""
    (x, y, z, w), (*_, sin, cos) = orientation, facing(yaw_rad)
    return (cos * x - sin * y, cos * y + sin * x, cos * z + sin * w, cos * w - sin * z)


def rotation(vector_rad: Floats) -> Floats:
    """The matrix of the turn about this vector by its length."""
    angle_rad = np.linalg.norm(vector_rad)
    return axangle2mat(vector_rad.tolist(), angle_rad) if angle_rad > 1e-12 else np.eye(3)


def frame_of(orientation: Quaternion) -> Floats:
    """The matrix whose columns are the body's axes."""
    x, y, z, w = orientation
    return quat2mat((w, x, y, z))
