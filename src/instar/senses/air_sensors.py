"""Where the antennae are, and what they and the anemometer tell a controller."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from instar.core.arrays import Floats
from instar.core.geometry import yaw_of
from instar.core.robot import Robot
from instar.core.signals import Odour, Transform
from instar.core.topics import ODOM, ODOUR, WIND, Signals
from instar.core.transform_tree import sensor_at

RISE = 1.04  # over a running mean, that is odour: four times a sensor's proportional noise


def odour(robot: Robot, concentrations: Sequence[float]) -> Odour:
    """One antenna at the front, or a left and a right one."""
    across = (0.0,) if len(concentrations) == 1 else (0.5, -0.5)
    places = robot.radius_m * np.array([(1.0, y, 1.0) for y in across])
    return Odour(places.astype(np.float32), np.array(concentrations, np.float32))


def mounts(robot: Robot) -> list[Transform]:
    """Where a simulated robot has its two antennae and its anemometer."""
    left, right = odour(robot, [0, 0]).places_m.tolist()
    places = {"antenna_left": left, "antenna_right": right}
    places["anemometer"] = (0.0, 0.0, robot.radius_m)
    return [sensor_at(name, tuple(place)) for name, place in places.items()]


def smelled(senses: Signals) -> Floats | None:
    """Odour at the leftmost and the rightmost antenna, which may be one. None if it is unknown."""
    odour = senses[ODOUR]
    if not len(odour.concentrations) or not math.isfinite(odour.concentrations.sum()):
        return None
    return odour.concentrations[outermost(odour)].astype(np.float64)


def outermost(odour: Odour) -> list[int]:
    """Which antennae are leftmost and rightmost."""
    across = odour.places_m[:, 1]
    return [int(across.argmax()), int(across.argmin())]


def true_wind_m_s(senses: Signals) -> complex:
    """The air's velocity in the odometry's frame, x + iy, without the robot's own headwind."""
    odometry, felt = senses[ODOM], senses[WIND]
    heading = cmath.rect(1, yaw_of(odometry.orientation))
    return complex(felt.x, felt.y) * heading + complex(*odometry.twist.linear[:2]) * heading
