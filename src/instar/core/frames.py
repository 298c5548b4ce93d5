"""Directions and rotations in space. A frame is a matrix whose columns are its axes.

On three numbers, `a.dot(b)` takes half the time of `a @ b`, and a control step has dozens of them.
"""

import math

import numpy as np
from transforms3d.axangles import axangle2mat
from transforms3d.quaternions import quat2mat

from instar.core.arrays import Floats
from instar.core.signals import Quaternion


def unit(vector: Floats) -> Floats:
    return vector / math.sqrt(vector.dot(vector))


def cross(a: Floats, b: Floats) -> Floats:
    """For single vectors; `np.cross` takes twenty times as long."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array((ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx))


def rotation(vector_rad: Floats) -> Floats:
    """The turn about this vector by its length."""
    angle_rad = math.sqrt(vector_rad.dot(vector_rad))
    return axangle2mat(vector_rad.tolist(), angle_rad) if angle_rad > 1e-12 else np.eye(3)


def frame_of(orientation: Quaternion) -> Floats:
    x, y, z, w = orientation
    return quat2mat((w, x, y, z))


def looking(azimuth_rad: float, elevation_rad: float) -> Floats:
    """The frame of a head that pans to the left and then tilts up."""
    x, y = math.cos(azimuth_rad), math.sin(azimuth_rad)
    level, up = math.cos(elevation_rad), math.sin(elevation_rad)
    return np.array(((level * x, -y, -up * x), (level * y, x, -up * y), (up, 0.0, level)))


def angles_of(direction: Floats) -> tuple[float, float]:
    """Azimuth and elevation."""
    x, y, z = direction.tolist()
    return math.atan2(y, x), math.atan2(z, math.hypot(x, y))


def within(direction: Floats, of: Floats, angle_rad: float) -> Floats:
    """The nearest direction that is at most this angle from another."""
    cosine = direction.dot(of)
    if cosine >= math.cos(angle_rad) or cosine <= -1 + 1e-9:
        return direction
    return math.cos(angle_rad) * of + math.sin(angle_rad) * unit(direction - cosine * of)
