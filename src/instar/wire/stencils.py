"""A quick way in and out of the messages that every control step waits for.

Each is a stamp, then an opening that never changes, then its numbers. The opening is cut from a
blank that `codecs` made, so the layout is still written down only there.
"""

import struct
from functools import lru_cache
from typing import Any

import numpy as np

from instar.core.signals import Twist, Vector
from instar.core.topics import Topic
from instar.wire import codecs

_START = struct.Struct("<4siI")  # the encoding, and the stamp
_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_VECTOR, _TWIST = struct.Struct("<3d"), struct.Struct("<6d")


def fits(topic: Topic[Any]) -> bool:
    return topic.kind in (Vector, Twist, np.ndarray) and topic not in codecs.CODECS


def write(topic: Topic[Any], signal: Any, stamp_ns: int) -> bytes:
    if topic.kind is np.ndarray:
        opening = _opening(topic, signal.shape, signal.dtype == np.bool_)
    else:
        opening = _opening(topic)
    return _START.pack(_LITTLE_ENDIAN, *divmod(stamp_ns, 10**9)) + opening + _numbers(signal)


def read(topic: Topic[Any], data: bytes) -> Any:
    """None unless the message is a vector, twist or row, laid out just as `write` would."""
    if topic.kind is np.ndarray:
        size = len(data) - _START.size - len(_opening(topic, (0,), False))
        opening = _opening(topic, (max(size, 0) // 8,), False)
    else:
        size, opening = (_VECTOR if topic.kind is Vector else _TWIST).size, _opening(topic)
    start = _START.size + len(opening)
    same = data[:4] == _LITTLE_ENDIAN and data[_START.size : start] == opening
    if not same or size % 8 or len(data) != start + size:
        return None
    if topic.kind is Vector:
        return Vector(*_VECTOR.unpack_from(data, start))
    if topic.kind is Twist:
        return Twist(_VECTOR.unpack_from(data, start), _VECTOR.unpack_from(data, start + 24))
    return np.frombuffer(data, "<f8", offset=start).astype(np.float64)


def _numbers(signal: Any) -> bytes:
    if isinstance(signal, Vector):
        return _VECTOR.pack(signal.x, signal.y, signal.z)
    if isinstance(signal, Twist):
        return _TWIST.pack(*signal.linear, *signal.angular)
    return codecs.pixels(signal).tobytes()


@lru_cache(maxsize=64)
def _opening(topic: Topic[Any], shape: tuple[int, ...] = (), raster: bool = False) -> bytes:
    blanks = {Vector: Vector(0, 0, 0), Twist: Twist()}
    blank = blanks.get(topic.kind) or np.zeros(shape, np.bool_ if raster else np.float64)
    whole = codecs.encode(topic, blank, 0)
    return whole[_START.size : len(whole) - len(_numbers(blank))]
