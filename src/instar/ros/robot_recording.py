"""What a drive records: the robot's messages on one time base, and its /tf and /tf_static."""

import logging
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from instar.core import transform_tree
from instar.core.errors import InputError
from instar.core.gather import Gather
from instar.core.signals import Transform
from instar.core.topics import GROUND_TRUTH, LATCHED, ODOM, SCAN, TF, TF_STATIC, Signals, Topic
from instar.files.bag_writer import Offer
from instar.lab.recording import Sink
from instar.ros.nodes.base import GraphNode
from instar.ros.signal_node import HAS_TF, message_class
from instar.senses.flaws import flaw
from instar.wire import messages

_log = logging.getLogger(__name__)


class RobotRecording:
    """Times are the node's, whatever the stamps. Nothing is recorded before a first /clock.

    Without tf2_msgs, it makes the frames from odometry and the profile.
    """

    def __init__(self, node: GraphNode, sink: Sink, offers: dict[Topic[Any], Offer]) -> None:
        """It fills `offers` with the publishers' QoS, for `ros2 bag play` to offer again."""
        self._node, self._sink, self._offers = node, sink, offers
        self._early: list[tuple[Topic[Any], bytes]] = []
        self._body = transform_tree.BODY
        self._mount: Transform | None = None
        self._poses = Gather((GROUND_TRUTH, ODOM), self._on_poses, lockstep=True)
        offers[TF] = Offer(100)
        if not HAS_TF:
            _log.info("tf2_msgs is missing, so the bag's /tf is made from odom and the profile.")
            return
        for topic in (TF, TF_STATIC):
            qos = node.qos(topic, listening=True)
            for name in node.transform_names(topic):
                heard = partial(self.add, topic)
                node.create_subscription(message_class(topic), name, heard, qos, raw=True)

    def add(self, topic: Topic[Any], data: bytes) -> None:
        if not (now_ns := self._node.now_ns()):
            if topic in LATCHED:  # it is sent once, so it must wait
                self._early.append((topic, data))
            return
        while self._early:
            self._sink(*self._early.pop(0), now_ns)
        if topic not in self._offers:
            self._offers[topic] = self._offer(topic)
        self._sink(topic, data, now_ns)
        if not HAS_TF and topic in (GROUND_TRUTH, ODOM, SCAN):
            with suppress(InputError):  # the bag has it, as it came
                self._make_frames(topic, data)

    def _offer(self, topic: Topic[Any]) -> Offer:
        node = self._node
        name = node.resolve_topic_name(node.name_of(topic))
        for publisher in node.get_publishers_info_by_topic(name):
            qos = publisher.qos_profile
            reliable = qos.reliability == ReliabilityPolicy.RELIABLE
            latched = qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
            return Offer(qos.depth or 10, reliable, latched)
        return Offer(10)

    def _make_frames(self, topic: Topic[Any], data: bytes) -> None:
        message = messages.decode(topic, data)
        frame, stamp_ns = message.header.frame_id or topic.frame, messages.stamp_of(topic, data)
        if topic is SCAN:
            link = transform_tree.mount(self._node.settings.robot.lidar, self._body, frame)
            if link != self._mount and frame != self._body:
                self._mount = link
                self._link(TF_STATIC, link, stamp_ns)
            return
        if flaw(pose := messages.from_message(topic, message)):
            return
        self._poses.add(topic, stamp_ns, pose)
        if topic is ODOM:
            self._body = message.child_frame_id or self._body
            self._link(
                TF, Transform(frame, self._body, pose.position_m, pose.orientation), stamp_ns
            )

    def _on_poses(self, stamp_ns: int, poses: Signals) -> None:
        """Only `instar sim` tells the truth."""
        self._link(TF, transform_tree.correction(poses[GROUND_TRUTH], poses[ODOM]), stamp_ns)

    def _link(self, topic: Topic[list[Transform]], link: Transform, stamp_ns: int) -> None:
        self._sink(topic, messages.serialise(topic, [link], stamp_ns), self._node.now_ns())
