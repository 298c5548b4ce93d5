"""olfaction_msgs in; `odour` and `wind` out."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message

from instar.core.errors import InputError
from instar.core.topics import ODOUR, WIND
from instar.ros.graph_node import GraphNode
from instar.ros.node_main import spin_node
from instar.senses import air_sensors
from instar.wire import messages

_log = logging.getLogger(__name__)


class OlfactionBridgeNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("olfaction_bridge")
        try:
            from olfaction_msgs.msg import Anemometer, GasSensor
        except ImportError as error:
            raise InputError(
                "robot.olfaction needs the ROS package olfaction_msgs: build and source it, or"
                " publish `odour` and `wind` yourself."
            ) from error
        self._olfaction = self.settings.robot.olfaction
        self._latest: dict[str, float] = {}
        self._working: set[str] = set()
        self._warned: set[tuple[str, str]] = set()
        for name in self._olfaction.gas_topics:
            self._subscribe(GasSensor, name, partial(self._on_gas, name))
        if name := self._olfaction.wind_topic or "":
            self._subscribe(Anemometer, name, self._on_wind)

    def _subscribe(self, kind: Any, name: str, callback: Callable[[Any], None]) -> None:
        """As bytes, since rclpy's own decoding would raise in the executor."""

        def received(data: bytes) -> None:
            try:
                reading = deserialize_message(data, kind)
            except (RuntimeError, UnicodeError, SystemError):
                self._warn(name, "has a message that cannot be read.")
            else:
                callback(reading)

        self.create_subscription(
            kind, name, self.guarded(received), qos_profile_sensor_data, raw=True
        )

    def _on_gas(self, name: str, reading: Any) -> None:
        try:
            self._latest[name] = air_sensors.concentration(reading, self._olfaction)
        except InputError as error:
            if name not in self._working:  # then it is the profile that is wrong
                raise
            self._warn(name, f"has a message that counts as no reading. {error}")
            return
        self._working.add(name)
        olfaction = self._olfaction
        if olfaction.gas_unit == "ohm" and not air_sensors.air_ratio(reading, olfaction):
            self._warn(
                name,
                "names no sensor that instar knows, so R0 is taken to be its resistance in clean"
                " air. If the data sheet has another Rs/R0 there, set robot.olfaction.air_ratio.",
            )
        # Each is used once, so that one dead sensor silences the topic.
        if len(self._latest) == len(names := self._olfaction.gas_topics):
            odour = air_sensors.odour(self.settings.robot, [self._latest.pop(n) for n in names])
            self.send(ODOUR, odour, messages.stamp_ns_of(reading))

    def _warn(self, name: str, fault: str) -> None:
        if (name, fault) not in self._warned:
            self._warned.add((name, fault))
            _log.warning("%s %s", name, fault)

    def _on_wind(self, reading: Any) -> None:
        self.send(WIND, air_sensors.wind(reading, self._olfaction), messages.stamp_ns_of(reading))


def main() -> None:
    spin_node(OlfactionBridgeNode)


if __name__ == "__main__":
    main()
