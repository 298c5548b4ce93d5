"""Every topic into a bag and any live view, and the nodes' final reports into the summary."""

import logging
import os
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from instar.core.errors import InputError
from instar.core.signals import Health
from instar.core.topics import (
    CLOCK,
    DIAGNOSTICS,
    GROUND_TRUTH,
    LATCHED,
    MARKERS,
    TF,
    TF_STATIC,
    Topic,
)
from instar.files.bag_writer import Offer
from instar.files.run_folder import RunFolder
from instar.lab.recording import Recording
from instar.ros import IMAGES_VARIABLE, SUPERVISOR_VARIABLE
from instar.ros.camera_feed import CameraFeed
from instar.ros.graph_node import GraphNode
from instar.ros.node_main import spin_node
from instar.ros.node_state import NodeState
from instar.ros.signal_node import HAS_TF, message_class
from instar.ros.teaching_prompts import TeachingPrompts
from instar.wire import messages

WAIT_FOR_FINAL_REPORTS_S = 4.0
QUIET_S = 0.15
_IMAGE_WAIT_S = 6.0
_log = logging.getLogger(__name__)


class RecorderNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        if not self.out:
            raise InputError("Name the run's folder: --ros-args -p out:=FOLDER")
        self._folder = RunFolder(Path(self.out))
        mode = self.mode
        self._recording = Recording(
            self.settings,
            self._folder,
            mode="physical" if mode.physical else "realtime" if mode.realtime else "lockstep",
            transport="ros",
            foxglove_port=mode.foxglove_port,
            given_frames=HAS_TF,
            record=mode.record,
            max_bag_mb=mode.max_bag_mb,
            endless=mode.wait,
        )
        self._offers = self._recording.bag.offers if self._recording.bag else {}
        self._early: list[tuple[Topic[Any], bytes]] = []  # latched, from before a first /clock
        self._final_reports: dict[str, Health] = {}
        self._missing: Counter[str] = Counter()  # by topic: those sent, less those recorded
        self._heard_at = self._final_report_at = time.monotonic()
        self._unheard = set(self.behaviour.sensors(self.settings) if self.mode.physical else ())
        self._simulated_robot = False
        if mode.physical:
            self._listen_to_transforms()
        for topic in self.graph[self.role].listens:
            self.listen_raw(topic, partial(self._record, topic))
        self.every(0.25, self._flush)
        if mode.teach:
            TeachingPrompts(self)
        if self.mode.record_images:
            self._camera = CameraFeed(self, self._record, raw=True)
            self._no_images = self.every(_IMAGE_WAIT_S, self._miss_images)

    def _listen_to_transforms(self) -> None:
        self._offers[TF] = Offer(100)
        if not HAS_TF:
            if self.mode.record:
                _log.info(
                    "tf2_msgs is missing, so the bag's /tf is made from odom and the profile."
                )
            return
        for topic in (TF, TF_STATIC):
            qos, heard = self.qos(topic, listening=True), partial(self._record_from_robot, topic)
            for name in self.transform_names(topic):
                self.create_subscription(message_class(topic), name, heard, qos, raw=True)

    def connected(self) -> bool:
        return not self._unheard and super().connected()

    def _miss_images(self) -> None:
        self._no_images.cancel()
        if not self._camera.heard:
            _log.warning("There are no images to record: none has come on %s.", self._camera.names)

    def _flush(self) -> None:
        if bag := self._recording.bag:
            bag.flush()
            if bag.fault:
                self.tell(Health(self.role, False, bag.fault))

    def _record(self, topic: Topic[Any], data: bytes) -> None:
        if topic is DIAGNOSTICS and not self._keeps(data):
            return
        if self.mode.physical:
            self._record_from_robot(topic, data)
        else:
            stamp_ns = messages.stamp_of(topic, data)
            self._recording.add(topic, data, stamp_ns)
            if topic is CLOCK:
                self.stamp_ns = stamp_ns
        self._missing[topic.name] -= 1
        self._heard_at = time.monotonic()

    def _record_from_robot(self, topic: Topic[Any], data: bytes) -> None:
        """At the node's own time, whatever the stamp. Nothing is recorded before a first /clock."""
        if not (now_ns := self.now_ns()):
            if topic in LATCHED:  # it is sent once, so it must wait
                self._early.append((topic, data))
            return
        while self._early:
            self._recording.add(*self._early.pop(0), now_ns)
        if topic not in self._offers:
            self._offers[topic] = self._offer(topic)
        self._recording.add(topic, data, now_ns)
        self._unheard.discard(topic)

    def _offer(self, topic: Topic[Any]) -> Offer:
        """Its publisher's QoS, for `ros2 bag play` to offer again."""
        name = self.resolve_topic_name(self.name_of(topic))
        for publisher in self.get_publishers_info_by_topic(name):
            qos = publisher.qos_profile
            reliable = qos.reliability == ReliabilityPolicy.RELIABLE
            latched = qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
            return Offer(qos.depth or 10, reliable, latched)
        return Offer(10)

    def _keeps(self, diagnostics: bytes) -> bool:
        """Not what cannot be read, nor what another robot's instar says."""
        try:
            said = messages.deserialise(DIAGNOSTICS, diagnostics)
        except InputError:
            return False
        if said and said.namespace != self.get_namespace():
            return False
        if said and said.part == "simulator" and self.mode.physical and not self._simulated_robot:
            self._simulated_robot = True  # on a real one, these names could be anyone's
            for topic in (GROUND_TRUTH, MARKERS):
                self.listen_raw(topic, partial(self._record, topic))
        return True

    def on_state(self, state: NodeState) -> None:
        super().on_state(state)
        if state.final_report and state.node in self.graph:
            self._final_reports[state.node], self._final_report_at = (
                state.final_report,
                time.monotonic(),
            )
            self._missing.update(state.sent)

    def finish(self, spin: Callable[[], None]) -> None:
        deadline = time.monotonic() + WAIT_FOR_FINAL_REPORTS_S
        while time.monotonic() < deadline and not self._has_everything():
            spin()
        self._recording.close(self._final_reports)
        self._warn_of_losses()
        if SUPERVISOR_VARIABLE not in os.environ:  # a supervisor writes it, with no time limit
            from instar.lab.report import report_run

            report_run(self._folder)

    def _warn_of_losses(self) -> None:
        if lost := +self._missing:
            _log.warning(
                "The recorder fell behind, so the bag lacks %d messages, of %s. The metrics are"
                " not affected. For a whole bag, use --direct or a less busy computer.",
                lost.total(),
                ", ".join(sorted(lost)),
            )

    def _has_everything(self) -> bool:
        all_spoke = len(self._final_reports) == len(self.graph) - 1
        # A robot's sensors never fall quiet.
        newest_at = max(self._final_report_at, 0.0 if self.mode.physical else self._heard_at)
        return all_spoke and time.monotonic() - newest_at > QUIET_S


def main() -> None:
    spin_node(RecorderNode, shared_memory=IMAGES_VARIABLE in os.environ)


if __name__ == "__main__":
    main()
