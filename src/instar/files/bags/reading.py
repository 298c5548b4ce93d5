"""Any rosbag2 bag, as a stream of messages."""

import json
import logging
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, cast

import zstandard
from mcap.records import Metadata
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from instar.core.errors import InputError
from instar.files.bags.mcap_file import ABOUT, FORMAT
from instar.files.bags.storage import (
    DAMAGE,
    LARGEST_RECORD_BYTES,
    ZSTD_MAGIC,
    Channel,
    Record,
    read_file,
)
from instar.files.opening import expand
from instar.files.yaml import read_yaml
from instar.wire.codecs import TYPES

_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_log = logging.getLogger(__name__)


def is_bag(path: Path) -> bool:
    """Whether the path is meant as one."""
    return path.is_dir() or path.name.endswith((*_ENDINGS, "metadata.yaml"))


class Bag:
    """A bag's folder, its metadata.yaml, one bare file of it, or the folder of an instar run.

    Attributes:
        channels, counts: By topic, as far as `records` has got.
        warnings: Everything that was cut, missing or unreadable. Each is logged too.
    """

    def __init__(self, path: Path | str) -> None:
        path = expand(path)
        path = path.parent if path.name == "metadata.yaml" else path
        self.path = path / "bag" if (path / "bag").is_dir() else path
        self.channels: dict[str, Channel] = {}
        self.counts: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.undecodable: Counter[str] = Counter()
        self._stores: dict[tuple[str, str], Typestore | None] = {}
        self._files = [self.path]
        if self.path.is_dir():
            found = [file for file in self.path.iterdir() if file.name.endswith(_ENDINGS)]
            # A recorder that was killed while it compressed a file leaves both forms.
            found = [
                file
                for file in found
                if file.suffix != ".zstd" or file.with_suffix("") not in found
            ]
            self._files = sorted(found, key=_by_number)
        if not self._files:
            raise InputError(f"{path} is not a bag: it has no .mcap or .db3 file.")

    @cached_property
    def about(self) -> dict[str, Any]:
        """The run's settings, mode and versions; empty for a bag that instar did not record."""
        try:
            first = next(read_file(self._files[0]), None)
            ours = isinstance(first, Metadata) and first.name == ABOUT
            about = (
                {k: json.loads(v) for k, v in cast(Metadata, first).metadata.items()}
                if ours
                else {}
            )
        except InputError:
            raise
        except DAMAGE:
            return {}
        if about.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"{self.path} is in format {about['format']}: upgrade instar to read it."
            )
        return about

    def records(self) -> Iterator[Record]:
        """Every message, in the order in which it was written."""
        self.counts.clear()
        for file in self._files:
            try:
                for item in read_file(file):
                    if isinstance(item, Record):
                        self.counts[item.channel.name] += 1
                        yield _unpacked(item) if item.data[:4] == ZSTD_MAGIC else item
                    elif isinstance(item, Channel):
                        self.channels[item.name] = item
                        self.counts[item.name] += 0
            except InputError:
                raise
            except DAMAGE:
                self._warn(f"{file} is cut short or damaged. The messages before that are read.")
        self._compare_counts()

    def decode(self, record: Record) -> Any | None:
        """The message, as a `rosbags` object. None if it cannot be decoded, which is warned of."""
        channel = record.channel
        key = (channel.type_name, channel.definition)
        if key not in self._stores:
            self._stores[key] = _store_for(channel)
        store = self._stores[key]
        with suppress(Exception):  # whatever bytes that do not fit their type may raise
            if store:
                return store.deserialize_cdr(record.data, channel.type_name)
        self.undecodable[channel.name] += 1
        why = "its bytes do not fit" if store else "the bag has no usable definition of"
        self._warn(f"Skipping what cannot be decoded of {channel.name}: {why} {channel.type_name}.")
        return None

    def _compare_counts(self) -> None:
        if not self.path.is_dir():
            return
        try:
            information = read_yaml(self.path / "metadata.yaml")["rosbag2_bagfile_information"]
            listed: Counter[str] = Counter()
            for topic in information["topics_with_message_count"] or ():
                listed[topic["topic_metadata"]["name"]] += int(topic["message_count"])
            total = int(information.get("message_count", listed.total()))
        except (InputError, KeyError, TypeError, ValueError):
            self._warn(f"{self.path} has no readable metadata.yaml, so its counts are unchecked.")
            return
        wrong = [name for name in listed | self.counts if listed[name] != self.counts[name]]
        for name in wrong:
            self._warn(
                f"{name} has {self.counts[name]} messages, but metadata.yaml says {listed[name]}."
            )
        if not wrong and total != self.counts.total():
            self._warn(
                f"The bag has {self.counts.total()} messages, but metadata.yaml says {total}."
            )

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            _log.warning("%s", text)


def _by_number(file: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", file.name)]


def _unpacked(record: Record) -> Record:
    with zstandard.ZstdDecompressor().stream_reader(record.data) as reader:
        pieces = iter(lambda: reader.read(65536), b"")
        return record._replace(data=b"".join(islice(pieces, LARGEST_RECORD_BYTES // 65536)))


def _store_for(channel: Channel) -> Typestore | None:
    """The bag's own definition, since types change between ROS releases; or else Jazzy's."""
    with suppress(Exception):  # whatever a definition that does not parse may raise
        store = get_typestore(Stores.EMPTY)
        if channel.encoding == "ros2idl":
            for part in re.split(r"={80}\nIDL: .*\n", channel.definition)[1:]:
                store.register(get_types_from_idl(part))
        elif channel.definition:
            store.register(get_types_from_msg(channel.definition, channel.type_name))
        store.get_msgdef(channel.type_name)
        return store
    return TYPES if channel.type_name in TYPES.types else None
