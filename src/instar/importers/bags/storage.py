"""The files of a bag, read front to back with no need of an index."""

import os
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import IO

import zstandard
from mcap import records as mcap
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader, breakup_chunk

from instar.core.errors import InputError
from instar.files.input_files import MIB, open_input
from instar.importers.bags import ros1, salvage
from instar.importers.bags.records import LARGEST_RECORD_BYTES, ROS1, Channel, Record

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MESSAGES = "SELECT id, topic_id, timestamp, data FROM messages"
_MCAP_MAGIC, _SQLITE_MAGIC = b"\x89MCAP", b"SQLite format 3"
_MOST_PACKING, _ALWAYS_UNPACKED_BYTES = 1000, 256 * MIB
# What a file that ends in mid-record, or has a damaged one, makes the readers raise.
DAMAGE = (
    *(McapError, struct.error, zstandard.ZstdError, sqlite3.DatabaseError),
    *(KeyError, ValueError, RuntimeError, MemoryError, OverflowError, EOFError),
)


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
        elif start.startswith(ros1.MAGIC):
            yield from ros1.read(file)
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
                    ros1.channel(record.topic, schema.name, definition)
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
        channels = {
            number: replace(
                Channel(name, type_name, *definitions.get(type_name, ())), release=release
            )
            for number, name, type_name in base.execute("SELECT id, name, type FROM topics")
        }
        yield from channels.values()
        last_id = 0
        try:
            for last_id, number, time_ns, data in base.execute(_MESSAGES):  # noqa: B007
                yield Record(channels[number], time_ns, data)
        except sqlite3.DatabaseError:
            for number, time_ns, data in salvage.rows_after(path, last_id):
                yield Record(channels[number], time_ns, data)
            raise
