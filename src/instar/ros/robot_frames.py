"""A physical robot's /tf and /tf_static, for its bag."""

import logging
from functools import partial
from importlib.util import find_spec
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from instar.core.frames import mount
from instar.core.signals import Transform
from instar.core.topics import ODOM, SCAN, TF, TF_STATIC, Topic
from instar.files.bags.mcap_file import Offer
from instar.files.bags.writing import BagWriter
from instar.ros.nodes.base import GraphNode
from instar.ros.signal_node import message_class
from instar.wire import messages
from instar.wire.codecs import TYPES

_QOS = {
    TF: QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT),
    TF_STATIC: QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL),
}
_log = logging.getLogger(__name__)


class RobotFrames:
    """Records the robot's own. Without tf2_msgs, it makes them from odometry and the profile."""

    def __init__(self, node: GraphNode, bag: BagWriter) -> None:
        self._node, self._bag = node, bag
        self._hears = find_spec("tf2_msgs") is not None
        self._static: list[bytes] = []
        self._body = "base_link"
        self._mount: Transform | None = None
        bag.offers |= {TF: Offer(100), TF_STATIC: Offer(100, latched=True)}
        if not self._hears:
            _log.info("tf2_msgs is missing, so the bag's /tf is made from odom and the profile.")
            return
        for topic, qos in _QOS.items():
            # A robot in a namespace often keeps its transforms there too.
            names = {node.resolve_topic_name(n): n for n in (topic.name, topic.name.lstrip("/"))}
            for name in names.values():
                heard = partial(self._on_transforms, topic)
                node.create_subscription(message_class(topic), name, heard, qos, raw=True)

    def _on_transforms(self, topic: Topic[Any], data: bytes) -> None:
        if now_ns := self._node.now_ns():
            self._bag.write(topic, data, now_ns)
        elif topic is TF_STATIC:  # it is sent once, so it must wait for /clock
            self._static.append(data)

    def on_recorded(self, topic: Topic[Any], data: bytes, now_ns: int) -> None:
        while self._static:
            self._bag.write(TF_STATIC, self._static.pop(0), now_ns)
        if self._hears or topic not in (ODOM, SCAN):
            return
        message: Any = TYPES.deserialize_cdr(data, messages.type_name(topic))
        frame, stamp_ns = message.header.frame_id or topic.frame, messages.stamp_of(topic, data)
        if topic is ODOM:
            self._body = message.child_frame_id or self._body
            pose = messages.from_message(ODOM, message)
            link = Transform(frame, self._body, pose.position_m, pose.orientation)
            self._bag.write(TF, messages.serialise(TF, [link], stamp_ns), now_ns)
            return
        link = mount(self._node.settings.robot.lidar, self._body, frame)
        if link != self._mount and frame != self._body:
            self._mount = link
            self._bag.write(TF_STATIC, messages.serialise(TF_STATIC, [link], stamp_ns), now_ns)
