"""Recording a run into a rosbag2 folder in MCAP."""

import json
import logging
import time
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.topics import LATCHED, Topic
from instar.files.mcap_file import FORMAT, McapFile, Offer
from instar.wire import messages

_FLUSH_EVERY_S = 0.25
_SPARE_BYTES = 500_000
_PACKAGES = ("instar", "numpy", "numba", "nengo", "nengo-loihi", "pybullet", "ros-rclpy")
_log = logging.getLogger(__name__)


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
        offer = self.offers.get(topic) or Offer()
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
