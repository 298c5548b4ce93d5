"""The ROS side of the robot: the topics that `ros_gz_bridge` would give it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from instar.core.signals import Twist
from instar.core.topics import CLOCK, CMD_VEL, CMD_VEL_RAW, ODOM, SCAN, Topic
from instar.ros import isolation
from instar.ros.real_time import avoid_shared_memory
from instar.ros.signal_node import message_class
from instar.wire import messages


@contextmanager
def private_ros() -> Iterator[dict[str, str]]:
    """Put this process in a ROS domain of its own. It gives the environment that joins it."""
    with closing(isolation.PrivateDomain()) as domain:
        isolation.adopt(environment := domain.environment())
        avoid_shared_memory()
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            yield environment
        finally:
            rclpy.shutdown()


class Bridge:
    """It calls `on_command` from a thread of its own.

    Attributes:
        controller_runs: Whether instar has answered a scan, armed or not.
    """

    def __init__(self, on_command: Callable[[Twist], None]) -> None:
        self.controller_runs = False
        # instar keeps its raw commands from any node that looks like a robot's base.
        self._nodes = base, watcher = Node("gazebo_bridge"), Node("gazebo_watcher")
        self._outlets = {
            topic: base.create_publisher(message_class(topic), topic.name, 10)
            for topic in (CLOCK, SCAN, ODOM)
        }
        _listen(base, CMD_VEL, lambda data: on_command(messages.deserialise(CMD_VEL, data)))
        _listen(watcher, CMD_VEL_RAW, self._on_answer)
        self._executor = SingleThreadedExecutor()
        for node in self._nodes:
            self._executor.add_node(node)
        self._closing = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def publish(self, topic: Topic[Any], signal: Any, stamp_ns: int) -> None:
        self._outlets[topic].publish(messages.serialise(topic, signal, stamp_ns))

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        self._executor.shutdown()
        for node in self._nodes:
            node.destroy_node()

    def _on_answer(self, _: bytes) -> None:
        self.controller_runs = True

    def _spin(self) -> None:
        while not self._closing:
            self._executor.spin_once(timeout_sec=0.2)


def _listen(node: Node, topic: Topic[Any], callback: Callable[[bytes], None]) -> None:
    node.create_subscription(message_class(topic), topic.name, callback, 10, raw=True)
