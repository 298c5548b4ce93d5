"""Finding instar's topics in a bag that may call them something else."""

from collections.abc import Mapping
from typing import Any

from instar.core.errors import InputError
from instar.core.signals import Imu, Joints, Scan
from instar.core.topics import CMD_VEL, HEAD_TARGET, PLAIN_CMD_VEL, Topic, Topics
from instar.files.bags.reading import Bag
from instar.files.bags.storage import Channel, Record
from instar.wire import messages


def match(bag: Bag, topics: Topics, renamed: Mapping[str, str]) -> dict[str, Topic[Any]]:
    """Our topics, by their names in the bag. Any that it lacks, or has several of, are left out."""
    if CMD_VEL in topics:
        topics = (*topics, PLAIN_CMD_VEL)
    if bag.about and bag.about["mode"] != "physical":  # no need to read it through
        return {t.rooted: t for t in topics if t is not PLAIN_CMD_VEL}
    if not bag.channels:
        for _ in bag.records():
            pass
    found = ((_candidates(bag, topic, renamed), topic) for topic in topics)
    return {channels[0].name: topic for channels, topic in found if len(channels) == 1}


def require(bag: Bag, found: Mapping[str, Topic[Any]], topics: Topics, purpose: str) -> None:
    """Raise if one of these topics was not found."""
    for topic in topics:
        if topic.name not in {ours.name for ours in found.values()}:
            alike = ", ".join(channel.name for channel in _of_type(bag, topic))
            cure = (
                f" It has {alike}: choose with --set robot.topics.{topic.name}=NAME."
                if alike
                else ""
            )
            raise InputError(
                f"{bag.path} has no clear '{topic.name}' ({messages.type_name(topic)}), which"
                f" {purpose} needs.{cure}"
            )


def signal_of(bag: Bag, topic: Topic[Any], record: Record) -> Any | None:
    """The record's signal, or None if it cannot be decoded."""
    message = bag.decode(record)
    return None if message is None else messages.from_message(topic, message)


def _of_type(bag: Bag, topic: Topic[Any]) -> list[Channel]:
    wanted = messages.type_name(topic)
    return [c for c in bag.channels.values() if c.type_name == wanted and bag.counts[c.name]]


def _candidates(bag: Bag, topic: Topic[Any], renamed: Mapping[str, str]) -> list[Channel]:
    """By its whole name; then in any namespace; then, if it alone has its type, by that."""
    channels = _of_type(bag, topic)
    names = ["/" + name.lstrip("/") for name in (renamed.get(topic.name, topic.name), topic.name)]
    for chosen in (
        *([c for c in channels if c.name == name] for name in names),
        *([c for c in channels if c.name.endswith(name)] for name in names),
    ):
        if chosen:
            return chosen
    return channels if topic.kind in (Scan, Imu, Joints) and topic is not HEAD_TARGET else []
