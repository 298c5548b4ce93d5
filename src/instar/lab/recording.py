"""What every run leaves: its messages in a bag and any live view, its frames, and its summary.

The ROS wheels lack tf2_msgs, so the frames may be unable to come by topic. They are made here.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

from instar import behaviours
from instar.behaviours import scenarios
from instar.core import transform_tree
from instar.core.errors import InputError
from instar.core.gather import Gather
from instar.core.settings import Scenario
from instar.core.signals import Health, Transform
from instar.core.topics import (
    GROUND_TRUTH,
    JOINT_STATES,
    ODOM,
    SCAN,
    SETTING_CHANGES,
    TF,
    TF_STATIC,
    Signals,
    Topic,
)
from instar.files.bag_writer import BagWriter
from instar.files.run_folder import RunFolder
from instar.files.summary import summarise
from instar.lab.live_view import LiveView
from instar.senses.flaws import flaw
from instar.sim.description import describe
from instar.wire import messages

Frames = list[tuple[Topic[list[Transform]], list[Transform]]]


class Recording:
    """One run's bag and summary. With `given_frames`, a robot's own /tf is added to it."""

    def __init__(
        self,
        settings: Scenario,
        folder: RunFolder,
        *,
        mode: Literal["lockstep", "realtime", "physical"],
        transport: Literal["direct", "ros"],
        foxglove_port: int = 0,
        given_frames: bool = False,
        record: bool = True,
        max_bag_mb: float = 0.0,
        endless: bool = False,
    ) -> None:
        self._settings, self._folder, self._transport = settings, folder, transport
        self._view = LiveView(foxglove_port) if foxglove_port else None
        self.bag: BagWriter | None = None
        if record:
            max_bytes = round(max_bag_mb * 1e6)
            self.bag = BagWriter(
                folder.bag,
                settings,
                mode=mode,
                transport=transport,
                max_bytes=max_bytes,
                endless=endless,
            )
        folder.reserve_room()
        self._frames: _SimulatedFrames | _RobotFrames | None = None
        if mode != "physical":
            self._frames = frames = _SimulatedFrames(settings)
            for topic, signal in frames.description.items():
                self._write(topic, messages.serialise(topic, signal, 0), 0)
        elif not given_frames:
            self._frames = _RobotFrames(settings)

    def add(self, topic: Topic[Any], data: bytes, time_ns: int) -> None:
        """Record one serialised message at this time."""
        self._write(topic, data, time_ns)
        if topic is SETTING_CHANGES and self.bag:
            with suppress(InputError):
                if (said := messages.deserialise(topic, data)) and said.part == "controller":
                    self.bag.settings = scenarios.override(self.bag.settings, said.values)
        if self._frames and topic in self._frames.sources:
            with suppress(InputError):  # the bag has the message, as it came
                stamp_ns = messages.stamp_of(topic, data)
                for tree, links in self._frames.after(topic, data, stamp_ns):
                    self._write(tree, messages.serialise(tree, links, stamp_ns), time_ns)

    def _write(self, topic: Topic[Any], data: bytes, time_ns: int) -> None:
        if self.bag:
            self.bag.write(topic, data, time_ns)
        if self._view:
            self._view.show(topic, data, time_ns)

    def close(self, final_reports: Mapping[str, Health]) -> None:
        if self.bag:
            self.bag.flush()  # while it cannot take the room that is reserved
        self._folder.release_room()
        if self.bag:
            self.bag.close()
        if self._view:
            self._view.close()
        summary = summarise(self._settings.model_dump(), self._transport, final_reports)
        summary["recording"] = self.bag and {
            "fault": self.bag.fault,
            "dropped_s": round(self.bag.dropped_s, 1),
        }
        if self.bag and self.bag.fault:
            summary["outcome"] += f" {self.bag.fault}."
        self._folder.write_summary(summary)


class _SimulatedFrames:
    """The whole tree of each step, once all its poses have come."""

    def __init__(self, settings: Scenario) -> None:
        behaviour = behaviours.find(settings.behaviour)
        published = behaviour.published(settings)
        self.description = describe(settings.robot, published, behaviour.mounts(settings))
        poses = {GROUND_TRUTH, ODOM, JOINT_STATES}.intersection(published)
        self.sources = poses if GROUND_TRUTH in poses else set()
        self._head = settings.robot.head
        self._steps: dict[int, Signals] = {}  # by stamp, as one topic may be heard behind another

    def after(self, topic: Topic[Any], data: bytes, stamp_ns: int) -> Frames:
        step = self._steps.setdefault(stamp_ns, Signals())
        step[topic] = messages.deserialise(topic, data)
        if len(step) < len(self.sources):
            return []
        # An earlier step that is still not whole has lost its readings.
        self._steps = {later: s for later, s in self._steps.items() if later > stamp_ns}
        return [(TF, transform_tree.moving_links(step, self._head))]


class _RobotFrames:
    """Links from odometry and the profile, with the names that the robot's messages give them."""

    sources = (GROUND_TRUTH, ODOM, SCAN)  # only `instar sim` tells the truth

    def __init__(self, settings: Scenario) -> None:
        self._lidar = settings.robot.lidar
        self._body = transform_tree.BODY
        self._mount: Transform | None = None
        self._made: Frames = []
        self._poses = Gather((GROUND_TRUTH, ODOM), self._on_poses, lockstep=True)

    def after(self, topic: Topic[Any], data: bytes, stamp_ns: int) -> Frames:
        message, self._made = messages.decode(topic, data), []
        frame = message.header.frame_id or topic.frame
        if topic is SCAN:
            link = transform_tree.mount(self._lidar, self._body, frame)
            if link != self._mount and frame != self._body:
                self._mount = link
                self._made.append((TF_STATIC, [link]))
        elif not flaw(pose := messages.from_message(topic, message)):
            self._poses.add(topic, stamp_ns, pose)
            if topic is ODOM:
                self._body = message.child_frame_id or self._body
                link = Transform(frame, self._body, pose.position_m, pose.orientation)
                self._made.append((TF, [link]))
        return self._made

    def _on_poses(self, _: int, poses: Signals) -> None:
        self._made.append((TF, [transform_tree.correction(poses[GROUND_TRUTH], poses[ODOM])]))
