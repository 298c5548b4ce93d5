"""The transform tree of REP 105: `map`, `odom`, `base_link`, and the sensors on it."""

import math

from transforms3d.euler import euler2quat
from transforms3d.quaternions import qconjugate, qmult, rotate_vector

from instar.core.geometry import facing
from instar.core.robot import Head, Lidar
from instar.core.signals import Odometry, Quaternion, Transform, Vector3
from instar.core.topics import GROUND_TRUTH, JOINT_STATES, ODOM, Signals

BODY = "base_link"
ORIGIN: Vector3 = (0.0, 0.0, 0.0)
LEVEL: Quaternion = (0.0, 0.0, 0.0, 1.0)


def oriented(roll_rad: float, pitch_rad: float, yaw_rad: float) -> Quaternion:
    w, x, y, z = euler2quat(roll_rad, pitch_rad, yaw_rad).tolist()
    return (x, y, z, w)


def sensor_at(name: str, place_m: Vector3 = ORIGIN) -> Transform:
    """A sensor whose axes are the body's."""
    return Transform(BODY, name, place_m, LEVEL)


def mount(lidar: Lidar, body: str = BODY, name: str = "laser", height_m: float = 0.0) -> Transform:
    orientation = oriented(math.pi if lidar.upside_down else 0.0, 0, math.radians(lidar.yaw_deg))
    return Transform(body, name, (lidar.x_m, lidar.y_m, height_m), orientation)


def correction(truth: Odometry, odometry: Odometry) -> Transform:
    """From `map` to `odom`: what a perfect localiser would publish."""
    true, reckoned = ((w, x, y, z) for x, y, z, w in (truth.orientation, odometry.orientation))
    w, x, y, z = turn = qmult(true, qconjugate(reckoned)).tolist()
    place_m = truth.position_m - rotate_vector(odometry.position_m, turn)
    return Transform("map", "odom", tuple(place_m.tolist()), (x, y, z, w))


def moving_links(signals: Signals, head: Head) -> list[Transform]:
    """One step's `/tf` in a simulation, from the root down. Without odometry, `odom` is `map`."""
    truth = signals[GROUND_TRUTH]
    odometry = signals.get(ODOM, truth)
    links = [
        correction(truth, odometry) if ODOM in signals else Transform("map", "odom", ORIGIN, LEVEL),
        Transform("odom", BODY, odometry.position_m, odometry.orientation),
    ]
    if JOINT_STATES in signals and (angles_rad := head.angles_rad(signals[JOINT_STATES])):
        links.append(Transform(BODY, "neck", ORIGIN, facing(angles_rad[0])))
        links.append(Transform("neck", "head", ORIGIN, oriented(0, -angles_rad[1], 0)))
    return links
