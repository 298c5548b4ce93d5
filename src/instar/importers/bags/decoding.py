"""From a message's bytes to its fields. Types change from one ROS release to the next."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from instar.importers.bags.records import ROS1, Channel
from instar.wire.codecs import TYPES

_LIKELIEST_RELEASES = ("jazzy", "humble", "foxy", "kilted")


class Decoder:
    """By the bag's own definition; or else by its release's type; or else by any that fits."""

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
