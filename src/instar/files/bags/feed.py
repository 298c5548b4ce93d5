"""A bag's messages as the signals that instar's topics would have carried."""

import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.geometry import Pose, wrap
from instar.core.signals import Imu, Odometry, Twist, Vector
from instar.core.topics import CMD_VEL, IMU, ODOM, PLAIN_CMD_VEL, SCAN, TF, WIND, Topic, Topics
from instar.files.bags import matching
from instar.files.bags.frames import Frames, is_a_body
from instar.files.bags.reading import Bag
from instar.files.bags.records import ROS1, Record
from instar.files.bags.survey import Survey, is_tree, survey
from instar.wire import messages

_FRAMED = (SCAN, ODOM, IMU, WIND)
_ASKEW = 0.02  # of a rotation matrix, about a degree


class Reading(NamedTuple):
    topic: Topic[Any]
    signal: Any
    stamp_ns: int  # its own, or 0 if it has none
    heard_ns: int  # by the recorder


class Source:
    """A bag, with the user's names for its topics. It is surveyed once, when that is needed."""

    def __init__(self, bag: Bag, renamed: Mapping[str, str] | None = None) -> None:
        self.bag = bag
        self.renamed = (
            {} if bag.about else dict(renamed or {})
        )  # instar records under its own names

    @cached_property
    def survey(self) -> Survey:
        return survey(self.bag, _FRAMED)

    @property
    def simulated(self) -> bool:
        """Whether it is a run of instar's, which has every topic under instar's name."""
        return self.bag.about.get("mode", "physical") != "physical"

    def name_of(self, topic: Topic[Any]) -> str:
        """Empty if there is no clear one."""
        _ = self.survey
        return next(iter(matching.match(self.bag, (topic,), self.renamed)), "")

    def may_have(self, topic: Topic[Any]) -> bool:
        """Also if it has several, or lacks the named one, since a Feed explains those best."""
        _ = self.survey
        return (
            bool(matching.candidates(self.bag, topic, self.renamed)) or topic.name in self.renamed
        )

    @cached_property
    def body(self) -> str | None:
        """The robot's frame: the one that odometry follows, or else the one with a usual name."""
        frames, sensor = self.survey.frames, self.survey.frame_of(self.name_of(SCAN))
        odometry = self.survey.firsts.get(self.name_of(ODOM))
        followed = odometry.child_frame_id.lstrip("/") if odometry else ""
        if followed and frames.between(followed, sensor or followed) is not None:
            return followed
        return frames.body(near=sensor)

    def mount_of(self, name: str) -> Floats | None:
        """The 4 x 4 matrix from the frame of one of the bag's topics to the body, if known."""
        frame = self.survey.frame_of(name)
        return self.survey.frames.between(self.body, frame) if self.body and frame else None


