"""A bag's messages as the signals that instar's topics would have carried."""

from collections.abc import Container, Iterator
from typing import Any

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.signals import Imu, Vector
from instar.core.topics import CMD_VEL, ODOM, PLAIN_CMD_VEL, Topic, Topics
from instar.importers.bags.records import ROS1, Reading, Record
from instar.importers.bags.source import Source
from instar.importers.bags.survey import TREE_TYPES
from instar.importers.bags.tf_odometry import Tracker
from instar.wire import messages

_ASKEW = 0.02  # of a rotation matrix, about a degree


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
        self._tracker: Tracker | None = None
        wanted = (*needed, *wanted)
        if source.simulated:  # no need to read it through
            self.found = {topic.rooted: topic for topic in wanted}
            return
        self.found = source.matcher.match(wanted, needed)
        for name, topic in self.found.items():
            self._describe(name, topic)
        if ODOM in wanted and not source.may_have(ODOM) and source.body:
            self._track(Tracker(source.survey.frames, source.body))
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
        topic = form = self.found[record.channel.name]
        if self._tracker and record.channel.type_name in TREE_TYPES:
            return self._tracker.follow(message, record.time_ns)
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

    def _track(self, tracker: Tracker) -> None:
        if tracker.moving:
            self._tracker, types = tracker, self._source.survey.types
            self.found |= {name: ODOM for name in types if types[name] in TREE_TYPES}
            self._bag.assume(f"The pose is that of {self._source.body} in {tracker.fixed}, by /tf.")


def _turned(signal: Imu | Vector, turn: Floats) -> Imu | Vector:
    if isinstance(signal, Imu):
        return Imu(tuple((turn @ signal.angular_rad_s).tolist()))
    return Vector(*(turn @ (signal.x, signal.y, signal.z)).tolist())
