"""What the nodes of one run tell each other. `/diagnostics` is for people, and decides nothing."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from enum import Enum

from pydantic import TypeAdapter
from rclpy.qos import DurabilityPolicy, QoSProfile

from instar.core.signals import Health
from instar.core.topics import Topic
from instar.ros import SUPERVISOR_VARIABLE
from instar.ros.signal_node import SignalNode, message_class
from instar.wire import messages

NODE_STATE = Topic("node_state", str)
_KEPT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Phase(str, Enum):
    CHECKED = "checked"  # the safety node has found the robot, and waits for the trial stops
    READY = "ready"
    WORKING = "working"  # the controller has begun a job
    IDLE = "idle"  # it has ended one
    FINISHED = "finished"


@dataclass(frozen=True)
class NodeState:
    node: str
    phase: Phase
    fault: str = ""  # why a node that is ready cannot do its job
    listeners: tuple[str, ...] = ()  # when checked: the subscriptions that a stop must reach
    final_report: Health | None = None  # when finished
    sent: dict[str, int] = field(default_factory=dict)  # when finished: messages, by topic


_READER = TypeAdapter(NodeState)


def private_name(topic: str) -> str:
    """A hidden topic that only the nodes of this run know."""
    return f"_instar/run_{os.environ.get(SUPERVISOR_VARIABLE, 'by_hand')}/{topic}"


class NodeStates:
    """Announces one node's state, and hears the others', however late it starts."""

    def __init__(self, node: SignalNode) -> None:
        self._node = node
        self._name = private_name(NODE_STATE.name)
        self._outlet = node.create_publisher(message_class(NODE_STATE), self._name, _KEPT)
        node.outlets[NODE_STATE] = self._outlet
        self._announced: NodeState | None = None

    def announce(self, state: NodeState) -> None:
        if state != self._announced:
            self._announced = state
            self._outlet.publish(messages.serialise(NODE_STATE, json.dumps(asdict(state)), 0))

    def listen(self, callback: Callable[[NodeState], None]) -> None:
        def received(data: bytes) -> None:
            try:
                state = _READER.validate_python(json.loads(messages.deserialise(NODE_STATE, data)))
            except ValueError:
                return  # no node of instar's has sent it
            callback(state)

        kind = message_class(NODE_STATE)
        self._node.create_subscription(kind, self._name, received, _KEPT, raw=True)
