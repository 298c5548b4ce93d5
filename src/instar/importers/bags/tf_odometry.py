"""Odometry for a bag that has its robot's pose only on /tf."""

from dataclasses import replace
from typing import Any

from instar.core.geometry import Pose, wrap
from instar.core.signals import Odometry, Twist
from instar.core.topics import ODOM, TF
from instar.importers.bags.frames import Frames, is_a_body
from instar.importers.bags.records import Reading
from instar.wire import messages


class Tracker:
    """The odometry's frame is preferred to the map's, since it does not jump.

    Attributes:
        fixed: The frame that the poses are in.
        moving: The links between it and the body that move. Without any, there is no pose.
    """

    def __init__(self, surveyed: Frames, body: str) -> None:
        above = surveyed.lineage(body)
        self.fixed = next((frame for frame in above if "odom" in frame), above[-1])
        links = [] if is_a_body(self.fixed) else above[: above.index(self.fixed)]
        # A robot that stood still during the survey shows no change, but its top link streams.
        self.moving = surveyed.moving & {*links} or surveyed.streamed & {*links[-1:]}
        self._frames, self._body = Frames(surveyed.links.values()), body
        self._unheard = set(self.moving)
        self._last: Reading | None = None

    def follow(self, message: Any, heard_ns: int) -> Reading | None:
        links = messages.from_message(TF, message)
        stamps_ns = [
            messages.stamp_ns_of(stamped)
            for stamped, link in zip(message.transforms, links, strict=True)
            if link.child in self.moving
        ]
        if not stamps_ns:
            return None
        self._frames.add(links)
        self._unheard -= {link.child for link in links}
        if self._unheard or not (pose := self._frames.pose(self.fixed, self._body)):
            return None
        if self._last:
            elapsed_ns = stamps_ns[0] - self._last.stamp_ns or heard_ns - self._last.heard_ns
            pose = replace(pose, twist=_velocity(self._last.signal, pose, elapsed_ns / 1e9))
        self._last = Reading(ODOM, pose, stamps_ns[0], heard_ns)
        return self._last


def _velocity(before: Odometry, after: Odometry, elapsed_s: float) -> Twist:
    if elapsed_s <= 0:
        return before.twist
    stride_m, turn_rad = Pose.of(after).since(Pose.of(before))
    velocity_m_s = stride_m / elapsed_s
    return Twist(
        (velocity_m_s.real, velocity_m_s.imag, 0.0), (0.0, 0.0, wrap(turn_rad) / elapsed_s)
    )
