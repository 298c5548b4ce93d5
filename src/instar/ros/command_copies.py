"""Showing a drive's commands under their public names, to listeners that cannot move the robot.

`cmd_vel_raw` and `cmd_vel_safe` are common names for the input of a velocity gate, which would move
a robot that nobody has armed. So between instar's nodes the commands travel on private topics.
"""

import logging
import time
from collections.abc import Collection
from typing import Any

from rclpy.duration import Duration
from rclpy.node import NodeNameNonExistentError

from instar.core.signals import Twist
from instar.core.topics import Topic
from instar.ros.signal_node import NAMELESS, SignalNode, message_class
from instar.wire import messages

# Parts of the names of types that move a robot, or that its own drivers publish.
_MOVING = ("Twist", "Ackermann", "JointTrajectory", "Float64MultiArray", "Odometry", "JointState")
# What viewers, recorders and every other node publish.
_HARMLESS = (
    *("rcl_interfaces/", "diagnostic_msgs/", "rosgraph_msgs/", "tf2_msgs/", "visualization_msgs/"),
    *("geometry_msgs/msg/Pose", "geometry_msgs/msg/Point"),
)
_SETTLE_S = 1.0  # for discovery to show what a new listener publishes
_REVIEW_S = 0.2
_NAMELESS_S = 10.0
_log = logging.getLogger(__name__)

NodeName = tuple[str, str]  # with its namespace


class CommandCopy:
    """It is sent only while every listener is known, and has no way to the robot."""

    def __init__(self, node: SignalNode, topic: Topic[Any], ours: Collection[str]) -> None:
        """`ours` are the names of this run's nodes."""
        self._node, self._topic = node, topic
        self._ours = {(name, node.get_namespace()) for name in ours}
        qos = node.qos(topic, listening=False)
        self._outlet = node.create_publisher(message_class(topic), topic.name, qos)
        self._found_s: dict[tuple[str, NodeName], float] = {}
        self._harmless: set[str] = set()
        self._warned: set[NodeName] = set()
        self._moving = False  # whether the last copy was a velocity other than zero
        node.every(_REVIEW_S, self._review)

    def send(self, command: Any, stamp_ns: int) -> None:
        if not (count := self._outlet.get_subscription_count()):
            return
        listeners = self._listeners()
        if count <= len(listeners) and listeners.keys() <= self._harmless:
            self._outlet.publish(messages.serialise(self._topic, command, stamp_ns))
            self._moving = isinstance(command, Twist) and command != Twist()

    def finish(self) -> None:
        if self._end_motion():
            self._outlet.wait_for_all_acked(Duration(seconds=0.5))

    def _end_motion(self) -> bool:
        """In case a listener that seemed harmless has passed the last velocity on."""
        if not self._moving:
            return False
        self._moving = False
        self._outlet.publish(messages.serialise(self._topic, Twist(), self._node.now_ns()))
        return True

    def _listeners(self) -> dict[str, NodeName]:
        found = self._node.get_subscriptions_info_by_topic(self._outlet.topic_name)
        wanted = messages.type_name(self._topic)
        return {
            str(s.endpoint_gid): (s.node_name, s.node_namespace)
            for s in found
            if s.topic_type == wanted
        }

    def _review(self) -> None:
        now_s, self._harmless = time.monotonic(), set()
        self._found_s = {key: self._found_s.get(key, now_s) for key in self._listeners().items()}
        for (identifier, listener), found_s in self._found_s.items():
            try:
                way = self._way_to_robot(listener, set(self._ours))
            except NodeNameNonExistentError:  # it is half discovered, or no ROS node at all
                if now_s - found_s > _NAMELESS_S:
                    self._withhold(listener, "instar cannot see what it publishes")
                continue
            if way:
                self._withhold(listener, f"it leads to {way}")
            elif now_s - found_s > _SETTLE_S:
                self._harmless.add(identifier)

    def _way_to_robot(self, start: NodeName, seen: set[NodeName]) -> str | None:
        """A topic that moves a robot or comes from one, and that this node feeds in any way."""
        node = self._node
        if start not in node.get_node_names_and_namespaces():
            raise NodeNameNonExistentError
        seen.add(start)
        for topic, types in node.get_publisher_names_and_types_by_node(*start):
            if any(word in kind for kind in types for word in _MOVING):
                return topic
            if all(kind.startswith(_HARMLESS) for kind in types):
                continue
            for next_one in node.get_subscriptions_info_by_topic(topic):
                name = (next_one.node_name, next_one.node_namespace)
                if name not in seen and (way := self._way_to_robot(name, seen)):
                    return way
        return None

    def _withhold(self, listener: NodeName, why: str) -> None:
        self._end_motion()
        if listener not in self._warned:
            self._warned.add(listener)
            name = self._outlet.topic_name
            _log.warning(
                "%s listens on %s and might move the robot: %s. So nothing is published there. If"
                " that topic is the robot's input, add --remap cmd_vel:=%s. If the node only"
                " watches, listen from one that publishes no commands.",
                *("A nameless node" if listener[0] == NAMELESS else listener[0], name, why, name),
            )
