"""What every kind of bag is made of."""

from dataclasses import dataclass
from typing import NamedTuple

from instar.files.opening import MIB

LARGEST_RECORD_BYTES = 1024 * MIB
ROS1 = "ros1msg"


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
