"""Every topic into a bag, and the nodes' last words into the summary."""

import logging
import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from instar.core.errors import InputError
from instar.core.signals import Health
from instar.core.topics import Topic
from instar.files.bags.mcap_file import Offer
from instar.files.bags.writing import BagWriter
from instar.files.run_folder import LAST_WORDS, RunFolder, summarise
from instar.ros import IMAGES_VARIABLE, SUPERVISOR_VARIABLE
from instar.ros.camera_feed import CameraFeed
from instar.ros.nodes.base import GraphNode
from instar.ros.robot_frames import RobotFrames
from instar.ros.spinning import spin_node

WAIT_FOR_LAST_WORDS_S = 4.0
QUIET_S = 0.15
_IMAGE_WAIT_S = 6.0
_log = logging.getLogger(__name__)


class RecorderNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("recorder")
        if not self.out:
            raise InputError("Name the run's folder: --ros-args -p out:=FOLDER")
        self._folder = RunFolder(Path(self.out))
        mode = (
            "physical" if self.mode.physical else "realtime" if self.mode.realtime else "lockstep"
        )
        self._bag = BagWriter(self._folder.bag, self.settings, mode=mode, transport="ros")
        self._last_words: dict[str, Health] = {}
        self._heard_at = time.monotonic()
        self._frames = RobotFrames(self, self._bag) if self.mode.physical else None
        for topic in self.graph[self.role].listens:
            self.listen_raw(topic, partial(self._record, topic))
        self.every(0.25, self._flush)
        if self.mode.record_images:
            self._camera = CameraFeed(self, self._record, raw=True)
            self._no_images = self.every(_IMAGE_WAIT_S, self._miss_images)

    def _miss_images(self) -> None:
        self._no_images.cancel()
        if not self._camera.heard:
            _log.warning("There are no images to record: none has come on %s.", self._camera.names)

    def _flush(self) -> None:
        self._bag.flush()
        if self._bag.fault:
            self.tell(Health(self.role, False, self._bag.fault))

    def _offer(self, topic: Topic[Any]) -> Offer:
        """What the robot's publisher offers, so that `ros2 bag play` can offer the same."""
        for publisher in self.get_publishers_info_by_topic(self.resolve_topic_name(topic.name)):
            qos = publisher.qos_profile
            reliable = qos.reliability == ReliabilityPolicy.RELIABLE
            return Offer(
                qos.depth or 10, reliable, qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
            )
        return Offer(10)

    def _record(self, topic: Topic[Any], data: bytes) -> None:
        if not self.mode.physical:
            self._bag.write(topic, data)
        elif now_ns := self.now_ns():  # one time base, whatever the stamps; none before /clock
            if topic not in self._bag.offers:
                self._bag.offers[topic] = self._offer(topic)
            self._bag.write(topic, data, now_ns)
            if self._frames:
                self._frames.on_recorded(topic, data, now_ns)
        self._heard_at = time.monotonic()

    def on_health(self, health: Health) -> None:
        super().on_health(health)
        if health.message in LAST_WORDS:
            self._last_words[health.part] = health

    def finish(self, spin: Callable[[], None]) -> None:
        deadline = time.monotonic() + WAIT_FOR_LAST_WORDS_S
        while time.monotonic() < deadline and not self._has_everything():
            spin()
        self._bag.close()
        self._folder.write_summary(summarise(self.settings.model_dump(), "ros", self._last_words))
        if SUPERVISOR_VARIABLE not in os.environ:  # a supervisor writes it, with no time limit
            from instar.lab.report import report_run

            report_run(self._folder)

    def _has_everything(self) -> bool:
        all_spoke = len(self._last_words) == len(self.graph) - 1
        return all_spoke and (self.mode.physical or time.monotonic() - self._heard_at > QUIET_S)


def main() -> None:
    spin_node(RecorderNode, shared_memory=IMAGES_VARIABLE in os.environ)


if __name__ == "__main__":
    main()
