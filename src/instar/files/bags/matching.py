"""Finding instar's topics in a bag that may call them something else."""

from collections.abc import Mapping
from typing import Any

from instar.core import topics as ours
from instar.core.errors import InputError, suggest
from instar.core.topics import CMD_VEL, IMU, JOINT_STATES, ODOM, PLAIN_CMD_VEL, SCAN, Topic, Topics
from instar.files.bags.reading import Bag
from instar.wire import messages

# Their types have one usual use. A vector or a point cloud may be anything.
_PLAIN = (SCAN, ODOM, CMD_VEL, IMU, JOINT_STATES)
_OUR_NAMES = {topic.rooted for topic in vars(ours).values() if isinstance(topic, Topic)}


def candidates(
    bag: Bag, topic: Topic[Any], renamed: Mapping[str, str], *, needed: bool = False
) -> list[str]:
    """By its whole name; then in any namespace; then by its type, unless the user has named it."""
    names = of_type(bag, topic)
    wanted = "/" + renamed.get(topic.name, topic.name).lstrip("/")
    if named := [n for n in names if n == wanted] or [n for n in names if n.endswith(wanted)]:
        return named
    if topic.name in renamed or not (needed or topic in _PLAIN):
        return []
    others = tuple(_OUR_NAMES - {topic.rooted})
    names = [name for name in names if not name.endswith(others)]
    return [name for name in names if topic is CMD_VEL and "cmd" in name] or names


def of_type(bag: Bag, topic: Topic[Any]) -> list[str]:
    """The bag's topics that have messages of this one's type."""
    types = {
        messages.type_name(t) for t in ((topic, PLAIN_CMD_VEL) if topic is CMD_VEL else [topic])
    }
    return [c.name for c in bag.channels.values() if c.type_name in types and bag.counts[c.name]]


def match(
    bag: Bag, topics: Topics, renamed: Mapping[str, str], needed: Topics = ()
) -> dict[str, Topic[Any]]:
    """Our topics, by their names in a bag that was read through. Doubtful ones are left out."""
    found = [(candidates(bag, t, renamed, needed=t in needed), t) for t in dict.fromkeys(topics)]
    alone = [(names[0], topic) for names, topic in found if len(names) == 1]
    return {name: t for name, t in alone if sum(name == other for other, _ in alone) == 1}


def why_not(bag: Bag, topic: Topic[Any], renamed: Mapping[str, str]) -> str:
    """Why `match` left it out, to follow 'The bag has', and the cure if there is one."""
    names, setting = of_type(bag, topic), f"robot.topics.{topic.name}"
    kind = (
        f"'{topic.name}' ({messages.type_name(topic).removesuffix('Stamped' * (topic is CMD_VEL))})"
    )
    cure = f" Choose from {', '.join(names)} with --set {setting}=NAME." if names else ""
    if topic.name in renamed and not candidates(bag, topic, renamed):
        return f"no {renamed[topic.name]} of the type for {kind}, as {setting} says.{cure}"
    return f"no {'clear ' * bool(names)}{kind}.{cure}"


def require_named(bag: Bag, renamed: Mapping[str, str]) -> None:
    """Raise if the bag lacks one of these topics, whatever its type."""
    for key, name in renamed.items():
        if not any(theirs.endswith("/" + name.lstrip("/")) for theirs in +bag.counts):
            raise InputError(
                f"{bag.path} has no messages on {name}, which robot.topics.{key} names."
                f" {suggest(name, +bag.counts)}"
            )
