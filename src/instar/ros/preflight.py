"""The check before a physical robot may move."""

import time
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.qos import QoSCompatibility, qos_check_compatible, qos_profile_sensor_data

from instar.control.sensor_checks import SensorChecks
from instar.core.errors import InputError
from instar.core.topics import EYE, JOINT_STATES, SCAN, TF_STATIC, Topic
from instar.importers.bags.frames import MOUNT, Frames, mount_in, unlike
from instar.ros import graph
from instar.ros.graph_node import GraphNode
from instar.ros.isolation import discovery_hint
from instar.ros.other_publishers import OtherPublishers
from instar.ros.signal_node import COMMAND_QOS, HAS_TF, NAMELESS, message_class
from instar.wire import messages

_LIMIT_S = 6.0
_LONGEST_S = 30.0
_SETTLE_S = 1.5  # for discovery to show who else is there
_CLOCK_SLACK_S = 0.5  # diff_drive_controller drops a command that is older than this


class Preflight:
    """Watches the sensors' messages and the ROS graph, and says what stands in the way."""

    def __init__(self, node: GraphNode, sensors: SensorChecks, others: OtherPublishers) -> None:
        self._node = node
        self._watchdogs, self._flaws = sensors.watchdogs, sensors.flaws
        self._others = others
        self._ages_s: dict[Topic[Any], float] = {}
        self.eye_fault: str | None = None  # empty if it sees, and None until it has said
        self._started_s = time.monotonic()

    def restart(self) -> None:
        self._started_s = time.monotonic()

    @property
    def settled(self) -> bool:
        """Later while a lidar that the profile does not mention is offered, but not yet heard."""
        node = self._node
        unheard = SCAN in node.graph[node.role].listens and SCAN not in self._watchdogs
        offered = unheard and node.count_publishers(node.resolve_topic_name(SCAN.name))
        return time.monotonic() - self._started_s > (_LIMIT_S if offered else _SETTLE_S)

    @property
    def out_of_time(self) -> bool:
        """Later while a sensor's node is only half discovered, as on a busy computer."""
        waited_s = time.monotonic() - self._started_s
        if not _LIMIT_S < waited_s <= _LONGEST_S:
            return waited_s > _LONGEST_S
        names = (self._node.resolve_topic_name(topic.name) for topic in self._watchdogs)
        found = (p for name in names for p in self._node.get_publishers_info_by_topic(name))
        return all(publisher.node_name != NAMELESS for publisher in found)

    def heard(self, topic: Topic[Any], stamp_ns: int) -> None:
        self._ages_s[topic] = (self._node.now_ns() - stamp_ns) / 1e9

    def sensor_faults(self) -> list[str]:
        if not self._node.now_ns():
            return ["use_sim_time is set, but /clock is silent. Start the simulator, or unset it."]
        faults = [fault for topic in self._watchdogs if (fault := self._sensor_fault(topic))]
        return faults or [f"{flaw}." for flaw in self._flaws.values()]

    def actuator_faults(self) -> list[str]:
        actuators = graph.actuators(self._node.settings)
        return [fault for topic in actuators if (fault := self._actuator_fault(topic))]

    def _sensor_fault(self, topic: Topic[Any]) -> str | None:
        name, wanted = self._node.resolve_topic_name(topic.name), messages.type_name(topic)
        if topic is EYE and self.eye_fault:
            return f"The eye sees nothing. {self.eye_fault}"
        if not self._watchdogs[topic].silent(time.monotonic(), patience_s=2.0):
            if abs(age_s := self._ages_s[topic]) <= _CLOCK_SLACK_S:
                return None
            return (
                f"The clocks disagree: {name} is stamped {abs(age_s):.4g} s"
                f" {'behind' if age_s > 0 else 'ahead of'} this computer. Synchronise them with"
                " chrony, or match --use-sim-time to the robot."
            )
        if topic is JOINT_STATES and topic in self._ages_s:
            return (
                f"{name} gives no angles for the head. Name its joints in robot.head.pan_joint"
                " and robot.head.tilt_joint."
            )
        publishers = self._node.get_publishers_info_by_topic(name)
        if others := {p.topic_type for p in publishers} - {wanted}:
            return f"{name} has the wrong type: {others.pop()}, where {wanted} is needed."
        if publishers:
            return f"{name} is silent: {publishers[0].node_name} offers it, but sends nothing."
        alike = [n for n, types in self._node.get_topic_names_and_types() if wanted in types]
        here = self._node.get_namespace().rstrip("/") + "/"  # never another robot's
        alike = [n for n in alike if n.startswith(here) and self._node.count_publishers(n)]
        fix = (
            f"Did you mean {alike[0]}?"
            if alike
            else f"Check ROS_DOMAIN_ID, --namespace and --network. {discovery_hint()}".strip()
        )
        if topic is SCAN and SCAN not in self._node.behaviour.sensors(self._node.settings):
            fix += (
                " To drive with nothing to guard against obstacles, set robot.lidar.fitted=false."
            )
        if topic is EYE and "eye" not in self._node.graph:
            fix = "Start your detector, or set robot.camera.fitted=true for instar's own."
        return f"{name} is silent: nothing publishes it. {fix}"

    def _actuator_fault(self, topic: Topic[Any]) -> str | None:
        name, wanted = self._node.resolve_topic_name(topic.name), messages.type_name(topic)
        if self._others.taken(within_s=_SETTLE_S) is topic and not self._node.mode.wait:
            return (
                f"{name} has a second publisher, {self._others.sender(topic)}, which is sending."
                " Let go of it, end it, or put a multiplexer between."
            )
        listeners = self._node.get_subscriptions_info_by_topic(name)
        robots = self._node.outside_listeners(topic)
        if self.out_of_time:
            robots += [s for s in listeners if s.node_name == NAMELESS]
        if not robots:
            return (
                f"Nothing listens to {name}. Start the robot's base, or name it in robot.topics."
                f" {discovery_hint()}".rstrip()
            )
        if not (robots := [s for s in robots if s.topic_type == wanted]):
            takes = next(s.topic_type for s in listeners if s.topic_type != wanted)
            return (
                f"{name} has the wrong type: the robot takes {takes}, and the profile sends"
                f" {wanted}. Set robot.command_type."
            )
        for robot in robots:
            verdict, reason = qos_check_compatible(COMMAND_QOS, robot.qos_profile)
            if verdict == QoSCompatibility.ERROR:
                reason = reason.replace("ERROR:", "").rstrip("; ")
                return (
                    f"{name} has a QoS mismatch with {robot.node_name}:{reason}."
                    " Commands are reliable and volatile, with no deadline."
                )
        return None


