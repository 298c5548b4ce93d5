"""Single vectors and frames in space, as tuples of floats.

A control step has dozens of operations on three numbers, and NumPy takes several times as long for
each. As in NumPy, a result that is not defined is NaN and not an exception. Compiled kernels
may call every function here.
"""

import math

from instar.core.signals import Quaternion, Vector3

Frame = tuple[Vector3, Vector3, Vector3]  # its x, y and z axes: a rotation matrix's columns
Angles = tuple[float, float]  # azimuth and elevation, or pan and tilt

ZERO: Vector3 = (0.0, 0.0, 0.0)
IDENTITY: Frame = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
AHEAD, LEFT, UP = IDENTITY


def plus(a: Vector3, b: Vector3, factor: float = 1.0) -> Vector3:
    """`a + b * factor`"""
    return a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor


def minus(a: Vector3, b: Vector3) -> Vector3:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def times(a: Vector3, b: Vector3) -> Vector3:
    """Part by part."""
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


def scaled(vector: Vector3, factor: float) -> Vector3:
    x, y, z = vector
    return x * factor, y * factor, z * factor


def between(a: Vector3, b: Vector3, share: float) -> Vector3:
    """The point that is this share of the way from `a` to `b`."""
    x, y, z = a
    return x + share * (b[0] - x), y + share * (b[1] - y), z + share * (b[2] - z)


def dot(a: Vector3, b: Vector3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector3, b: Vector3) -> Vector3:
    (ax, ay, az), (bx, by, bz) = a, b
    return ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx


def unit(vector: Vector3) -> Vector3:
    x, y, z = vector
    size = math.sqrt(x * x + y * y + z * z) or math.nan
    return x / size, y / size, z / size


def within(direction: Vector3, of: Vector3, angle_rad: float) -> Vector3:
    """The nearest unit vector that is at most this angle from another."""
    cosine = dot(direction, of)
    if cosine >= math.cos(angle_rad) or cosine <= -1 + 1e-9:
        return direction
    aside = unit(plus(direction, of, -cosine))
    return plus(scaled(of, math.cos(angle_rad)), aside, math.sin(angle_rad))


def angles_of(direction: Vector3) -> Angles:
    x, y, z = direction
    return math.atan2(y, x), math.atan2(z, math.hypot(x, y))


def looking(azimuth_rad: float, elevation_rad: float) -> Frame:
    """The frame of a head that pans to the left and then tilts up."""
    x, y = math.cos(azimuth_rad), math.sin(azimuth_rad)
    level, up = math.cos(elevation_rad), math.sin(elevation_rad)
    return (level * x, level * y, up), (-y, x, 0.0), (-up * x, -up * y, level)


def axes_of(orientation: Quaternion) -> Frame:
    """The quaternion may have any length. One of no length is no turn."""
    x, y, z, w = orientation
    squared = w * w + x * x + y * y + z * z
    if squared < 2**-52:
        return IDENTITY
    s = 2 / squared
    xs, ys, zs = x * s, y * s, z * s
    return (
        (1 - (y * ys + z * zs), x * ys + w * zs, x * zs - w * ys),
        (x * ys - w * zs, 1 - (x * xs + z * zs), y * zs + w * xs),
        (x * zs + w * ys, y * zs - w * xs, 1 - (x * xs + y * ys)),
    )


def to_frame(frame: Frame, vector: Vector3) -> Vector3:
    """A vector's parts along a frame's axes."""
    x, y, z = vector
    (ax, ay, az), (bx, by, bz), (cx, cy, cz) = frame
    return ax * x + ay * y + az * z, bx * x + by * y + bz * z, cx * x + cy * y + cz * z


def from_frame(frame: Frame, vector: Vector3) -> Vector3:
    """The vector that has these parts along a frame's axes."""
    x, y, z = vector
    (ax, ay, az), (bx, by, bz), (cx, cy, cz) = frame
    return ax * x + bx * y + cx * z, ay * x + by * y + cy * z, az * x + bz * y + cz * z


def mounted(base: Frame, frame: Frame) -> Frame:
    """A frame that is given on the axes of `base`, on the axes that `base` is given on."""
    return from_frame(base, frame[0]), from_frame(base, frame[1]), from_frame(base, frame[2])


def rotation(rate_rad_s: Vector3, duration_s: float = 1.0) -> Frame:
    """The frame that a steady turn about this vector leads to, by Rodrigues' formula."""
    x, y, z = rate_rad_s
    size = math.sqrt(x * x + y * y + z * z)
    angle_rad = size * duration_s
    if not angle_rad > 1e-12:
        return IDENTITY
    x, y, z = x / size, y / size, z / size
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    xc, yc, zc = x * (1 - cos), y * (1 - cos), z * (1 - cos)
    return (
        (x * xc + cos, x * yc + z * sin, z * xc - y * sin),
        (x * yc - z * sin, y * yc + cos, y * zc + x * sin),
        (z * xc + y * sin, y * zc - x * sin, z * zc + cos),
    )
