"""Any ROS 1 or ROS 2 bag, as a stream of messages."""

import json
import logging
import re
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache, cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import zstandard
from mcap.records import Metadata
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from instar.core.errors import InputError
from instar.files.bag_writer import FORMAT
from instar.files.input_files import expand, natural_order
from instar.files.mcap_file import ABOUT, McapFile, write_metadata
from instar.files.validation import refuse_chip_command
from instar.files.yaml import read_yaml
from instar.importers.bags.storage import (
    DAMAGE,
    LARGEST_RECORD_BYTES,
    ROS1,
    ZSTD_MAGIC,
    Channel,
    Record,
    read_file,
    starts_like_a_bag,
)
from instar.wire.codecs import TYPES

_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
_ROS1_ENDINGS = (".bag", ".bag.active")
_RELEASES = {"1": "dashing", "2": "dashing", "3": "eloquent", "4": "foxy", "5": "humble"}
_LIKELIEST_RELEASES = ("jazzy", "humble", "foxy", "kilted")
_log = logging.getLogger(__name__)


def is_bag(path: Path) -> bool:
    """Whether the path is meant as one."""
    named = path.name.lower().endswith((*_ENDINGS, *_ROS1_ENDINGS, "metadata.yaml"))
    return path.is_dir() or named or (path.is_file() and starts_like_a_bag(path))


class Bag:
    """A bag's folder, its metadata.yaml, one bare file of it, or the folder of an instar run.

    Attributes:
        channels, counts: By topic, as far as `records` has got.
        warnings: Everything that was cut, missing or unreadable. Each is logged too.
        assumptions: What was taken for granted where the bag or the user does not say.
    """

    def __init__(self, path: Path | str) -> None:
        path = expand(path)
        path = path.parent if path.name == "metadata.yaml" else path
        self.path = path / "bag" if (path / "bag").is_dir() else path
        self.channels: dict[str, Channel] = {}
        self.counts: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.assumptions: list[str] = []
        self.undecodable: Counter[str] = Counter()
        self._decoders: dict[tuple[str, str, str], _Decoder] = {}
        self._files = [self.path]
        if self.path.is_dir():
            found = [file for file in self.path.iterdir() if file.name.endswith(_ENDINGS)]
            # A recorder that was killed while it compressed a file leaves both forms.
            found = [
                file
                for file in found
                if file.suffix != ".zstd" or file.with_suffix("") not in found
            ]
            self._files = sorted(found, key=natural_order) or _ros1_files(self.path)
        if not self._files:
            raise InputError(f"{path} is not a bag: it has no .mcap, .db3 or .bag file.")

    @cached_property
    def about(self) -> dict[str, Any]:
        """The run's settings, mode and versions; empty for a bag that instar did not record."""
        try:
            first = next(read_file(self._files[0]), None)
            if not (isinstance(first, Metadata) and first.name == ABOUT):
                return {}
            about = {key: json.loads(text) for key, text in first.metadata.items()}
        except InputError:
            raise
        except DAMAGE:
            return {}
        if about.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"{self.path} is in format {about['format']}: upgrade instar to read it."
            )
        refuse_chip_command(about, self.path)
        is_whole = isinstance(about.get("settings"), dict) and "transport" in about
        return about if is_whole else {}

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
                self.warn(f"{file} is cut short or damaged. The messages before that are read.")
        self._compare_counts()

    def decode(self, record: Record) -> Any | None:
        """The message, as a `rosbags` object. None if it cannot be decoded, which is warned of."""
        channel = record.channel
        key = (channel.name, channel.type_name, channel.definition)
        if key not in self._decoders:
            self._decoders[key] = _Decoder(channel, channel.release or self._release)
        if (message := self._decoders[key].decode(record.data)) is not None:
            return message
        self.undecodable[channel.name] += 1
        why = (
            "its bytes do not fit"
            if self._decoders[key].defined
            else "the bag has no usable definition of"
        )
        self.warn(f"Skipping what cannot be decoded of {channel.name}: {why} {channel.type_name}.")
        return None

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            _log.warning("%s", text)

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)
            _log.info("%s", text)

    @cached_property
    def _information(self) -> dict[str, Any]:
        """What metadata.yaml says; empty if there is none that can be read."""
        with suppress(InputError, KeyError, TypeError, ValueError):
            return dict(read_yaml(self.path / "metadata.yaml")["rosbag2_bagfile_information"])
        return {}

    @property
    def _release(self) -> str:
        """Before Iron, only the version of metadata.yaml tells the ROS release."""
        information = self._information
        by_version = _RELEASES.get(str(information.get("version")), "")
        return str(information.get("ros_distro") or by_version)

    def _compare_counts(self) -> None:
        if not self.path.is_dir() or self._files[0].name.endswith(_ROS1_ENDINGS):
            return
        try:
            information = self._information
            listed: Counter[str] = Counter()
            for topic in information["topics_with_message_count"] or ():
                listed[topic["topic_metadata"]["name"]] += int(topic["message_count"])
            total = int(information.get("message_count", listed.total()))
        except (KeyError, TypeError, ValueError):
            self.warn(f"{self.path} has no readable metadata.yaml, so its counts are unchecked.")
            return
        wrong = [name for name in listed | self.counts if listed[name] != self.counts[name]]
        for name in wrong:
            self.warn(
                f"{name} has {self.counts[name]} messages, but metadata.yaml says {listed[name]}."
            )
        if not wrong and total != self.counts.total():
            self.warn(
                f"The bag has {self.counts.total()} messages, but metadata.yaml says {total}."
            )


