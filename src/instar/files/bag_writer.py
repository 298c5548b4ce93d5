"""Recording a run into a rosbag2 folder in MCAP. Not by `rosbags`, whose writer cannot flush."""

import json
import logging
import struct
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, cast

from mcap.writer import MCAP0_MAGIC, Writer

from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.topics import LATCHED, Topic
from instar.files.atomic import write_new
from instar.files.yaml import to_yaml
from instar.wire import messages
from instar.wire.codecs import TYPES
from instar.wire.messages import definition

FILE = "bag_0.mcap"
FORMAT = 1
ABOUT = "instar"  # the metadata record; not in metadata.yaml, which `ros2 bag reindex` writes anew

_FLUSH_EVERY_S = 0.25
_SPARE_BYTES = 500_000
_PACKAGES = ("instar", "numpy", "numba", "nengo", "nengo-loihi", "pybullet", "ros-rclpy")
# A data end record and a footer that points to no index.
_BARE_ENDING = struct.pack("<BQI", 0x0F, 4, 0) + struct.pack("<BQ20x", 0x02, 20) + MCAP0_MAGIC
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Offer:
    """A publisher's quality of service."""

    depth: int = 2000
    reliable: bool = True
    latched: bool = False

    @cached_property
    def text(self) -> str:
        """As rosbag2 stores it."""
        for_ever = "{sec: 9223372036, nsec: 854775807}"
        reliability, durability = 1 if self.reliable else 2, 1 if self.latched else 2
        return (
            f"- history: 1\n  depth: {self.depth}\n  reliability: {reliability}\n"
            f"  durability: {durability}\n  deadline: {for_ever}\n  lifespan: {for_ever}\n"
            f"  liveliness: 1\n  liveliness_lease_duration: {for_ever}\n"
            "  avoid_ros_namespace_conventions: false"
        )


_USUAL_OFFER = Offer()


class BagWriter:
    """A bag that reaches the disk as it grows. When the disk is full it warns, and goes quiet.

    `mode` is lockstep, realtime or physical: what replay needs to know of the timing.
    """

    def __init__(self, folder: Path, settings: Scenario, *, mode: str, transport: str) -> None:
        self._folder = folder
        self._flushed_s = 0.0
        self.fault: str | None = None
        self.offers = dict.fromkeys(LATCHED, Offer(depth=100, latched=True))
        about = {"format": FORMAT, "mode": mode, "transport": transport, "versions": _versions()}
        about["settings"] = settings.model_dump(mode="json")
        try:
            folder.mkdir()
            self._file = McapFile(folder, {key: json.dumps(value) for key, value in about.items()})
        except OSError as error:
            raise InputError(f"Cannot record in {folder}: {error.strerror}.") from None
        # Given back when the disk is full, so that the bag can be closed and the summary written.
        self._spare = folder / ".spare"
        with suppress(OSError):
            self._spare.write_bytes(bytes(_SPARE_BYTES))
        self.flush()

    def write(self, topic: Topic[Any], data: bytes, time_ns: int) -> None:
        """Add one serialised message."""
        if self.fault:
            return
        offer = self.offers.get(topic) or _USUAL_OFFER
        self._file.add(topic.rooted, messages.type_name(topic), offer.text, time_ns, data)
        if time.monotonic() - self._flushed_s > _FLUSH_EVERY_S:
            self.flush()

    def flush(self) -> None:
        self._flushed_s = time.monotonic()
        if self.fault:
            return
        try:
            self._file.flush()
        except OSError as error:
            self.fault = (
                f"Recording stopped: {error.strerror}. What was written is in {self._folder}"
            )
            _log.warning("%s, and the run goes on.", self.fault)

    def close(self) -> None:
        self.flush()
        self._spare.unlink(missing_ok=True)
        try:
            self._file.close()
        except (OSError, InputError) as error:
            _log.warning(
                "%s is not closed (%s). `instar export` still reads it.", self._folder, error
            )


def _versions() -> dict[str, str]:
    found = {}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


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
    """One MCAP file and its metadata.yaml."""

    def __init__(self, folder: Path, about: Mapping[str, str]) -> None:
        self._folder = folder
        self._file = (folder / FILE).open("xb", buffering=0)
        self._pending = _Pending()
        self._writer = Writer(cast(Any, self._pending))
        self._writer.start(profile="ros2", library="instar")
        self._writer.add_metadata(ABOUT, dict(about))
        self._channels: dict[str, tuple[int, str, str]] = {}  # number, type and QoS
        self._counts: Counter[str] = Counter()
        self._times_ns = (2**63, 0)
        self._stored = (self._counts.copy(), self._times_ns)
        self._failed = False

    def add(self, name: str, type_name: str, qos: str, time_ns: int, data: bytes) -> None:
        if name not in self._channels:
            schema = self._writer.register_schema(type_name, "ros2msg", definition(type_name))
            number = self._writer.register_channel(
                name, "cdr", schema, {"offered_qos_profiles": qos}
            )
            self._channels[name] = (number, type_name, qos)
        self._writer.add_message(self._channels[name][0], time_ns, data, time_ns)
        self._counts[name] += 1
        self._times_ns = (min(self._times_ns[0], time_ns), max(self._times_ns[1], time_ns))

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
        self._file.truncate(self._file.seek(self._pending.stored))
        self._stored, self._failed = (self._counts.copy(), self._times_ns), False

    def close(self) -> None:
        """After a failed write, the file ends with the last flush, and has no index."""
        with self._file:
            if not self._failed:
                self._writer.finish()
                with suppress(OSError):
                    self._store()
            if self._failed:
                self._file.truncate(self._file.seek(self._pending.stored))
                self._file.write(_BARE_ENDING)
        information = {"rosbag2_bagfile_information": self._metadata()}
        write_new(self._folder / "metadata.yaml", to_yaml(information))

    def _metadata(self) -> dict[str, Any]:
        counts, (first_ns, last_ns) = self._stored
        span = {
            "starting_time": {"nanoseconds_since_epoch": min(first_ns, last_ns)},
            "duration": {"nanoseconds": max(last_ns - first_ns, 0)},
            "message_count": counts.total(),
        }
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
            for name, (_, type_name, qos) in self._channels.items()
            if counts[name]
        ]
        return span | {
            "version": 8,
            "storage_identifier": "mcap",
            "relative_file_paths": [FILE],
            "files": [span | {"path": FILE}],
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "custom_data": None,
            "ros_distro": "jazzy",
        }