class MountCheck:
    """Compares the profile's lidar mount with the robot's own /tf_static.

    It only warns, since a profile may differ on purpose, as for a driver that mirrors a scan.
    """

    def __init__(self, node: GraphNode) -> None:
        self._node = node
        self._frame = ""
        self.disagrees = False  # by the last verdict
        self._trees: list[Frames] = []
        if not HAS_TF:
            return
        for name in node.transform_names(TF_STATIC):
            self._trees.append(tree := Frames())
            qos, heard = node.qos(TF_STATIC, listening=True), partial(self._on_links, tree)
            node.create_subscription(message_class(TF_STATIC), name, heard, qos, raw=True)
        kind = message_class(SCAN)
        node.create_subscription(kind, SCAN.name, self._on_scan, qos_profile_sensor_data, raw=True)

    def _on_links(self, tree: Frames, data: bytes) -> None:
        with suppress(InputError):
            tree.add(messages.deserialise(TF_STATIC, data))

    def _on_scan(self, data: bytes) -> None:
        with suppress(InputError):
            self._frame = self._frame or messages.decode(SCAN, data).header.frame_id.lstrip("/")

    def verdict(self) -> str:
        """A sentence for the user."""
        if not HAS_TF:
            return "The lidar's mount is not checked against /tf_static, as tf2_msgs is missing."
        for tree in self._trees:
            body = tree.body(near=self._frame)
            if body and (matrix := tree.between(body, self._frame)) is not None:
                lidar, mount = self._node.settings.robot.lidar, mount_in(matrix)
                if not (keys := unlike(lidar, mount, MOUNT)):
                    return "The profile's lidar mount agrees with /tf_static."
                self.disagrees = True
                fix = " ".join(f"--set robot.lidar.{k}={str(mount[k]).lower()}" for k in keys)
                return (
                    "The profile's lidar mount DISAGREES with /tf_static, so obstacles may be"
                    f" misplaced. If /tf_static is right, add {fix}"
                )
        return (
            "The lidar's mount is not checked: /tf_static does not join its frame"
            f" '{self._frame}' to the robot's base."
        )
