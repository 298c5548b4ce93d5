"""The check of a bag."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from instar.core import topics
from instar.importers.bags.frames import MOUNT
from instar.importers.bags.reading import Bag
from instar.importers.bags.signal_reader import Feed
from instar.lab.sources import with_its_robot

_USUAL = (topics.SCAN, topics.ODOM, topics.CMD_VEL)
_OTHERS = (
    *(topics.IMU, topics.JOINT_STATES, topics.EYE, topics.ODOUR, topics.WIND),
    *(topics.CERCUS_LEFT, topics.CERCUS_RIGHT),
)


def bag(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Every message is decoded."""
    recording = Bag(path)
    source, robot = with_its_robot(recording, changes)
    feed = Feed(source, (*_USUAL, *_OTHERS))
    for topic in (*_USUAL, *_OTHERS) if not recording.about else ():
        if (why := feed.lacks(topic)) and (topic in _USUAL or topic.name in source.renamed):
            say = recording.warn if source.matcher.could_choose(topic) else recording.assume
            say(f"The bag has {why}")
    survey = source.survey
    recording.undecodable.clear()
    for record in recording.records():
        recording.decode(record)
    has_scan = any(t is topics.SCAN and recording.counts[name] for name, t in feed.found.items())
    return {
        "rows": recording.counts.total(),
        "duration_s": (survey.last_ns - survey.first_ns) / 1e9,
        "recorded_by_instar": bool(recording.about),
        "lidar": {key: getattr(robot.lidar, key) for key in MOUNT} if has_scan else None,
        "topics": [
            {
                "topic": name,
                "type": channel.type_name,
                "messages": recording.counts[name],
                "undecodable": recording.undecodable[name],
                "read_as": feed.found[name].name if name in feed.found else "",
            }
            for name, channel in sorted(recording.channels.items())
        ],
    }
