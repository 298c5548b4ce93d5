"""Comparing the profile's lidar mount with the robot's own /tf_static."""

from contextlib import suppress
from functools import partial

from rclpy.qos import qos_profile_sensor_data

from instar.core.errors import InputError
from instar.core.topics import SCAN, TF_STATIC
from instar.importers.bags.frames import MOUNT, Frames, mount_in, unlike
from instar.ros.nodes.base import GraphNode
from instar.ros.signal_node import HAS_TF, message_class
from instar.wire import messages


class MountCheck:
    """It only warns, since a profile may differ on purpose, as for a driver that mirrors a scan."""

    def __init__(self, node: GraphNode) -> None:
        self._node = node
        self._frame = ""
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
                fix = " ".join(f"--set robot.lidar.{k}={str(mount[k]).lower()}" for k in keys)
                return (
                    "The profile's lidar mount DISAGREES with /tf_static, so obstacles may be"
                    f" misplaced. If /tf_static is right, add {fix}"
                )
        return (
            "The lidar's mount is not checked: /tf_static does not join its frame"
            f" '{self._frame}' to the robot's base."
        )