class Feed:
    """The `wanted` topics that a source has. One that is `needed` must be there.

    Attributes:
        found: Our topics, by their names in the bag.
    """

    def __init__(
        self, source: Source, wanted: Topics, needed: Topics = (), purpose: str = ""
    ) -> None:
        self._source, self._bag = source, source.bag
        self._turns: dict[str, Floats] = {}
        self._tracker: _Tracker | None = None
        wanted = (*needed, *wanted)
        if source.simulated:  # no need to read it through
            self.found = {topic.rooted: topic for topic in wanted}
            return
        _ = source.survey
        self.found = matching.match(self._bag, wanted, source.renamed, needed)
        for name, topic in self.found.items():
            self._describe(name, topic)
        if (
            ODOM in wanted
            and ODOM.name not in source.renamed
            and not matching.of_type(self._bag, ODOM)
        ):
            self._track()
        for topic in needed:
            if why := self.lacks(topic):
                raise InputError(f"{self._bag.path} lacks what {purpose} needs: it has {why}")

    def lacks(self, topic: Topic[Any]) -> str:
        """Why the topic was not found, to follow 'It has'. Empty if it was."""
        found = topic in self.found.values()
        return "" if found else matching.why_not(self._bag, topic, self._source.renamed)

    def readings(self, unopened: Container[Topic[Any]] = ()) -> Iterator[Reading]:
        """Of an `unopened` topic it matters only when it was sent, and its signal is True."""
        for record in self._bag.records():
            if (topic := self.found.get(record.channel.name)) is None:
                continue
            if topic in unopened:
                yield Reading(topic, True, messages.stamp_of(topic, record.data), record.time_ns)
            elif reading := self.read(record):
                yield reading

    def read(self, record: Record) -> Reading | None:
        """For a record of a topic that was found. None if it gives no signal."""
        if (message := self._bag.decode(record)) is None:
            return None
        topic = form = self.found[record.channel.name]
        if self._tracker and is_tree(record.channel):
            return self._tracker.follow(message, record.time_ns)
        if topic is CMD_VEL and not hasattr(message, "twist"):
            form = PLAIN_CMD_VEL
        if (signal := messages.from_message(form, message)) is None:
            return None
        if record.channel.name in self._turns:
            signal = _turned(signal, self._turns[record.channel.name])
        ros1 = record.channel.encoding == ROS1
        stamp_ns = _stamp_ns(message) if ros1 else messages.stamp_of(form, record.data)
        return Reading(topic, signal, stamp_ns, record.time_ns)

    def _describe(self, name: str, topic: Topic[Any]) -> None:
        if not name.endswith(topic.rooted) and topic.name not in self._source.renamed:
            self._bag.assume(f"{name} is taken as '{topic.name}', by its type.")
        on_the_body = topic.kind in (Imu, Vector) and topic.frame == "base_link"
        mount = self._source.mount_of(name) if on_the_body and not self._bag.about else None
        if mount is not None and abs(mount[:3, :3] - np.eye(3)).max() > _ASKEW:
            self._turns[name] = mount[:3, :3]
            self._bag.assume(f"{name} is turned into {self._source.body}, by the bag's transforms.")

    def _track(self) -> None:
        """Take the pose from /tf. The odometry's frame is preferred, since it does not jump."""
        frames, body = self._source.survey.frames, self._source.body
        above = frames.lineage(body) if body else []
        fixed = next((frame for frame in above if "odom" in frame), above[-1] if above else "")
        links = above[: above.index(fixed)] if body and not is_a_body(fixed) else []
        # A robot that stood still during the survey shows no change, but its top link streams.
        moving = frames.moving.intersection(links) or frames.streamed.intersection(links[-1:])
        if body and moving:
            self._tracker = _Tracker(Frames(frames.links.values()), fixed, body, moving)
            self.found |= {c.name: ODOM for c in self._bag.channels.values() if is_tree(c)}
            self._bag.assume(f"The pose is that of {body} in {fixed}, from the bag's transforms.")


class _Tracker:
    """Odometry from transforms."""

    def __init__(self, frames: Frames, fixed: str, body: str, moving: set[str]) -> None:
        self._frames, self._fixed, self._body = frames, fixed, body
        self._moving, self._unheard = moving, set(moving)
        self._last: Reading | None = None

    def follow(self, message: Any, heard_ns: int) -> Reading | None:
        links = messages.from_message(TF, message)
        stamps_ns = [
            _stamp_ns(stamped)
            for stamped, link in zip(message.transforms, links, strict=True)
            if link.child in self._moving
        ]
        if not stamps_ns:
            return None
        self._frames.add(links)
        self._unheard -= {link.child for link in links}
        if self._unheard or not (pose := self._frames.pose(self._fixed, self._body)):
            return None
        if self._last:
            elapsed_ns = stamps_ns[0] - self._last.stamp_ns or heard_ns - self._last.heard_ns
            pose = replace(pose, twist=_velocity(self._last.signal, pose, elapsed_ns / 1e9))
        self._last = Reading(ODOM, pose, stamps_ns[0], heard_ns)
        return self._last


def _velocity(before: Odometry, after: Odometry, elapsed_s: float) -> Twist:
    if not 0 < elapsed_s < math.inf:
        return before.twist
    stride_m, turn_rad = Pose.of(after).since(Pose.of(before))
    velocity_m_s = stride_m / elapsed_s
    return Twist(
        (velocity_m_s.real, velocity_m_s.imag, 0.0), (0.0, 0.0, wrap(turn_rad) / elapsed_s)
    )


def _stamp_ns(message: Any) -> int:
    header = getattr(message, "header", None)
    return header.stamp.sec * 10**9 + header.stamp.nanosec if header else 0


def _turned(signal: Imu | Vector, turn: Floats) -> Imu | Vector:
    if isinstance(signal, Imu):
        return Imu(tuple((turn @ signal.angular_rad_s).tolist()))
    return Vector(*(turn @ (signal.x, signal.y, signal.z)).tolist())
