"""Stopping the robot from another process, when the safety node dies or hangs.

Its publisher is connected before the robot is armed, as discovery would take too long afterwards.
"""

import time

from rclpy.duration import Duration
from rclpy.qos import ReliabilityPolicy

from instar.control.safety import State
from instar.control.sensor_checks import SensorWatchdog
from instar.core.signals import READY, Health, Twist
from instar.core.topics import CMD_VEL_SAFE, SAFETY_STATE, Topic
from instar.ros import graph
from instar.ros.graph_node import GraphNode
from instar.ros.isolation import on_zenoh
from instar.ros.node_state import NodeState, Phase
from instar.ros.other_publishers import BACKUP_STOP
from instar.ros.signal_node import COMMAND_QOS

_OVERTAKE_S = 0.1
_UNCONFIRMED_S = 0.5  # how long stops are repeated to a robot that acknowledges none
_REPEAT_S = 0.02
_TRY_EVERY_S = 0.1
_INSIST_S = 3.0
_SEARCH_S = 13.0  # Fast DDS announces every 3 s, and an announcement may be missed


def why_unconfirmed(node: GraphNode, topic: Topic[Twist]) -> str | None:
    """The reason, if a robot's taking a command cannot be told from its missing it."""
    if on_zenoh():
        return "rmw_zenoh acknowledges no message"
    for listener in node.outside_listeners(topic):
        if listener.qos_profile.reliability != ReliabilityPolicy.RELIABLE:
            return f"{listener.node_name} listens best-effort, and so acknowledges no message"
    return None


class BackupStop:
    """Watches the safety node's commands, and sends stops if they cease while the robot moves."""

    def __init__(self, node: GraphNode) -> None:
        self._node = node
        self._velocity = graph.actuators(node.settings)[0]
        self._watchdog = SensorWatchdog(node.settings.period_s)
        self._moving = self._hands_off = False
        self._to_reach: set[str] | None = None  # while the safety node waits for a trial stop
        self._tried = False
        self._listeners, self._found_s = 0, 0.0  # how many its publisher has, and since when
        self._insist_until_s = 0.0
        node.listen(CMD_VEL_SAFE, self._on_command)
        node.listen(SAFETY_STATE, self._on_safety_state)
        node.states.listen(self._on_state)
        node.every(_REPEAT_S, self._watch)
        node.every(_TRY_EVERY_S, self._try_stop)

    def _on_state(self, state: NodeState) -> None:
        if state.node != "safety":
            return
        self._to_reach = set(state.listeners) if state.phase is Phase.CHECKED else None
        if state.phase is Phase.READY:  # the trial stop may be left for the first job
            self._advertise()
        self._try_stop()

    def _advertise(self) -> None:
        if self._velocity not in self._node.outlets:
            self._node.advertise([self._velocity], commands=True)

    def _on_safety_state(self, _: int, status: Health | None) -> None:
        if status and status.part != State.ENDED.value:
            self._hands_off = status.part == State.DISABLED.value or bool(status.values.get("idle"))

    def _try_stop(self) -> None:
        node = self._node
        outlet = node.outlets.get(self._velocity)
        if outlet and (listeners := outlet.get_subscription_count()) != self._listeners:
            self._listeners, self._found_s = listeners, time.monotonic()
        if self._to_reach is None or self._hands_off:  # the robot may be someone else's
            return
        if not outlet:
            self._advertise()
        elif self._reaches(self._to_reach):
            # That we have found the robot does not mean that it has found us: try a stop.
            # Fast DDS asks to be acknowledged only every 3 s, or once its history is full.
            for _ in range(1 if self._too_soon(self._found_s) else COMMAND_QOS.depth):
                self._stop()
            self._tried = True
            if self._delivered(self._found_s):
                self._to_reach = None
                node.tell(Health(node.role, True, READY))
                node.states.announce(NodeState(node.role, Phase.READY))

    def finish(self) -> None:
        """Stop the robot, if it may have been armed and is not someone else's now."""
        if self._tried and (self._moving or not self._hands_off):
            self._insist()

    def rescue(self) -> bool:
        """Find the robot anew and stop it. False if nothing listens."""
        self._advertise()
        deadline = time.monotonic() + _SEARCH_S
        while not self._node.outside_listeners(self._velocity):
            if time.monotonic() > deadline:
                return False
            self._stop()
            time.sleep(_REPEAT_S)
        self._insist(at_least_s=1.0)  # other listeners may be found later
        return True

    def _insist(self, at_least_s: float = _OVERTAKE_S) -> None:
        started_s = time.monotonic()
        while (spent_s := time.monotonic() - started_s) < _INSIST_S:
            self._stop()
            # Two publishers keep no order, so a dying safety node's command may overtake a stop.
            if spent_s > at_least_s and self._delivered(started_s):
                break
            time.sleep(_REPEAT_S)

    def _reaches(self, listeners: set[str]) -> bool:
        """Whether all who hear the safety node would hear us. The recorder is often found first."""
        found = self._node.listeners(self._velocity)
        matched = self._node.outlets[self._velocity].get_subscription_count()
        return listeners <= found and matched >= len(found)

    def _too_soon(self, since_s: float) -> bool:
        """To trust that a robot which acknowledges nothing has had a stop."""
        recent = time.monotonic() - since_s < _UNCONFIRMED_S
        return recent and bool(why_unconfirmed(self._node, self._velocity))

    def _delivered(self, since_s: float) -> bool:
        """Whether the robot has every stop or, if it cannot say, has had time to get one."""
        if self._too_soon(since_s):
            return False
        return self._node.outlets[self._velocity].wait_for_all_acked(Duration(seconds=_REPEAT_S))

    def _on_command(self, _: int, command: Twist) -> None:
        if self._moving:  # stops are repeated at a rate of their own
            self._watchdog.beat(time.monotonic())
        self._watchdog.heard_s, self._moving = time.monotonic(), command != Twist()
        if self._insist_until_s:
            self._insist_until_s = 0.0
            self._node.tell(Health(self._node.role, True, READY))

    def _watch(self) -> None:
        node, now_s = self._node, time.monotonic()
        # A little after the safety node would have stopped the robot itself.
        if self._moving and self._watchdog.silent(now_s, self._watchdog.patience_s + 0.03):
            self._moving, self._insist_until_s = False, now_s + _INSIST_S
            node.tell(Health(node.role, False, "stopped: the safety node is silent"), again=True)
        if now_s < self._insist_until_s:
            self._stop()

    def _stop(self) -> None:
        if self._velocity in self._node.outlets:
            self._node.send(self._velocity, BACKUP_STOP, self._node.now_ns())
