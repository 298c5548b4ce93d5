"""Every topic into a bag and any live view, and the nodes' last words into the summary."""

import logging
import os
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from instar.core.errors import InputError
from instar.core.signals import Health
from instar.core.topics import CLOCK, DIAGNOSTICS, GROUND_TRUTH, MARKERS, Topic
from instar.files.bag_writer import BagWriter
from instar.files.run_folder import RunFolder
from instar.files.summary import summarise
from instar.lab.live_view import LiveView
from instar.lab.recording import SimulatedRecording
from instar.ros import IMAGES_VARIABLE, SUPERVISOR_VARIABLE
from instar.ros.camera_feed import CameraFeed
from instar.ros.node_main import spin_node
from instar.ros.node_state import NodeState
from instar.ros.nodes.base import GraphNode
from instar.ros.robot_recording import RobotRecording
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
        mode = (
            "physical" if self.mode.physical else "realtime" if self.mode.realtime else "lockstep"
        )
        self._view = LiveView(self.mode.foxglove_port) if self.mode.foxglove_port else None
        self._bag = BagWriter(self._folder.bag, self.settings, mode=mode, transport="ros")
        self._final_reports: dict[str, Health] = {}
        self._missing: Counter[str] = Counter()  # by topic: those sent, less those recorded
        self._heard_at = self._final_report_at = time.monotonic()
        self._unheard = set(self.behaviour.sensors(self.settings) if self.mode.physical else ())
        self._simulated_robot = False
        sink = self._view.beside(self._bag.write) if self._view else self._bag.write
        self._recording = (
            RobotRecording(self, sink, self._bag.offers)
            if self.mode.physical
            else SimulatedRecording(self.settings, sink)
        )
        for topic in self.graph[self.role].listens:
            self.listen_raw(topic, partial(self._record, topic))
        self.every(0.25, self._flush)
        if self.mode.record_images:
            self._camera = CameraFeed(self, self._record, raw=True)
            self._no_images = self.every(_IMAGE_WAIT_S, self._miss_images)

    def connected(self) -> bool:
        return not self._unheard and super().connected()

    def _miss_images(self) -> None:
        self._no_images.cancel()
        if not self._camera.heard:
            _log.warning("There are no images to record: none has come on %s.", self._camera.names)

    def _flush(self) -> None:
        self._bag.flush()
        if self._bag.fault:
            self.tell(Health(self.role, False, self._bag.fault))

    def _record(self, topic: Topic[Any], data: bytes) -> None:
        if topic is DIAGNOSTICS and not self._keeps(data):
            return
        self._recording.add(topic, data)
        self._missing[topic.name] -= 1
        if self._unheard and self.now_ns():
            self._unheard.discard(topic)
        if topic is CLOCK:
            self.stamp_ns = messages.stamp_of(topic, data)
        self._heard_at = time.monotonic()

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
        self._bag.close()
        self._warn_of_losses()
        if self._view:
            self._view.close()
        self._folder.write_summary(
            summarise(self.settings.model_dump(), "ros", self._final_reports)
        )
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
