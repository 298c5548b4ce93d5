"""What `drive --teach` tells the person who drives."""

import logging

from instar.core.geometry import Pose
from instar.core.signals import Odometry
from instar.core.topics import ODOM
from instar.ros.graph_node import GraphNode
from instar.ros.node_state import NodeState, Phase

_STRIDE_M = 0.05  # so that a standing robot's jitter adds no distance
_log = logging.getLogger(__name__)


class TeachingPrompts:
    """It says when the robot has been checked and is being recorded, and then counts the metres."""

    def __init__(self, node: GraphNode) -> None:
        _log.setLevel(logging.INFO)
        self._awaited = {"safety", "recorder"}
        self._place_m: complex | None = None
        self._driven_m = 0.0
        node.states.listen(self._on_state)
        node.listen(ODOM, self._on_odometry)

    def _on_state(self, state: NodeState) -> None:
        if state.phase is Phase.READY and state.node in self._awaited:
            self._awaited.remove(state.node)
            if not self._awaited:
                _log.info("Recording. Start driving now, and press Ctrl-C at the end.")
                if self._place_m is None:
                    _log.info("There is no odometry, so the distance is not shown.")

    def _on_odometry(self, _: int, odometry: Odometry) -> None:
        if not (pose := Pose.of(odometry)).finite:
            return
        if self._place_m is None:
            self._place_m = pose.place_m
        if (stride_m := abs(pose.place_m - self._place_m)) >= _STRIDE_M:
            self._place_m, before_m = pose.place_m, self._driven_m
            self._driven_m += stride_m
            if int(self._driven_m) > int(before_m):
                _log.info("You have driven %d m.", self._driven_m)
