"""A read-only view of a run for Foxglove, over a WebSocket on this computer."""

import logging
import socket
from collections import deque
from importlib.util import find_spec
from typing import Any

from instar.core.errors import InputError
from instar.core.topics import LATCHED, MARKERS, TF_STATIC, Topic
from instar.files.shipped import FOXGLOVE_LAYOUT
from instar.wire import messages

HOST = "127.0.0.1"
PORT = 8765
_BACKLOG = 256  # messages for each viewer, past which its oldest are dropped
_TICK_NS = 20_000_000
# Messages kept for a late viewer, if not one. Each of a robot's nodes may latch transforms.
_KEPT: dict[Topic[Any], int] = {TF_STATIC: 100, MARKERS: 2}
_log = logging.getLogger(__name__)


def free_port(port: int | None = None) -> int:
    """Raise unless a view can be served, before anything else starts."""
    if not find_spec("foxglove"):
        raise InputError("The live view needs the 'foxglove' extra. In a checkout: make foxglove")
    try:
        with socket.socket() as probe:  # it does not listen, or a waiting viewer would connect
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((HOST, port or PORT))
    except OSError as error:
        raise _taken(port or PORT, error) from None
    return port or PORT


def _taken(port: int, error: Exception) -> InputError:
    return InputError(
        f"The live view cannot use port {port} ({error}). Choose another with --foxglove-port."
    )


class LiveView:
    """The server has threads of its own, and `show` never waits for a viewer."""

    def __init__(self, port: int) -> None:
        free_port(port)
        import foxglove

        self._foxglove = foxglove
        self._context = foxglove.Context()
        self._channels: dict[str, Any] = {}
        self._latched: dict[str, deque[bytes]] = {}
        self._wanted: deque[str] = deque()
        self._time_ns = -_TICK_NS
        try:
            self._server = foxglove.start_server(
                name="instar",
                host=HOST,
                port=port,
                capabilities=[foxglove.Capability.Time],  # and none that lets a viewer send
                server_listener=_listener(self._wanted),
                context=self._context,
                message_backlog_size=_BACKLOG,
            )
        except RuntimeError as error:
            raise _taken(port, error) from None
        _log.info("Live view: open ws://%s:%d in Foxglove, with %s", HOST, port, FOXGLOVE_LAYOUT)

    def show(self, topic: Topic[Any], data: bytes, time_ns: int) -> None:
        """Pass on one serialised message, under the name that it has in a bag."""
        name = topic.rooted
        if time_ns >= self._time_ns + _TICK_NS:
            self._time_ns = time_ns
            self._server.broadcast_time(time_ns)
        while self._wanted:  # a viewer that comes late gets what was latched
            wanted = self._wanted.popleft()
            for kept in self._latched.get(wanted, ()):
                self._channels[wanted].log(kept, log_time=self._time_ns)
        if name not in self._channels:
            self._advertise(name, topic)
        if (latched := self._latched.get(name)) is not None:
            if topic is MARKERS and len(latched) == latched.maxlen:
                latched.pop()  # the first stays, since only it has the walls and the air
            latched.append(data)
        self._channels[name].log(data, log_time=time_ns)

    def _advertise(self, name: str, topic: Topic[Any]) -> None:
        kind = messages.type_name(topic)
        schema = self._foxglove.Schema(
            name=kind, encoding="ros2msg", data=messages.definition(kind)
        )
        self._channels[name] = self._foxglove.Channel(
            name, schema=schema, message_encoding="cdr", context=self._context
        )
        if topic in LATCHED:
            self._latched[name] = deque(maxlen=_KEPT.get(topic, 1))

    def close(self) -> None:
        self._server.stop()


def _listener(wanted: deque[str]) -> Any:
    from foxglove.websocket import ServerListener

    class Listener(ServerListener):
        def on_subscribe(self, client: Any, channel: Any) -> None:
            wanted.append(channel.topic)  # in one of the server's threads, so only noted

    return Listener()
