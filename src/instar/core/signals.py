"""What sensors measure and controllers command.

Each field has the type that it has in its ROS message, so a signal is the same to the last bit
whether or not it crossed a topic. Units and frames follow REP 103 and 105. A command's default
value asks for no motion.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instar.core.arrays import Complexes, Floats, Floats32

Vector3 = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]  # x, y, z, w
Shape = Literal["spheres", "lines"]
# What a node says of itself before it has any news.
RUNNING, READY, CHECKED = "running", "ready", "checked"
HEAD_JOINTS = ("head_pan", "head_tilt")


@dataclass(frozen=True)
class Scan:
    """One sweep of a lidar or sonar ring. As in REP 117, +inf is far, -inf near, NaN unknown."""

    ranges_m: Floats32
    angle_min_rad: np.float32
    angle_increment_rad: np.float32
    range_min_m: np.float32
    range_max_m: np.float32


@dataclass(frozen=True)
class Vector:
    """An air velocity or a direction, in its sensor's frame."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0


@dataclass(frozen=True)
class Point:
    """A place, in its topic's frame."""

    x: float
    y: float
    z: float = 0.0


@dataclass(frozen=True)
class Way:
    """A line to drive along, on the floor of its topic's frame."""

    places_m: Complexes  # x + iy, in driving order


@dataclass(frozen=True)
class Odour:
    """What each antenna smells, in any unit that is proportional to concentration."""

    places_m: Floats32  # (antennae, 3), on the body
    concentrations: Floats32


@dataclass(frozen=True)
class Twist:
    """A velocity in the body frame, in m/s and rad/s. The default is a stop."""

    linear: Vector3 = (0.0, 0.0, 0.0)
    angular: Vector3 = (0.0, 0.0, 0.0)

    @classmethod
    def planar(cls, forward_m_s: float, turn_rad_s: float) -> "Twist":
        return cls((forward_m_s, 0.0, 0.0), (0.0, 0.0, turn_rad_s))


@dataclass(frozen=True)
class Odometry:
    """A pose in a fixed frame, and the body's velocity."""

    position_m: Vector3
    orientation: Quaternion
    twist: Twist


@dataclass(frozen=True)
class Imu:
    """What a gyroscope reads, in the body frame."""

    angular_rad_s: Vector3


@dataclass(frozen=True)
class Joints:
    """Measured or wanted angles. The default, which names no joint, leaves all as they are."""

    names: tuple[str, ...] = ()
    positions_rad: tuple[float, ...] = ()


MOTIONS = (Twist, Joints)  # the kinds of command that move a robot


@dataclass(frozen=True)
class Transform:
    parent: str
    child: str
    position_m: Vector3
    orientation: Quaternion


@dataclass(frozen=True)
class Grid:
    """An occupancy map, indexed [y, x] from its origin: 0 is free, 100 occupied, -1 unknown."""

    cells: NDArray[np.int8]
    resolution_m: float
    origin: tuple[float, float, float]  # x, y, yaw


@dataclass(frozen=True)
class Marker:
    """Something in the world to look at: spheres at `points_m`, or lines between their pairs."""

    name: str
    shape: Shape
    points_m: Floats  # (points, 3)
    size_m: float
    colour: Vector3

    @classmethod
    def of(
        cls, name: str, shape: Shape, places_m: ArrayLike, size_m: float, colour: Vector3
    ) -> "Marker":
        """From places on the floor, x + iy."""
        flat_m = np.asarray(places_m, complex)
        points_m = np.column_stack([flat_m.real, flat_m.imag, np.zeros(len(flat_m))])
        return cls(name, shape, points_m, size_m, colour)


@dataclass(frozen=True)
class Scene:
    markers: tuple[Marker, ...]


@dataclass(frozen=True)
class Control:
    """Which controller, or which state of one, is steering, and why. By default none is."""

    part: str = ""
    reason: str = ""


@dataclass(frozen=True)
class Health:
    """One part's word on its own state, with any figures that JSON can hold."""

    part: str
    ok: bool
    message: str
    values: dict[str, Any] = field(default_factory=dict)
    namespace: str = "/"  # every robot shares the one /diagnostics
