"""What is known of a bag's robot: its topics, its frames, and where its lidar is."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from instar.core import topics as ours
from instar.core.arrays import Floats
from instar.core.robot import Lidar
from instar.core.topics import (
    CMD_VEL,
    IMU,
    JOINT_STATES,
    ODOM,
    PLAIN_CMD_VEL,
    SCAN,
    TF,
    WIND,
    Topic,
    Topics,
    rooted,
)
from instar.importers.bags.frames import Frames, mount_in, unlike
from instar.importers.bags.reading import Bag, expecting_standard
from instar.wire import messages

# Their types have one usual use. A vector or a point cloud may be anything.
_PLAIN = (SCAN, ODOM, CMD_VEL, IMU, JOINT_STATES)
_OUR_NAMES = {topic.rooted for topic in vars(ours).values() if isinstance(topic, Topic)}
TREE_TYPES = (messages.type_name(TF), "tf/msg/tfMessage")
_FRAMED: Topics = (SCAN, ODOM, IMU, WIND)  # the types whose first messages are kept
_TREE_MESSAGES = 2000  # of /tf. Every link has come many times by then.
_FARTHEST_M = 2.0
_LEVEL = math.cos(math.radians(15))


@dataclass(frozen=True)
class Matcher:
    """Finds instar's topics in a bag that may call them something else."""

    types: Mapping[str, str]  # of the bag's topics that have messages
    renamed: Mapping[str, str]  # the user's names for ours

    def named(self, name: str, among: list[str] | None = None) -> list[str]:
        """The topic with that whole name, or else those that have it in any namespace."""
        names, wanted = list(self.types) if among is None else among, rooted(name)
        return [wanted] if wanted in names else [name for name in names if name.endswith(wanted)]

    def of_type(self, topic: Topic[Any]) -> list[str]:
        wanted = set(map(messages.type_name, _forms(topic)))
        return sorted(name for name, type_name in self.types.items() if type_name in wanted)

    def candidates(self, topic: Topic[Any], *, needed: bool = False) -> list[str]:
        """By its name; or else by its type, unless the user has named it."""
        names = self.of_type(topic)
        if named := self.named(self.renamed.get(topic.name, topic.name), names):
            return named
        if topic.name in self.renamed or not (needed or topic in _PLAIN):
            return []
        others = tuple(_OUR_NAMES - {topic.rooted})
        names = [name for name in names if not name.endswith(others)]
        return [name for name in names if topic is CMD_VEL and "cmd" in name] or names

    def match(self, topics: Topics, needed: Topics = ()) -> dict[str, Topic[Any]]:
        """Our topics, by their names in the bag. Doubtful ones are left out."""
        found = [(self.candidates(t, needed=t in needed), t) for t in dict.fromkeys(topics)]
        alone = [(names[0], topic) for names, topic in found if len(names) == 1]
        return {name: t for name, t in alone if sum(name == other for other, _ in alone) == 1}

    def could_choose(self, topic: Topic[Any]) -> bool:
        """Whether there is a topic of its type that the user could name."""
        return bool(self.of_type(topic))

    def why_not(self, topic: Topic[Any]) -> str:
        """Why `match` left it out, to follow 'The bag has', and the fix if there is one."""
        names, setting = self.of_type(topic), f"robot.topics.{topic.name}"
        kind = f"'{topic.name}' ({messages.type_name(_forms(topic)[0])})"
        fix = f" Choose from {', '.join(names)} with --set {setting}=NAME." if names else ""
        if topic.name in self.renamed and not self.candidates(topic):
            return f"no {self.renamed[topic.name]}, which {setting} names as {kind}.{fix}"
        return f"no clear {kind}.{fix}" if names else f"no {kind}."


def _forms(topic: Topic[Any]) -> Topics:
    return (PLAIN_CMD_VEL, CMD_VEL) if topic is CMD_VEL else (topic,)


@dataclass
class Survey:
    """What must be known before a bag's messages can be used. It takes one pass."""

    types: dict[str, str] = field(default_factory=dict)  # of each topic that has messages
    frames: Frames = field(default_factory=Frames)
    firsts: dict[str, Any] = field(default_factory=dict)  # each small sensor's first message
    first_ns: int = 0
    last_ns: int = 0
    out_of_order_ns: int = 0  # the farthest that the recorder's clock goes back

    def frame_of(self, name: str) -> str:
        return _frame_name(getattr(self.firsts.get(name), "header", None), "frame_id")


def _frame_name(message: Any, field: str) -> str:
    name = getattr(message, field, None)
    return name.lstrip("/") if isinstance(name, str) else ""


def _survey(bag: Bag) -> Survey:
    found, types = Survey(), set(map(messages.type_name, _FRAMED))
    for number, record in enumerate(bag.records()):
        name, time_ns = record.channel.name, record.time_ns
        found.types[name] = record.channel.type_name
        found.out_of_order_ns = max(found.out_of_order_ns, found.last_ns - time_ns)
        found.first_ns = min(found.first_ns, time_ns) if number else time_ns
        found.last_ns = max(found.last_ns, time_ns)
        if record.channel.type_name in TREE_TYPES:
            static = name.endswith("static")
            if (static or bag.counts[name] <= _TREE_MESSAGES) and (tree := bag.decode(record)):
                with expecting_standard(record.channel):
                    found.frames.add(messages.from_message(TF, tree), static=static)
        elif record.channel.type_name in types and not found.firsts.get(name):
            found.firsts[name] = bag.decode(record)
    return found


class Source:
    """A bag, with the user's names for its topics. It is surveyed once, when that is needed."""

    def __init__(self, bag: Bag, renamed: Mapping[str, str] | None = None) -> None:
        self.bag = bag
        # instar records under its own names, whatever the robot's are.
        self.renamed = {} if bag.about else dict(renamed or {})

    @cached_property
    def survey(self) -> Survey:
        return _survey(self.bag)

    @cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.survey.types, self.renamed)

    @property
    def simulated(self) -> bool:
        """Whether it is a run of instar's, which has every topic under instar's name."""
        return self.bag.about.get("mode", "physical") != "physical"

    def name_of(self, topic: Topic[Any]) -> str:
        """Empty if there is no clear one."""
        return next(iter(self.matcher.match((topic,))), "")

    def may_have(self, topic: Topic[Any]) -> bool:
        """Also if it has several, or lacks the named one, since a Feed explains those best."""
        return topic.name in self.renamed or bool(self.matcher.candidates(topic))

    @cached_property
    def body(self) -> str | None:
        """The robot's frame: the one that odometry follows, or else the one with a usual name."""
        frames, sensor = self.survey.frames, self.survey.frame_of(self.name_of(SCAN))
        followed = _frame_name(self.survey.firsts.get(self.name_of(ODOM)), "child_frame_id")
        if followed and frames.between(followed, sensor or followed) is not None:
            return followed
        return frames.body(near=sensor)

    def mount_of(self, name: str) -> Floats | None:
        """The 4 x 4 matrix from the frame of one of the bag's topics to the body, if known."""
        frame = self.survey.frame_of(name)
        return self.survey.frames.between(self.body, frame) if self.body and frame else None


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
