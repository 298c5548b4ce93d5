"""Where a bag's transforms say that its lidar is."""

import math
from collections.abc import Collection
from typing import Any

from instar.core.robot import Lidar
from instar.core.topics import SCAN
from instar.importers.bags.frames import mount_in, unlike
from instar.importers.bags.source import Source

_FARTHEST_M = 2.0
_LEVEL = math.cos(math.radians(15))


def lidar_mount(source: Source, lidar: Lidar, stated: Collection[str]) -> dict[str, Any]:
    """The keys of `robot.lidar` that the bag settles: those of MOUNT that the user has not."""
    bag, name = source.bag, source.name_of(SCAN)
    if not name:
        return {}
    frame, matrix = source.survey.frame_of(name), source.mount_of(name)
    if matrix is None or abs(matrix[:2, 3]).max() > _FARTHEST_M:
        say = bag.warn if source.survey.frames.links else bag.assume
        if not stated:
            say(
                f"No transform puts the lidar's frame '{frame}' on the robot, so it is taken to be"
                " at the centre, facing forward. If it is not, give --robot or set robot.lidar.*."
            )
        return {}
    if abs(matrix[2, 2]) < _LEVEL:
        tilt_deg = math.degrees(math.acos(abs(matrix[2, 2])))
        bag.warn(f"The lidar is tilted by {tilt_deg:.0f} degrees, and instar takes it to be level.")
    line = source.survey.frames.lineage(frame)
    if source.body in line and source.survey.frames.moving & {*line[: line.index(source.body)]}:
        bag.warn("The lidar's transform changes within the bag, and instar takes it to be fixed.")
    mount = mount_in(matrix)
    for key in unlike(lidar, mount, stated):
        bag.warn(
            f"robot.lidar.{key} is {getattr(lidar, key)} as you set it, but the bag's"
            f" transforms say {mount[key]}."
        )
    if taken := {key: value for key, value in mount.items() if key not in stated}:
        values = ", ".join(f"{key} {str(value).lower()}" for key, value in taken.items())
        bag.assume(f"The bag's transforms give robot.lidar: {values}.")
    return taken
