"""Listening to a camera in whichever form its driver sends."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from instar.core.errors import InputError
from instar.core.topics import CAMERA_INFO, COMPRESSED_IMAGE, IMAGE, Topic
from instar.ros.signal_node import FRESH_QOS, SignalNode, message_class
from instar.wire import messages

_SUFFIX = "/compressed"
_RAW_WAIT_S = 1.5
_log = logging.getLogger(__name__)


class CameraFeed:
    """Raw images, or else compressed ones, which a driver only makes while someone listens."""

    def __init__(
        self, node: SignalNode, callback: Callable[[Topic[Any], Any], None], *, raw: bool = False
    ) -> None:
        """The callback gets each message with its topic, and as bytes if `raw`."""
        self._node, self._callback, self._raw = node, callback, raw
        self._compressed: Any = None
        self._unreadable: set[Topic[Any]] = set()
        self._fresh = False
        self.heard = False
        named = node.resolve_topic_name(IMAGE.name)
        self._stem = named.removesuffix(_SUFFIX)
        self.names = named
        if named.endswith(_SUFFIX):
            self._subscribe(COMPRESSED_IMAGE, named)
        else:
            self.names += f" or {named}{_SUFFIX}"
            self._subscribe(IMAGE, IMAGE.name)
            node.every(_RAW_WAIT_S, self._choose)
        self._subscribe(CAMERA_INFO, CAMERA_INFO.name)
        # Unless it was given a name of its own, camera_info may also be beside the images.
        beside = f"{self._stem.rpartition('/')[0]}/{CAMERA_INFO.name}"
        usual = node.resolve_topic_name(CAMERA_INFO.name, only_expand=True)
        if node.resolve_topic_name(CAMERA_INFO.name) == usual != beside:
            self._subscribe(CAMERA_INFO, beside)

    def _subscribe(self, topic: Topic[Any], name: str) -> Any:
        heard = partial(self._on_message, topic)
        kind = message_class(topic)
        # As bytes, since rclpy's own decoding would raise in the executor.
        return self._node.create_subscription(kind, name, heard, FRESH_QOS, raw=True)

    def _on_message(self, topic: Topic[Any], data: bytes) -> None:
        try:
            message = data if self._raw else messages.decode(topic, data)
        except InputError as error:
            if topic not in self._unreadable:
                self._unreadable.add(topic)
                _log.warning("%s cannot be read: %s", topic.name, error)
            return
        self._fresh |= topic is IMAGE
        self.heard |= topic is not CAMERA_INFO
        self._callback(topic, message)

    def _choose(self) -> None:
        if self._fresh and self._compressed:
            self._node.destroy_subscription(self._compressed)
            self._compressed = None
        elif not (self._fresh or self._compressed):
            self._compressed = self._subscribe(COMPRESSED_IMAGE, self._stem + _SUFFIX)
        self._fresh = False
