"""What every kind of bag is made of."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from instar.core.topics import Topic
from instar.files.input_files import MIB

LARGEST_RECORD_BYTES = 1024 * MIB
ROS1 = "ros1msg"
ANSWER_S = 0.03  # a command that is recorded this soon after a reading is the answer to it


@dataclass(frozen=True, eq=False)
class Channel:
    name: str
    type_name: str
    encoding: str = ""  # of the definition: ros2msg, ros2idl, ros1msg, or none stored
    definition: str = ""
    qos: str = ""
    release: str = ""  # of ROS, such as humble, where the file says


class Record(NamedTuple):
    channel: Channel
    time_ns: int
    data: bytes


class Reading(NamedTuple):
    """A record, as one of instar's signals."""

    topic: Topic[Any]
    signal: Any
    stamp_ns: int  # its own, or 0 if it has none
    heard_ns: int  # by the recorder
