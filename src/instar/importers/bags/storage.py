"""The MCAP, SQLite and ROS 1 files of a bag, read front to back with no need of an index.

The readers of `rosbags` need the index, which a recording that was interrupted does not have.
"""

import bz2
import mmap
import os
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO, NamedTuple

import lz4.frame
import zstandard
from mcap import records as mcap
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader, breakup_chunk

from instar.core.errors import InputError
from instar.core.topics import rooted
from instar.files.input_files import MIB, open_input

LARGEST_RECORD_BYTES = 1024 * MIB
ROS1 = "ros1msg"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MCAP_MAGIC, _SQLITE_MAGIC, _ROS1_MAGIC = b"\x89MCAP", b"SQLite format 3", b"#ROSBAG V2.0\n"
_MOST_PACKING, _ALWAYS_UNPACKED_BYTES = 1000, 256 * MIB
# What a file that ends in mid-record, or has a damaged one, makes the readers raise.
DAMAGE = (
    *(McapError, struct.error, zstandard.ZstdError, sqlite3.DatabaseError),
    *(KeyError, ValueError, RuntimeError, MemoryError, OverflowError, EOFError),
)

# SQLite
_MESSAGES = "SELECT id, topic_id, timestamp, data FROM messages"
_number = partial(int.from_bytes, byteorder="big")
_TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by SQLite's serial type

# ROS 1, format 2.0
_MESSAGE, _BAG_HEADER, _INDEX, _CHUNK, _CONNECTION = b"\x02", b"\x03", b"\x04", b"\x05", b"\x07"
_UNPACKERS = {b"bz2": bz2.BZ2Decompressor, b"lz4": lz4.frame.LZ4FrameDecompressor}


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


Item = Channel | Record | mcap.Metadata


def read_file(path: Path) -> Iterator[Item]:
    """Each channel, before its messages. A file is known by its first bytes, whatever its name."""
    with ExitStack() as stack:
        file, plain = stack.enter_context(open_input(path)), path
        if file.peek(4).startswith(ZSTD_MAGIC):  # SQLite cannot read from a stream
            plain = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "plain"
            _unpack(path, file, plain)
            file = stack.enter_context(plain.open("rb"))
        start = file.peek(16)
        if start.startswith(_SQLITE_MAGIC):
            yield from _sqlite(plain)
        elif start.startswith(_MCAP_MAGIC) or _MCAP_MAGIC.startswith(start):
            yield from _mcap(
                StreamReader(file, emit_chunks=True, record_size_limit=LARGEST_RECORD_BYTES)
            )
        elif start.startswith(_ROS1_MAGIC):
            yield from _ros1(file)
        elif start.startswith(b"#ROS"):
            raise InputError(f"{path} is a ROS 1 bag older than format 2.0. Run rosbag fix on it.")
        else:
            raise InputError(f"{path} is not a bag: it is not MCAP, SQLite or a ROS 1 bag.")


def starts_like_a_bag(path: Path) -> bool:
    with open_input(path) as file:
        return file.read(16).startswith((_MCAP_MAGIC, _SQLITE_MAGIC, b"#ROSBAG", b"#ROSRECORD"))


def _unpack(path: Path, file: IO[bytes], plain: Path) -> None:
    limit_bytes = max(_ALWAYS_UNPACKED_BYTES, _MOST_PACKING * path.stat().st_size)
    reader = zstandard.ZstdDecompressor().stream_reader(file)
    try:
        with plain.open("wb") as unpacked:
            while piece := reader.read(MIB):
                if unpacked.write(piece) and unpacked.tell() > limit_bytes:
                    raise InputError(
                        f"{path} unpacks to over {_MOST_PACKING} times its size, the limit."
                        " If it really is a bag, unpack it with zstd -d."
                    )
    except OSError as error:
        raise InputError(
            f"{path} cannot be unpacked to {plain.parent}: {error.strerror}."
        ) from None


