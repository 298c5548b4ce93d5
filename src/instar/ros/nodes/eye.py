"""A real camera as the eye: image_raw and camera_info in, eye/prey out."""

import logging
import os
import time
from pathlib import Path
from typing import Any

from PIL import ImageColor
from rcl_interfaces.msg import ParameterDescriptor

from instar.core.errors import InputError
from instar.core.robot import Camera
from instar.core.signals import Health
from instar.core.topics import CAMERA_INFO, EYE, IMAGE, Topic
from instar.files.validation import validate
from instar.ros import SUPERVISOR_VARIABLE
from instar.ros.camera_feed import CameraFeed
from instar.ros.node_main import spin_node
from instar.ros.node_state import NodeState, NodeStates, Phase
from instar.ros.signal_node import SignalNode
from instar.senses import images
from instar.senses.lens import Lens
from instar.senses.spotting import UNSEEN, Frame, Spotter, Target
from instar.wire import messages

_WAIT_S = 4.0  # for discovery, before a fault is worth a warning
_log = logging.getLogger(__name__)


class EyeNode(SignalNode):
    """Every image gets a bearing with its stamp: zero if it cannot be used, so none goes stale."""

    def __init__(self) -> None:
        super().__init__("eye")
        self._camera = self._declare_camera()
        self._target = _target_of(self._camera)
        self._polite = self.parameter("give_way", False, "Rest while another publishes eye/prey")
        if SUPERVISOR_VARIABLE not in os.environ:  # or it is given the whole run's parameters
            for name in self.undeclared():
                raise self.unknown(name)
        self._resting = False
        self._info: Any = None
        self._spotter: Spotter | None = None
        self._started_s = time.monotonic()
        self._said: set[str] = set()
        self._states = NodeStates(self)
        self.advertise([EYE])
        feed = CameraFeed(self, self._on_message)
        self._health = Health(
            self.role,
            False,
            f"No image has come on {feed.names}. Start the camera's driver, or give its topic as"
            " robot.topics.image_raw.",
        )
        self.every(0.5, self._review)

    def _declare_camera(self) -> Camera:
        values, given = {}, self.undeclared()
        for name, field in Camera.model_fields.items():
            if name != "fitted":
                # Typed statically, it would refuse 20 for 20.0.
                about = ParameterDescriptor(
                    description=field.description, read_only=True, dynamic_typing=True
                )
                values[name] = self.declare_parameter(name, field.default, about).value
                values[name] = given.get(f"robot.camera.{name}", values[name])
        return validate(Camera, values, "The eye's parameters", Path())

    def _on_message(self, topic: Topic[Any], message: Any) -> None:
        if topic is CAMERA_INFO:
            self._info = message
        elif not self._resting:
            self._on_image(topic, message)

    def _on_image(self, topic: Topic[Any], image: Any) -> None:
        try:
            frame = images.frame_of(image) if topic is IMAGE else images.decompressed(image)
            lens = self._lens(frame)
            if self._spotter is None or self._spotter.lens != lens:
                self._spotter = Spotter(lens, self._target)
            bearing, self._health = self._spotter.spot(frame), Health(self.role, True, "watching")
        except InputError as error:
            bearing, self._health = UNSEEN, Health(self.role, False, str(error))
        self.send(EYE, bearing, messages.stamp_ns_of(image))
        self._say_sight(self._health)

    def _lens(self, frame: Frame) -> Lens:
        info, fov_deg = self._info, self._camera.fov_deg
        if fov_deg and not (info and images.is_calibrated(info)):
            return Lens.with_view(frame.shape[1], frame.shape[0], fov_deg)
        if info is None:
            raise InputError(
                "No CameraInfo has come. Give its topic as robot.topics.camera_info, or the"
                " horizontal field of view as robot.camera.fov_deg."
            )
        if fov_deg:
            self._say("The camera is calibrated, so fov_deg is not used.")
        return images.lens_of(info)

    def _review(self) -> None:
        name = self.resolve_topic_name(EYE.name)
        self._resting = self._polite and self.count_publishers(name) > 1
        health = self._health
        if self._resting:
            health = Health(self.role, True, f"Another node publishes {name}, so this one rests.")
        self._say_sight(health)
        if self._resting or not (health.ok or time.monotonic() - self._started_s < _WAIT_S):
            self._say(health.message)

    def _say_sight(self, health: Health) -> None:
        self.tell(health)
        self._states.announce(
            NodeState(self.role, Phase.READY, "" if health.ok else health.message)
        )

    def take_leave(self, final_report: Health) -> None:
        super().take_leave(final_report)
        self._states.announce(NodeState(self.role, Phase.FINISHED, final_report=final_report))

    def _say(self, text: str) -> None:
        if text not in self._said and len(self._said) < 100:
            self._said.add(text)
            _log.warning("Eye: %s", text)


def _target_of(camera: Camera) -> Target:
    try:
        red, green, blue = ImageColor.getrgb(camera.colour)[:3]
    except ValueError:
        raise InputError(
            f"There is no colour '{camera.colour}'. Give a CSS name or #rrggbb."
        ) from None
    numbers = camera.model_dump(include={"tolerance", "contrast", "min_size_deg", "max_size_deg"})
    return Target(kind=camera.target, colour=(red, green, blue), **numbers)


def main() -> None:
    spin_node(EyeNode, shared_memory=True)  # a frame overflows a socket's buffer


if __name__ == "__main__":
    main()
