"""Answering inference requests over ROS, for a behaviour's circuit or a user's own network."""

from typing import Any

import numpy as np
from rclpy.qos import QoSProfile

from instar.backends import Backend
from instar.core.circuits import ChipForm, Inference
from instar.core.errors import InputError
from instar.core.settings import BackendName
from instar.core.signals import Health
from instar.core.topics import REQUEST, RESPONSE, SPIKES, Topic
from instar.ros.signal_node import FRESH_QOS, SignalNode
from instar.ros.spinning import spin_node
from instar.wire import messages


def answer_requests(node: SignalNode, backend: Backend) -> None:
    """Give each request a response with its stamp: an empty one if there is no answer."""

    def on_request(data: bytes) -> None:
        stamp_ns = messages.stamp_of(REQUEST, data)
        try:
            inference, health = backend.infer(messages.deserialise(REQUEST, data)), backend.health
        except InputError as error:
            inference, health = Inference(np.zeros(0)), Health(node.role, False, str(error))
        node.send(RESPONSE, inference.response, stamp_ns)
        if inference.raster.size:
            node.send(SPIKES, inference.raster, stamp_ns)
        node.tell(health)

    node.listen_raw(REQUEST, on_request)


class _Server(SignalNode):
    def __init__(self, backend: Backend, namespace: str) -> None:
        super().__init__("inference", namespace or None)
        self.advertise([RESPONSE, SPIKES])
        answer_requests(self, backend)

    def qos(self, topic: Topic[Any], *, listening: bool) -> QoSProfile:
        """After a cut link, no backlog of old requests or answers comes first."""
        return FRESH_QOS if listening else QoSProfile(depth=10)


def serve_backend(backend: Backend, namespace: str = "") -> None:
    spin_node(lambda: _Server(backend, namespace))


def serve(form: ChipForm, backend: BackendName = "auto") -> None:
    """Run the inference node on a network until Ctrl-C. It takes `--ros-args` like any node."""
    with Backend(form, backend) as running:
        serve_backend(running)
