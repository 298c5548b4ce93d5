"""The files of a rosbag2 folder in MCAP. Not by `rosbags`, whose writer cannot flush."""

import struct
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from mcap.writer import MCAP0_MAGIC, Writer

from instar.files.atomic import write_new
from instar.files.yaml import to_yaml
from instar.wire.codecs import TYPES
from instar.wire.messages import definition

ABOUT = "instar"  # the metadata record; not in metadata.yaml, which `ros2 bag reindex` writes anew
# A data end record and a footer that points to no index.
_BARE_ENDING = struct.pack("<BQI", 0x0F, 4, 0) + struct.pack("<BQ20x", 0x02, 20) + MCAP0_MAGIC


@dataclass
class Contents:
    """What one file holds."""

    name: str
    size_bytes: int = 0
    first_ns: int = 2**63
    last_ns: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    channels: dict[str, tuple[int, str, str]] = field(default_factory=dict)  # number, type and QoS


class _Pending:
    """What the MCAP writer has made since the last flush."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.stored = 0

    def write(self, data: bytes) -> None:
        self.data += data

    def tell(self) -> int:
        return self.stored + len(self.data)

    def flush(self) -> None:
        """`McapFile` chooses when, so that it knows how much of the file is whole."""


class McapFile:
    """One file of a bag. `stored` is what has reached the disk."""

    def __init__(self, folder: Path, about: Mapping[str, str], number: int = 0) -> None:
        self._added, self.stored = Contents(name := f"bag_{number}.mcap"), Contents(name)
        self._file = (folder / name).open("xb", buffering=0)
        self._pending = _Pending()
        self._writer = Writer(cast(Any, self._pending))
        self._writer.start(profile="ros2", library="instar")
        self._writer.add_metadata(ABOUT, dict(about))
        self._failed = False

    def add(self, name: str, type_name: str, qos: str, time_ns: int, data: bytes) -> None:
        added = self._added
        if name not in added.channels:
            schema = self._writer.register_schema(type_name, "ros2msg", definition(type_name))
            number = self._writer.register_channel(
                name, "cdr", schema, {"offered_qos_profiles": qos}
            )
            added.channels[name] = (number, type_name, qos)
        self._writer.add_message(added.channels[name][0], time_ns, data, time_ns)
        added.counts[name] += 1
        added.first_ns, added.last_ns = min(added.first_ns, time_ns), max(added.last_ns, time_ns)

    def flush(self) -> None:
        self._writer.flush()
        self._store()

    def _store(self) -> None:
        """A flush counts only if an ending fits after it, as a file's size may be limited."""
        self._failed = True
        rest = bytes(self._pending.data) + _BARE_ENDING
        while rest:
            rest = rest[self._file.write(rest) :]
        self._pending.stored += len(self._pending.data)
        self._pending.data.clear()
        size_bytes = self._file.truncate(self._file.seek(self._pending.stored))
        self.stored = replace(self._added, size_bytes=size_bytes, counts=self._added.counts.copy())
        self._failed = False

    def close(self) -> None:
        """After a failed write, the file ends with the last flush, and has no index."""
        if self._file.closed:
            return
        with self._file:
            if not self._failed:
                self._writer.finish()
                with suppress(OSError):
                    self._store()
            if self._failed:
                self._file.truncate(self._file.seek(self._pending.stored))
                self._file.write(_BARE_ENDING)


def write_metadata(folder: Path, files: Sequence[Contents]) -> None:
    """The metadata.yaml that lists these files."""
    counts = sum((file.counts for file in files), Counter[str]())
    channels = {name: channel for file in files for name, channel in file.channels.items()}
    topics = [
        {
            "message_count": counts[name],
            "topic_metadata": {
                "name": name,
                "type": type_name,
                "type_description_hash": TYPES.hash_rihs01(type_name),
                "serialization_format": "cdr",
                "offered_qos_profiles": qos,
            },
        }
        for name, (_, type_name, qos) in channels.items()
        if counts[name]
    ]
    information = _span(files) | {
        "version": 8,
        "storage_identifier": "mcap",
        "relative_file_paths": [file.name for file in files],
        "files": [_span([file]) | {"path": file.name} for file in files],
        "topics_with_message_count": topics,
        "compression_format": "",
        "compression_mode": "",
        "custom_data": None,
        "ros_distro": "jazzy",
    }
    write_new(folder / "metadata.yaml", to_yaml({"rosbag2_bagfile_information": information}))


def _span(files: Sequence[Contents]) -> dict[str, Any]:
    first_ns, last_ns = min(file.first_ns for file in files), max(file.last_ns for file in files)
    return {
        "starting_time": {"nanoseconds_since_epoch": min(first_ns, last_ns)},
        "duration": {"nanoseconds": max(last_ns - first_ns, 0)},
        "message_count": sum(file.counts.total() for file in files),
    }