def _mcap(reader: StreamReader) -> Iterator[Item]:
    schemas: dict[int, mcap.Schema] = {0: mcap.Schema(0, b"", "", "unknown")}
    channels: dict[int, Channel] = {}
    for outer in reader.records:
        if isinstance(outer, mcap.Chunk) and outer.uncompressed_size > LARGEST_RECORD_BYTES:
            raise McapError("a chunk is larger than 1 GiB")
        for record in (
            breakup_chunk(outer, validate_crc=True) if isinstance(outer, mcap.Chunk) else [outer]
        ):
            if isinstance(record, mcap.Message):
                yield Record(channels[record.channel_id], record.log_time, record.data)
            elif isinstance(record, mcap.Schema):
                schemas[record.id] = record
            elif isinstance(record, mcap.Channel) and record.id not in channels:
                schema, qos = (
                    schemas[record.schema_id],
                    record.metadata.get("offered_qos_profiles", ""),
                )
                definition = schema.data.decode(errors="replace")
                channels[record.id] = (
                    _ros1_channel(record.topic, schema.name, definition)
                    if schema.encoding == ROS1
                    else Channel(record.topic, schema.name, schema.encoding, definition, qos)
                )
                yield channels[record.id]
            elif isinstance(record, mcap.Metadata):
                yield record


def _without_a_torn_page(path: Path) -> int:
    """The size of an SQLite file's whole pages, if it ends in mid-page; otherwise zero."""
    with path.open("rb") as file:
        stated = int.from_bytes(file.read(18)[16:], "big")
    size, page_bytes = path.stat().st_size, stated if stated > 1 else 65536
    return size - torn if (torn := size % page_bytes) else 0


def _sqlite(path: Path) -> Iterator[Item]:
    with ExitStack() as stack:
        log = path.with_name(f"{path.name}-wal")
        options = "immutable=1"  # so that nothing is written beside the user's file
        if log.exists():  # left by a crash, with the newest messages; applying it needs a copy
            folder, options = stack.enter_context(tempfile.TemporaryDirectory()), ""
            shutil.copy(log, folder)
            path = Path(shutil.copy(path, folder))
        elif whole_bytes := _without_a_torn_page(path):  # SQLite would fill that page with zeros
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            path = Path(shutil.copyfile(path, Path(folder, path.name)))
            os.truncate(path, whole_bytes)
        base = stack.enter_context(
            closing(sqlite3.connect(f"{path.resolve().as_uri()}?{options}", uri=True))
        )
        base.execute("PRAGMA writable_schema = ON")  # lets it read a file shorter than it claims
        definitions = {}
        tables = {name for (name,) in base.execute("SELECT name FROM sqlite_master")}
        releases = base.execute("SELECT ros_distro FROM schema") if "schema" in tables else ()
        release = next((str(name) for (name,) in releases), "")
        if "message_definitions" in tables:
            query = (
                "SELECT topic_type, encoding, encoded_message_definition FROM message_definitions"
            )
            definitions = {row[0]: row[1:] for row in base.execute(query)}
        channels = {}
        for number, name, type_name in base.execute("SELECT id, name, type FROM topics"):
            encoding, text = definitions.get(type_name, ("", ""))
            channels[number] = Channel(str(name), str(type_name), encoding, text, release=release)
        yield from channels.values()
        last_id = 0
        try:
            for last_id, number, time_ns, data in base.execute(_MESSAGES):  # noqa: B007
                if not (isinstance(time_ns, int) and isinstance(data, bytes)):
                    raise ValueError("a row is no message")  # SQLite does not enforce types
                yield Record(channels[number], time_ns, data)
        except sqlite3.DatabaseError:
            for number, time_ns, data in _salvaged_rows(path, last_id):
                yield Record(channels[number], time_ns, data)
            raise


def _salvaged_rows(path: Path, last_id: int) -> Iterator[tuple[int, int, bytes]]:
    """Topic, time and data of each whole row of the `messages` table with a greater id.

    A cut SQLite file may have lost its tree of pages, though its leaves are whole.
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        size = _number(data[16:18])
        size = 65536 if size == 1 else size
        for start in range(size, len(data) - size + 1, size):
            page = data[start : start + size]
            for cell in range(_number(page[3:5]) if page[0] == _TABLE_LEAF else 0):
                length, at = _varint(page, _number(page[8 + 2 * cell : 10 + 2 * cell]))
                row_id, at = _varint(page, at)
                if row_id > last_id and (
                    row := _message_row(_row_payload(data, page[at:], size, length))
                ):
                    yield row


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The value, and where the next thing starts."""
    value = 0
    for end, byte in enumerate(data[at : at + 8], at + 1):
        value = value << 7 | byte & 127
        if byte < 128:
            return value, end
    return 0, len(data)