@contextmanager
def expecting_standard(channel: Channel) -> Iterator[None]:
    """For work on a message's fields, since a bag may define a standard type in its own way."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{channel.name} is not a standard {channel.type_name}: {error}") from None


def _ros1_files(folder: Path) -> list[Path]:
    """One bag, or the parts of a split one, whose names end in _0, _1 and so on."""
    files = sorted(
        (f for f in folder.iterdir() if f.name.endswith(_ROS1_ENDINGS)), key=natural_order
    )
    if len(files) > 1 and not all(f"_{n}.bag" in file.name for n, file in enumerate(files)):
        raise InputError(f"{folder} holds several ROS 1 bags. Name one of them.")
    return files


def _unpacked(record: Record) -> Record:
    with zstandard.ZstdDecompressor().stream_reader(record.data) as reader:
        pieces = iter(lambda: reader.read(65536), b"")
        return record._replace(data=b"".join(islice(pieces, LARGEST_RECORD_BYTES // 65536)))


class _Decoder:
    """From a message's bytes to its fields. Types change from one ROS release to the next.

    It takes the bag's own definition; or else its release's type; or else any that fits.
    """

    def __init__(self, channel: Channel, release: str) -> None:
        self._channel, self._release = channel, release
        self._fitting: Typestore | None = None

    @property
    def defined(self) -> bool:
        return any(self._stores())

    def decode(self, data: bytes) -> Any | None:
        """The first type that fits is kept, so that a topic's fields stay the same."""
        for store in [self._fitting] if self._fitting else self._stores():
            read = (
                store.deserialize_ros1 if self._channel.encoding == ROS1 else store.deserialize_cdr
            )
            with suppress(Exception):  # whatever bytes that do not fit their type may raise
                message, self._fitting = read(data, self._channel.type_name), store
                return message
        return None

    def _stores(self) -> Iterator[Typestore]:
        if self._own:
            yield self._own
            return
        releases = ["noetic"] if self._channel.encoding == ROS1 else _LIKELIEST_RELEASES
        for release in dict.fromkeys([self._release, *releases]):
            if (store := _types_of(release)) and self._channel.type_name in store.types:
                yield store

    @cached_property
    def _own(self) -> Typestore | None:
        channel = self._channel
        with suppress(Exception):  # whatever a definition that does not parse may raise
            store = get_typestore(Stores.EMPTY)
            if channel.encoding == "ros2idl":
                for part in re.split(r"={80}\nIDL: .*\n", channel.definition)[1:]:
                    store.register(get_types_from_idl(part))
            elif channel.definition:
                store.register(get_types_from_msg(channel.definition, channel.type_name))
            store.get_msgdef(channel.type_name)
            return store
        return None


@cache
def _types_of(release: str) -> Typestore | None:
    if release == "jazzy":
        return TYPES
    known = {store.value.partition("_")[2]: store for store in Stores if "_" in store.value}
    return get_typestore(known[release]) if release in known else None


def repair(folder: Path) -> None:
    """Finish a bag whose writer was killed, so that every ROS tool opens it."""
    if (folder / "metadata.yaml").exists() or not (parts := set(folder.glob("bag_*.mcap"))):
        return
    whole = folder.with_name(f"{folder.name}.mending")
    try:
        bag = Bag(folder)
        whole.mkdir()
        about = {key: json.dumps(value) for key, value in bag.about.items()}
        with closing(McapFile(whole, about)) as file:
            for count, (channel, time_ns, data) in enumerate(bag.records()):
                file.add(channel.name, channel.type_name, channel.qos, time_ns, data)
                if count % 1000 == 0:
                    file.flush()
        write_metadata(whole, [file.stored])
        for name in (file.stored.name, "metadata.yaml"):
            (whole / name).replace(folder / name)
        for part in parts - {folder / file.stored.name}:
            part.unlink()
    except (OSError, InputError) as error:
        _log.warning("%s is left as it was cut: %s", folder, error)
    shutil.rmtree(whole, ignore_errors=True)
