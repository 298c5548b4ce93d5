"""Recording a run into a rosbag2 folder, which may have a limit to its size."""

import json
import logging
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.topics import LATCHED, TF_STATIC, Topic
from instar.files.mcap_file import Contents, McapFile, write_metadata
from instar.wire import messages

FORMAT = 1

_FLUSH_EVERY_S = 0.25
_PARTS = 10  # a bag with a limit is split into files of about this share of it
_LONGEST_PART_NS = 900 * 10**9  # a file's index stays in memory until the file is closed
_MOST_FIXED_FRAMES = 100
_PACKAGES = ("instar", "numpy", "numba", "nengo", "nengo-loihi", "pybullet", "ros-rclpy")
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

    `mode` is lockstep, realtime or physical: what replay needs to know of the timing. To stay
    within `max_bytes` it deletes its oldest file. So each file begins with the `settings` then in
    force, and with what was latched. A bag that may be `endless` is split into files too.

    Attributes:
        dropped_s: How much of the run's start has been deleted.
    """

    def __init__(
        self,
        folder: Path,
        settings: Scenario,
        *,
        mode: str,
        transport: str,
        max_bytes: int = 0,
        endless: bool = False,
    ) -> None:
        self._folder, self.settings, self._max_bytes = folder, settings, max_bytes
        self._splits = endless or bool(max_bytes)
        self._flushed_s = self.dropped_s = 0.0
        self._unflushed_bytes, self._number, self._first_ns = 0, 0, 2**63
        self.fault: str | None = None
        self.offers = dict.fromkeys(LATCHED, Offer(depth=100, latched=True))
        self._about = {"format": FORMAT, "mode": mode, "transport": transport}
        self._about["versions"] = _versions()
        self._closed: deque[Contents] = deque()
        self._latched: dict[Topic[Any], deque[bytes]] = {}
        try:
            folder.mkdir()
            self._file = self._open()
        except OSError as error:
            raise InputError(f"Cannot record in {folder}: {error.strerror}.") from None
        self.flush()

    def _open(self) -> McapFile:
        about = self._about | ({"part": self._number} if self._number else {})
        about["settings"] = self.settings.model_dump(mode="json")
        return McapFile(self._folder, {k: json.dumps(v) for k, v in about.items()}, self._number)

    def write(self, topic: Topic[Any], data: bytes, time_ns: int) -> None:
        """Add one serialised message."""
        part_bytes, stored = self._max_bytes / _PARTS, self._file.stored
        old = self._splits and time_ns - stored.first_ns > _LONGEST_PART_NS
        if not self.fault and (old or 0 < part_bytes < stored.size_bytes):
            self._begin_a_file(time_ns)
        if self.fault:
            return
        self._add(topic, data, time_ns)
        if self._splits and topic in LATCHED:
            kept = _MOST_FIXED_FRAMES if topic is TF_STATIC else 1
            self._latched.setdefault(topic, deque(maxlen=kept)).append(data)
        due = time.monotonic() - self._flushed_s > _FLUSH_EVERY_S
        if due or 0 < part_bytes / 2 < self._unflushed_bytes:
            self.flush()

    def _add(self, topic: Topic[Any], data: bytes, time_ns: int) -> None:
        offer = self.offers.get(topic) or _USUAL_OFFER
        self._file.add(topic.rooted, messages.type_name(topic), offer.text, time_ns, data)
        self._unflushed_bytes += len(data)

    def _begin_a_file(self, time_ns: int) -> None:
        """It makes room first, for a file of twice the usual size."""
        try:
            self._file.flush()
            self._file.close()
            room_bytes = self._max_bytes * (1 - 2 / _PARTS) - self._file.stored.size_bytes
            while self._max_bytes and sum(f.size_bytes for f in self._closed) > max(room_bytes, 0):
                self._drop_oldest()
            self._number += 1
            closed, self._file = self._file.stored, self._open()
        except OSError as error:
            self._give_up(error)
            return
        self._closed.append(closed)
        for topic, kept in self._latched.items():
            for data in kept:
                self._add(topic, data, time_ns)

    def _drop_oldest(self) -> None:
        if not self.dropped_s:
            _log.info("The bag has reached its limit, and from now on drops its oldest part.")
        oldest = self._closed.popleft()
        (self._folder / oldest.name).unlink(missing_ok=True)
        self._first_ns = min(self._first_ns, oldest.first_ns)
        self.dropped_s = (oldest.last_ns - self._first_ns) / 1e9

    def flush(self) -> None:
        self._flushed_s, self._unflushed_bytes = time.monotonic(), 0
        if self.fault:
            return
        try:
            self._file.flush()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self.fault = f"Recording stopped: {error.strerror}. What was written is in {self._folder}"
        _log.warning("%s, and the run goes on.", self.fault)

    def close(self) -> None:
        self.flush()
        try:
            self._file.close()
            write_metadata(self._folder, [*self._closed, self._file.stored])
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
