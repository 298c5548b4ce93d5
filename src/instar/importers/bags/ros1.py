"""A ROS 1 bag of format 2.0, read front to back.

The reader of `rosbags` needs the index, which a recording that was interrupted does not have.
"""

import bz2
import struct
from collections.abc import Iterator
from io import BytesIO
from typing import IO

import lz4.frame

from instar.core.topics import rooted
from instar.importers.bags.records import LARGEST_RECORD_BYTES, ROS1, Channel, Record

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _BAG_HEADER, _INDEX, _CHUNK, _CONNECTION = b"\x02", b"\x03", b"\x04", b"\x05", b"\x07"
_UNPACKERS = {b"bz2": bz2.BZ2Decompressor, b"lz4": lz4.frame.LZ4FrameDecompressor}


def channel(topic: str, type_name: str, definition: str) -> Channel:
    """With its names in ROS 2's form."""
    return Channel(rooted(topic), type_name.replace("/", "/msg/", 1), ROS1, definition)


def read(file: IO[bytes]) -> Iterator[Channel | Record]:
    """Raises EOFError at the end of a file that is cut short, and ValueError at damage."""
    file.read(len(MAGIC))
    yield from _items(file, {})


def _items(file: IO[bytes], channels: dict[bytes, Channel]) -> Iterator[Channel | Record]:
    index_at = 1
    while start := file.read(4):
        header = _fields(_block(file, start))
        if header["op"] == _CHUNK:
            (size,) = struct.unpack("<I", file.read(4))
            # A plain chunk's records follow as any others do, also if its size was never written.
            if header["compression"] != b"none":
                yield from _items(BytesIO(_unpacked(header, file, size)), channels)
            continue
        length = file.read(4)
        if header["op"] == _INDEX:  # early releases of ROS wrote a wrong length here
            length = struct.pack("<I", 12 * struct.unpack("<I", header["count"])[0])
        data = _block(file, length)
        if header["op"] == _MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", header["time"])
            yield Record(channels[header["conn"]], seconds * 10**9 + nanoseconds, data)
        elif header["op"] == _CONNECTION and header["conn"] not in channels:
            about = {key: text.decode(errors="replace") for key, text in _fields(data).items()}
            topic = header["topic"].decode(errors="replace")
            channels[header["conn"]] = channel(topic, about["type"], about["message_definition"])
            yield channels[header["conn"]]
        elif header["op"] == _BAG_HEADER:
            (index_at,) = struct.unpack("<Q", header["index_pos"])
    if not 0 < index_at <= file.tell() and file.tell():
        raise EOFError


def _block(file: IO[bytes], length: bytes) -> bytes:
    (size,) = struct.unpack("<I", length)
    if size > LARGEST_RECORD_BYTES:
        raise ValueError("a record is larger than 1 GiB")
    if len(data := file.read(size)) < size:
        raise EOFError
    return data


def _fields(data: bytes) -> dict[str, bytes]:
    fields, file = {}, BytesIO(data)
    while length := file.read(4):
        name, _, value = _block(file, length).partition(b"=")
        fields[name.decode()] = value
    return fields


def _unpacked(header: dict[str, bytes], file: IO[bytes], size: int) -> bytes:
    """As much as there is of a compressed chunk, and no more than it claims to hold."""
    (plain_size,) = struct.unpack("<I", header["size"])
    if not size or max(size, plain_size) > LARGEST_RECORD_BYTES:
        raise ValueError("a chunk is unfinished, or larger than 1 GiB")
    try:
        return _UNPACKERS[header["compression"]]().decompress(file.read(size), plain_size)
    except OSError as error:
        raise ValueError(error) from None