def _row_payload(data: mmap.mmap, cell: bytes, size: int, length: int) -> bytes:
    """A row's bytes, which go on in a chain of overflow pages if they are many; empty if cut."""
    if length <= size - 35:
        return cell[:length]
    least = (size - 12) * 32 // 255 - 23
    local = least + (length - least) % (size - 4)
    local = local if local <= size - 35 else least
    payload, following = bytearray(cell[:local]), _number(cell[local : local + 4])
    while len(payload) < length <= len(data) and 0 < following * size <= len(data):
        page = data[(following - 1) * size : following * size]
        payload, following = payload + page[4:], _number(page[:4])
    return bytes(payload[:length]) if len(payload) >= length else b""


def _message_row(payload: bytes) -> tuple[int, int, bytes] | None:
    """Only that table's rows are a key, two integers and a blob."""
    header, at = _varint(payload, 0)
    kinds = []
    while at < min(header, len(payload)):
        kind, at = _varint(payload, at)
        kinds.append(kind)
    if len(kinds) != 4 or kinds[0] or not {*kinds[1:3]} <= _INTEGER_BYTES.keys() or kinds[3] % 2:
        return None
    numbers = []
    for kind in kinds[1:3]:
        stored, at = payload[at : at + _INTEGER_BYTES[kind]], at + _INTEGER_BYTES[kind]
        numbers.append(_number(stored, signed=True) if stored else kind - 8)
    return numbers[0], numbers[1], payload[at:]


def _ros1_channel(topic: str, type_name: str, definition: str) -> Channel:
    """With its names in ROS 2's form."""
    return Channel(rooted(topic), type_name.replace("/", "/msg/", 1), ROS1, definition)


def _ros1(file: IO[bytes]) -> Iterator[Channel | Record]:
    """Raises EOFError at the end of a file that is cut short, and ValueError at damage."""
    file.read(len(_ROS1_MAGIC))
    yield from _ros1_items(file, {})


def _ros1_items(file: IO[bytes], channels: dict[bytes, Channel]) -> Iterator[Channel | Record]:
    index_at = 1
    while start := file.read(4):
        header = _ros1_fields(_ros1_block(file, start))
        if header["op"] == _CHUNK:
            (size,) = struct.unpack("<I", file.read(4))
            # A plain chunk's records follow as any others do, also if its size was never written.
            if header["compression"] != b"none":
                yield from _ros1_items(BytesIO(_ros1_chunk(header, file, size)), channels)
            continue
        length = file.read(4)
        if header["op"] == _INDEX:  # early releases of ROS wrote a wrong length here
            length = struct.pack("<I", 12 * struct.unpack("<I", header["count"])[0])
        data = _ros1_block(file, length)
        if header["op"] == _MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", header["time"])
            yield Record(channels[header["conn"]], seconds * 10**9 + nanoseconds, data)
        elif header["op"] == _CONNECTION and header["conn"] not in channels:
            about = {key: text.decode(errors="replace") for key, text in _ros1_fields(data).items()}
            topic = header["topic"].decode(errors="replace")
            channels[header["conn"]] = _ros1_channel(
                topic, about["type"], about["message_definition"]
            )
            yield channels[header["conn"]]
        elif header["op"] == _BAG_HEADER:
            (index_at,) = struct.unpack("<Q", header["index_pos"])
    if not 0 < index_at <= file.tell() and file.tell():
        raise EOFError


def _ros1_block(file: IO[bytes], length: bytes) -> bytes:
    (size,) = struct.unpack("<I", length)
    if size > LARGEST_RECORD_BYTES:
        raise ValueError("a record is larger than 1 GiB")
    if len(data := file.read(size)) < size:
        raise EOFError
    return data


def _ros1_fields(data: bytes) -> dict[str, bytes]:
    fields, file = {}, BytesIO(data)
    while length := file.read(4):
        name, _, value = _ros1_block(file, length).partition(b"=")
        fields[name.decode()] = value
    return fields


def _ros1_chunk(header: dict[str, bytes], file: IO[bytes], size: int) -> bytes:
    """As much as there is of a compressed chunk, and no more than it claims to hold."""
    (plain_size,) = struct.unpack("<I", header["size"])
    if not size or max(size, plain_size) > LARGEST_RECORD_BYTES:
        raise ValueError("a chunk is unfinished, or larger than 1 GiB")
    try:
        return _UNPACKERS[header["compression"]]().decompress(file.read(size), plain_size)
    except OSError as error:
        raise ValueError(error) from None
