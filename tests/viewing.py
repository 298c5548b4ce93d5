"""A client of Foxglove's WebSocket protocol. It shares no code with instar or with the SDK."""

import json
import re
import socket
import struct
import time
from collections import defaultdict

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from websockets.sync.client import connect

from tests.support import wait_until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _reach(port):
    link = socket.socket()
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)  # so that a stall soon backs up
    if link.connect_ex(("127.0.0.1", port)):
        return link.close()
    return link


class Viewer:
    """It subscribes to all that is advertised, and decodes it by the server's definitions."""

    def __init__(self, port):
        self._link = wait_until(lambda: _reach(port))
        self._server = connect(
            f"ws://127.0.0.1:{port}",
            sock=self._link,
            subprotocols=["foxglove.sdk.v1"],
            max_size=None,
            max_queue=1,
            ping_interval=None,
        ).__enter__()  # never left, so that it can vanish
        self._channels = {}
        self.about = json.loads(self._server.recv(60))
        self.seen = defaultdict(list)

    def watch(self, enough, patience_s=1):
        """Read until `enough` says so. It is asked after each frame, or when none comes."""
        deadline = time.monotonic() + 120
        while not enough(self.seen):
            assert time.monotonic() < deadline, "watched in vain"
            try:
                frame = self._server.recv(patience_s)
            except TimeoutError:
                continue
            if isinstance(frame, str):
                self._answer(json.loads(frame))
            elif frame[0] == 1:
                topic, kind, types = self._channels[struct.unpack_from("<I", frame, 1)[0]]
                self.seen[topic].append(types.deserialize_cdr(frame[13:], kind))
        return self.seen

    def _answer(self, said):
        for channel in said.get("channels", ()):
            assert (channel["encoding"], channel["schemaEncoding"]) == ("cdr", "ros2msg")
            types = get_typestore(Stores.EMPTY)
            types.register(get_types_from_msg(channel["schema"], channel["schemaName"]))
            self._channels[channel["id"]] = channel["topic"], channel["schemaName"], types
            self._subscribe(channel["id"])
        # The SDK advertises a channel a moment before it accepts subscriptions to it.
        if too_early := re.fullmatch(r"Unknown channel ID: (\d+)", said.get("message", "")):
            self._subscribe(int(too_early[1]))

    def _subscribe(self, channel):
        wanted = [{"id": channel, "channelId": channel}]
        self._server.send(json.dumps({"op": "subscribe", "subscriptions": wanted}))

    def close(self):
        """With no goodbye."""
        self._link.shutdown(socket.SHUT_RDWR)
        self._link.close()
