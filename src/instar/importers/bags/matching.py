"""Finding instar's topics in a bag that may call them something else."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from instar.core import topics as ours
from instar.core.topics import (
    CMD_VEL,
    IMU,
    JOINT_STATES,
    ODOM,
    PLAIN_CMD_VEL,
    SCAN,
    Topic,
    Topics,
    rooted,
)
from instar.wire import messages

# Their types have one usual use. A vector or a point cloud may be anything.
_PLAIN = (SCAN, ODOM, CMD_VEL, IMU, JOINT_STATES)
_OUR_NAMES = {topic.rooted for topic in vars(ours).values() if isinstance(topic, Topic)}


@dataclass(frozen=True)
class Matcher:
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
        return f"no {'clear ' * bool(names)}{kind}.{fix}"


def _forms(topic: Topic[Any]) -> Topics:
    return (PLAIN_CMD_VEL, CMD_VEL) if topic is CMD_VEL else (topic,)
