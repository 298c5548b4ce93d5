"""Answering inference requests over ROS, for a behaviour's circuit or a user's own network."""

from functools import partial
from typing import Any

import numpy as np
from rclpy.qos import QoSProfile

from instar.backends import Backend, Rack
from instar.core.circuits import ChipForm, Inference
from instar.core.errors import InputError
from instar.core.settings import BackendName
from instar.core.signals import Health
from instar.core.topics import Topic, channel
from instar.ros.node_main import spin_node
from instar.ros.signal_node import FRESH_QOS, SignalNode
from instar.wire import messages


def answer_requests(node: SignalNode, rack: Rack) -> None:
    """Give each request a response with its stamp: an empty one if there is no answer."""

    def on_request(name: str, data: bytes) -> None:
        topics = channel(name)
        stamp_ns = messages.stamp_of(topics.request, data)
        try:
            inference = rack[name].infer(messages.deserialise(topics.request, data))
            health = rack.health
        except InputError as error:
            inference, health = Inference(np.zeros(0)), Health(node.role, False, str(error))
        node.send(topics.response, inference.response, stamp_ns)
        if inference.raster.size:
            node.send(topics.spikes, inference.raster, stamp_ns)
        node.tell(health)

    for name in rack:
        node.listen_raw(channel(name).request, partial(on_request, name))


class _Server(SignalNode):
    def __init__(self, rack: Rack, namespace: str) -> None:
        super().__init__("inference", namespace or None)
        for topics in map(channel, rack):
            self.advertise([topics.response, topics.spikes])
        answer_requests(self, rack)

    def qos(self, topic: Topic[Any], *, listening: bool) -> QoSProfile:
        """After a cut link, no backlog of old requests or answers comes first."""
        return FRESH_QOS if listening else QoSProfile(depth=10)


def serve_rack(rack: Rack, namespace: str = "") -> None:
    spin_node(lambda: _Server(rack, namespace))


def serve(form: ChipForm, backend: BackendName = "auto") -> None:
    """Run the inference node on a network until Ctrl-C. It takes `--ros-args` like any node."""
    with Backend(form, backend) as running:
        serve_rack(Rack({"": running}))
