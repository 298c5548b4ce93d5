"""The transform tree of a bag or a robot, and where it puts the lidar."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from transforms3d.affines import compose
from transforms3d.quaternions import mat2quat

from instar.core.arrays import Floats
from instar.core.geometry import frame_of
from instar.core.robot import Lidar
from instar.core.signals import Odometry, Transform, Twist

MOUNT = ("x_m", "y_m", "yaw_deg", "upside_down")
_SAME = {"x_m": 0.05, "y_m": 0.05, "yaw_deg": 3.0, "upside_down": 0.5}
_BODIES = ("base_link", "base_footprint", "base", "body", "chassis")
_MOST_LINKS = 64  # from a frame to its root. A tree may have a loop in it by mistake.


def is_a_body(frame: str) -> bool:
    return frame.rpartition("/")[2] in _BODIES


def mount_in(matrix: Floats) -> dict[str, Any]:
    """The keys of `robot.lidar`, from the 4 x 4 matrix that takes its points into the body."""
    measured = (*matrix[:2, 3], math.degrees(math.atan2(matrix[1, 0], matrix[0, 0])))
    values = (*(round(float(v), 3) + 0.0 for v in measured), bool(matrix[2, 2] < 0))
    return dict(zip(MOUNT, values, strict=True))


def unlike(lidar: Lidar, mount: Mapping[str, Any], keys: Iterable[str]) -> list[str]:
    """Those of the keys in which a profile differs from a mount by enough to matter."""
    gaps = {key: getattr(lidar, key) - mount[key] for key in keys}
    if "yaw_deg" in gaps and math.isfinite(gaps["yaw_deg"]):
        gaps["yaw_deg"] = math.remainder(gaps["yaw_deg"], 360)
    return [key for key, gap in gaps.items() if not abs(gap) <= _SAME[key]]


class Frames:
    """Each frame's newest link to its parent.

    Attributes:
        streamed: The frames whose link is on /tf, where ROS 1 also puts fixed ones.
        moving: Those of them whose link has changed.
    """

    def __init__(self, links: Iterable[Transform] = ()) -> None:
        self.links: dict[str, Transform] = {}
        self.streamed: set[str] = set()
        self.moving: set[str] = set()
        self.add(links)

    def add(self, links: Iterable[Transform], *, static: bool = True) -> None:
        for link in links:
            if np.isfinite([*link.position_m, *link.orientation]).all() and any(link.orientation):
                if not static:
                    self.streamed.add(link.child)
                    if self.links.get(link.child, link) != link:
                        self.moving.add(link.child)
                self.links[link.child] = link

    def lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root."""
        line = [frame]
        while line[-1] in self.links and len(line) < _MOST_LINKS:
            line.append(self.links[line[-1]].parent)
        return line

    def between(self, outer: str, inner: str) -> Floats | None:
        """The 4 x 4 matrix that takes `inner`'s points into `outer`, if the two are joined."""
        lines = self.lineage(outer), self.lineage(inner)
        if (joint := next((frame for frame in lines[0] if frame in lines[1]), None)) is None:
            return None
        from_outer, from_inner = (self._along(line[: line.index(joint)]) for line in lines)
        return np.linalg.solve(from_outer, from_inner)

    def body(self, near: str = "") -> str | None:
        """The robot's own frame, by REP 105's names, in the tree that has the frame `near`."""
        names = {*self.links, *(link.parent for link in self.links.values())}
        if near in names:
            names = {name for name in names if self.between(name, near) is not None}
        for wanted in _BODIES:
            found = [name for name in names if name.rpartition("/")[2] == wanted]
            if found := [name for name in found if name in self.lineage(near)] or found:
                return found[0] if len(found) == 1 else None
        return None

    def pose(self, outer: str, inner: str) -> Odometry | None:
        """Without a velocity."""
        if (matrix := self.between(outer, inner)) is None:
            return None
        w, x, y, z = mat2quat(matrix[:3, :3]).tolist()
        return Odometry(tuple(matrix[:3, 3].tolist()), (x, y, z, w), Twist())

    def _along(self, frames: list[str]) -> Floats:
        matrix = np.eye(4)
        for link in map(self.links.__getitem__, frames):
            matrix = compose(link.position_m, frame_of(link.orientation), np.ones(3)) @ matrix
        return matrix
