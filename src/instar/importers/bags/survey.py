"""One pass over a bag, for what must be known before its messages can be used."""

from dataclasses import dataclass, field
from typing import Any

from instar.core.topics import IMU, ODOM, SCAN, TF, WIND, Topics
from instar.importers.bags.frames import Frames
from instar.importers.bags.reading import Bag
from instar.wire import messages

TREE_TYPES = (messages.type_name(TF), "tf/msg/tfMessage")
_FRAMED: Topics = (SCAN, ODOM, IMU, WIND)  # the types whose first messages are kept
_TREE_MESSAGES = 2000  # of /tf. Every link has come many times by then.


@dataclass
class Survey:
    types: dict[str, str] = field(default_factory=dict)  # of each topic that has messages
    frames: Frames = field(default_factory=Frames)
    firsts: dict[str, Any] = field(default_factory=dict)  # each small sensor's first message
    first_ns: int = 0
    last_ns: int = 0
    out_of_order_ns: int = 0  # the farthest that the recorder's clock goes back

    def frame_of(self, name: str) -> str:
        header = getattr(self.firsts.get(name), "header", None)
        return header.frame_id.lstrip("/") if header else ""


def survey(bag: Bag) -> Survey:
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
                found.frames.add(messages.from_message(TF, tree), static=static)
        elif record.channel.type_name in types and not found.firsts.get(name):
            found.firsts[name] = bag.decode(record)
    return found
