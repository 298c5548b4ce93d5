"""Signals as serialised ROS messages: the same bytes go on a topic and into a bag.

Whatever cannot be read raises InputError, and nothing else.
"""

import struct
from collections.abc import Callable
from typing import Any

from rosbags.serde import SerdeError

from instar.core.errors import InputError
from instar.core.signals import Scene
from instar.core.topics import (
    HEAD_COMMANDS,
    PLAIN_CMD_VEL,
    ROBOT_DESCRIPTION,
    TF,
    TF_STATIC,
    S,
    Topic,
)
from instar.wire.codecs import TYPES, codec_of, new

_LAST_NS = 2**31 * 10**9 - 1  # that a header can hold


def type_name(topic: Topic[Any]) -> str:
    """The topic's ROS type, such as `sensor_msgs/msg/LaserScan`."""
    return codec_of(topic).type_name


def definition(type_name: str) -> bytes:
    """A type's .msg text, with that of the types in it."""
    return TYPES.generate_msgdef(type_name, ros_version=2)[0].encode()


def serialise(topic: Topic[S], signal: S, stamp_ns: int) -> bytes:
    codec = codec_of(topic)
    stamp = new("builtin_interfaces/Time", *divmod(min(stamp_ns, _LAST_NS), 10**9))
    fields = codec.fields(new("std_msgs/Header", stamp, topic.frame), signal)
    return bytes(TYPES.serialize_cdr(TYPES.types[codec.type_name](*fields), codec.type_name))


def decode(topic: Topic[Any], data: bytes) -> Any:
    """The `rosbags` message in a topic's bytes."""
    kind = type_name(topic)
    try:
        return TYPES.deserialize_cdr(data, kind)
    # Early releases of rosbags 0.11 do not turn the others into SerdeError.
    except (SerdeError, struct.error, ValueError, AssertionError, IndexError) as error:
        raise InputError(f"The message is not a valid {kind}: {error}") from None


def deserialise(topic: Topic[S], data: bytes) -> S:
    return _reader(topic)(decode(topic, data))


def from_message(topic: Topic[S], message: Any) -> S:
    """The signal in a `rosbags` message, whose type a bag may define in its own way."""
    read = _reader(topic)
    try:
        return read(message)
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"The message is not a standard {type_name(topic)}: {error}") from None


def _reader(topic: Topic[S]) -> Callable[[Any], S]:
    if (read := codec_of(topic).read) is None:
        raise NotImplementedError(f"instar writes {topic.name}, but does not read it")
    return read


def stamp_of(topic: Topic[Any], data: bytes) -> int:
    """A serialised message's time in nanoseconds, without decoding the rest; 0 if it has none."""
    if topic in (PLAIN_CMD_VEL, HEAD_COMMANDS, ROBOT_DESCRIPTION):
        return 0
    # After four bytes on the encoding comes the stamp; in a list of messages, after its length.
    start = 8 if topic in (TF, TF_STATIC) or topic.kind is Scene else 4
    if len(data) < start + 8:  # an empty list has no stamp
        return 0
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] else ">iI", data, start)
    return _in_range(seconds * 10**9 + nanoseconds)


def stamp_ns_of(message: Any) -> int:
    """That of a decoded message's header; 0 if it has none."""
    header = getattr(message, "header", None)
    return _in_range(header.stamp.sec * 10**9 + header.stamp.nanosec) if header else 0


def _in_range(stamp_ns: int) -> int:
    """The nearest time that both a header and a bag can hold."""
    return min(max(stamp_ns, 0), _LAST_NS)
