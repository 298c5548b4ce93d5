"""Telling instar's own commands from those of others, such as a person with a joystick.

rclpy does not say who sent a message, and a velocity has no field for it. So instar's nodes keep to
a protocol on the robot's command topics, and whatever else is heard there is another node's:

1. The safety node sends only through `OtherPublishers.send`, which remembers each message's bytes.
   A message is its own if it equals one that was sent and has not been heard yet. Each counts once,
   so another node's equal message is noticed too.
2. Any other node of instar's sends only `BACKUP_STOP`, whose `angular.x` is negative zero. To a
   robot that is an ordinary stop, and a joystick's stop has positive zero there.
"""

import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from instar.control.safety import OtherCommand
from instar.core.errors import InputError
from instar.core.signals import Twist
from instar.core.topics import Topic, Topics
from instar.ros.graph_node import GraphNode
from instar.ros.signal_node import NAMELESS, message_class
from instar.wire import messages

BACKUP_STOP = Twist(angular=(-0.0, 0.0, 0.0))
_HEARING = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
_MOST_UNDER_WAY = 500


class OtherPublishers:
    """Sends the safety node's commands, and reports everyone else's on the same topics."""

    def __init__(
        self, node: GraphNode, actuators: Topics, on_other: Callable[[OtherCommand], None]
    ) -> None:
        self._node = node
        self._on_other = on_other
        self.latest = ("", "")  # who else has sent last, and on which topic
        self._under_way: dict[Topic[Any], deque[bytes]] = {}
        self._heard_s = dict.fromkeys(actuators, -math.inf)
        for topic in actuators:
            self._under_way[topic] = deque(maxlen=_MOST_UNDER_WAY)
            heard = partial(self._on_message, topic)
            node.create_subscription(message_class(topic), topic.name, heard, _HEARING, raw=True)

    def send(self, topic: Topic[Any], command: Any) -> None:
        if isinstance(command, Twist):
            command = self._node.settings.robot.in_own_signs(command)
        # A fresh stamp each time: a base ignores a command that looks old.
        data = messages.serialise(topic, command, self._node.now_ns())
        self._under_way[topic].append(_content(data))
        self._node.outlets[topic].publish(data)

    def taken(self, within_s: float) -> Topic[Any] | None:
        """A topic on which someone else has sent lately."""
        since_s = time.monotonic() - within_s
        return next((topic for topic, heard_s in self._heard_s.items() if heard_s > since_s), None)

    def names(self, topic: Topic[Any]) -> list[str]:
        """The nodes that publish a topic, and are not this run's."""
        node = self._node
        ours = {(name, node.get_namespace()) for name in node.graph}
        found = node.get_publishers_info_by_topic(node.resolve_topic_name(topic.name))
        names = {p.node_name for p in found if (p.node_name, p.node_namespace) not in ours}
        return sorted(names - {NAMELESS})

    def sender(self, topic: Topic[Any]) -> str:
        return " or ".join(self.names(topic)) or "another node"

    def _on_message(self, topic: Topic[Any], data: bytes) -> None:
        under_way, content = self._under_way[topic], _content(data)
        if content in under_way:
            while under_way.popleft() != content:  # those before it were lost
                pass
            return
        node, velocity = self._node, None
        if topic.kind is Twist:
            try:
                velocity = messages.deserialise(topic, data)
            except InputError:
                return  # nor can the robot read it
            if _is_backup_stop(velocity):
                return
            velocity = node.settings.robot.in_own_signs(velocity)
        self._heard_s[topic] = time.monotonic()
        self.latest = (self.sender(topic), node.resolve_topic_name(topic.name))
        self._on_other(OtherCommand(self.latest[0], velocity))


def _is_backup_stop(velocity: Twist) -> bool:
    return velocity == Twist() and math.copysign(1, velocity.angular[0]) < 0  # as -0.0 == 0.0


def _content(data: bytes) -> bytes:
    """Without the header and the padding, which the middleware may change."""
    return data[4:].rstrip(b"\0")
