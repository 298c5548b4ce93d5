"""A bag's messages as the signals that instar's topics would have carried."""

from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.geometry import Pose, wrap
from instar.core.signals import Imu, Odometry, Twist, Vector
from instar.core.topics import CMD_VEL, ODOM, PLAIN_CMD_VEL, TF, Topic, Topics
from instar.importers.bags.frames import Frames, is_a_body
from instar.importers.bags.reading import expecting_standard
from instar.importers.bags.source import TREE_TYPES, Source
from instar.importers.bags.storage import ROS1, Record
from instar.wire import messages

ANSWER_S = 0.03  # a command that is recorded this soon after a reading is the answer to it
_ASKEW = 0.02  # of a rotation matrix, about a degree


class Reading(NamedTuple):
    """A record, as one of instar's signals."""

    topic: Topic[Any]
    signal: Any
    stamp_ns: int  # its own, or 0 if it has none
    heard_ns: int  # by the recorder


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
        self._tf_odometry: _TfOdometry | None = None
        wanted = (*needed, *wanted)
        if source.simulated:  # no need to read it through
            self.found = {topic.rooted: topic for topic in wanted}
            return
        self.found = source.matcher.match(wanted, needed)
        for name, topic in self.found.items():
            self._describe(name, topic)
        if ODOM in wanted and not source.may_have(ODOM) and source.body:
            self._use_tf(source.body)
        for topic in needed:
            if why := self.lacks(topic):
                raise InputError(f"{self._bag.path} lacks what {purpose} needs: it has {why}")

    def lacks(self, topic: Topic[Any]) -> str:
        """Why the topic was not found, to follow 'It has'. Empty if it was."""
        found = topic in self.found.values()
        return "" if found else self._source.matcher.why_not(topic)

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
        with expecting_standard(record.channel):
            return self._reading(record, message)

    def _reading(self, record: Record, message: Any) -> Reading | None:
        topic = form = self.found[record.channel.name]
        if self._tf_odometry and record.channel.type_name in TREE_TYPES:
            return self._tf_odometry.follow(message, record.time_ns)
        if topic is CMD_VEL and not hasattr(message, "twist"):
            form = PLAIN_CMD_VEL
        if (signal := messages.from_message(form, message)) is None:
            return None
        if record.channel.name in self._turns:
            signal = _turned(signal, self._turns[record.channel.name])
        ros1 = record.channel.encoding == ROS1
        stamp_ns = messages.stamp_ns_of(message) if ros1 else messages.stamp_of(form, record.data)
        return Reading(topic, signal, stamp_ns, record.time_ns)

    def _describe(self, name: str, topic: Topic[Any]) -> None:
        if not name.endswith(topic.rooted) and topic.name not in self._source.renamed:
            self._bag.assume(f"{name} is taken as '{topic.name}', by its type.")
        on_the_body = topic.kind in (Imu, Vector) and topic.frame == "base_link"
        mount = self._source.mount_of(name) if on_the_body and not self._bag.about else None
        if mount is not None and abs(mount[:3, :3] - np.eye(3)).max() > _ASKEW:
            self._turns[name] = mount[:3, :3]
            self._bag.assume(f"{name} is turned into {self._source.body}, by the bag's transforms.")

    def _use_tf(self, body: str) -> None:
        odometry = _TfOdometry(self._source.survey.frames, body)
        if odometry.moving:
            self._tf_odometry, types = odometry, self._source.survey.types
            self.found |= {name: ODOM for name in types if types[name] in TREE_TYPES}
            self._bag.assume(f"The pose is that of {body} in {odometry.fixed}, by /tf.")


class _TfOdometry:
    """Odometry for a bag that has its robot's pose only on /tf.

    The odometry's frame is preferred to the map's, since it does not jump.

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


def _turned(signal: Imu | Vector, turn: Floats) -> Imu | Vector:
    if isinstance(signal, Imu):
        return Imu(tuple((turn @ signal.angular_rad_s).tolist()))
    return Vector(*(turn @ (signal.x, signal.y, signal.z)).tolist())
