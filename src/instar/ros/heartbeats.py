"""How a launcher, which has no ROS, learns that a node hangs: by datagrams on the loopback."""

import logging
import math
import os
import socket
import time
from collections.abc import Collection
from contextlib import suppress

from instar.ros import HEARTBEAT_VARIABLE

HANG_S = 1.5
_BEAT_S = 0.2
_STALL_S = 0.5  # if the launcher has not run for so long, the nodes may not have either
_HOST = "127.0.0.1"
_log = logging.getLogger(__name__)


class Heartbeat:
    """A node's end. It never blocks, and sends nothing unless a launcher has asked."""

    def __init__(self, role: str) -> None:
        self._role, self._port = role, int(os.environ.get(HEARTBEAT_VARIABLE, "0"))
        self._sent_s = -math.inf

    def beat(self) -> None:
        if time.monotonic() - self._sent_s > _BEAT_S:
            self._sent_s = time.monotonic()
            self._send(self._role)

    def close(self) -> None:
        """Say that the silence which follows is no hang."""
        self._send(f"{self._role} finishes")

    def _send(self, text: str) -> None:
        if self._port:
            with suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as outlet:
                outlet.sendto(text.encode(), socket.MSG_DONTWAIT, (_HOST, self._port))


class Heartbeats:
    """The launcher's end. A node is watched from its first beat until it finishes."""

    def __init__(self) -> None:
        self._inlet = socket.socket(type=socket.SOCK_DGRAM)
        self._inlet.bind((_HOST, 0))
        self._inlet.setblocking(False)
        self.variables = {HEARTBEAT_VARIABLE: str(self._inlet.getsockname()[1])}
        self._heard_s: dict[str, float] = {}
        self._looked_s = -math.inf
        self._hung: set[str] = set()

    def hung(self, running: Collection[str], now_s: float) -> set[str]:
        """Those of the running nodes that hang. Each is named when it does, and when it is back."""
        if now_s - self._looked_s > _STALL_S:
            self._heard_s |= dict.fromkeys(self._heard_s.keys() - self._hung, now_s)
        self._looked_s = now_s
        self._receive(now_s)
        hung = {name for name in running if now_s - self._heard_s.get(name, now_s) > HANG_S}
        at = time.strftime("%H:%M:%S")  # or a second hang would be left out, as a repeated message
        for name in sorted(hung - self._hung):
            _log.warning("The %s node hangs (%s).", name, at)
        for name in sorted((self._hung - hung).intersection(running)):
            _log.warning("The %s node is back (%s).", name, at)
        self._hung = hung
        return hung

    def _receive(self, now_s: float) -> None:
        with suppress(BlockingIOError):
            while True:
                name, _, finishes = self._inlet.recv(64).decode(errors="replace").partition(" ")
                self._heard_s[name] = now_s
                if finishes:
                    del self._heard_s[name]

    def close(self) -> None:
        self._inlet.close()
