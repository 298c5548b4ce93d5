"""What a simulated run records: the messages that it is given, and the robot's frames.

The ROS wheels lack tf2_msgs, so the frames cannot come by topic. They are made here.
"""

from collections.abc import Callable
from typing import Any

from instar import behaviours
from instar.core.settings import Scenario
from instar.core.topics import GROUND_TRUTH, JOINT_STATES, ODOM, TF, Signals, Topic
from instar.core.transform_tree import moving_links
from instar.sim.description import describe
from instar.wire import messages

Sink = Callable[[Topic[Any], bytes, int], None]  # takes a serialised message, and its time


class SimulatedRecording:
    def __init__(self, settings: Scenario, sink: Sink) -> None:
        behaviour = behaviours.find(settings.behaviour)
        published = behaviour.published(settings)
        self._sink = sink
        self._head = settings.robot.head
        self._poses = {GROUND_TRUTH, ODOM, JOINT_STATES} & set(published)
        self._steps: dict[int, Signals] = {}  # by stamp, as one topic may be heard behind another
        for topic, signal in describe(
            settings.robot, published, behaviour.mounts(settings)
        ).items():
            sink(topic, messages.serialise(topic, signal, 0), 0)

    def add(self, topic: Topic[Any], data: bytes) -> None:
        """Pass a serialised message on, at its own stamp."""
        stamp_ns = messages.stamp_of(topic, data)
        self._sink(topic, data, stamp_ns)
        if topic in self._poses and GROUND_TRUTH in self._poses:
            step = self._steps.setdefault(stamp_ns, Signals())
            step[topic] = messages.deserialise(topic, data)
            if len(step) == len(self._poses):
                # An earlier step that is still not whole has lost its readings.
                self._steps = {later: s for later, s in self._steps.items() if later > stamp_ns}
                links = moving_links(step, self._head)
                self._sink(TF, messages.serialise(TF, links, stamp_ns), stamp_ns)
