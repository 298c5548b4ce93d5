"""A microcontroller's lines of numbers in; air-flow, wind and odour topics out."""

import logging
import termios
import time

import serial

from instar.core.signals import Health
from instar.ros.graph_node import GraphNode
from instar.ros.node_main import spin_node
from instar.senses.air_sensors import LineReader

_RETRY_S = 0.5
_log = logging.getLogger(__name__)


class SerialBridgeNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("serial_bridge")
        self._reader = LineReader(self.settings.robot)
        self._port: serial.Serial | None = None
        self._retry_s = 0.0
        self._fault = ""
        self.every(min(self.settings.period_s / 2, 0.01), self._poll)
        self.every(1.0, self._review)

    def _poll(self) -> None:
        if self._port is None and time.monotonic() < self._retry_s:
            return
        try:
            if self._port is None:
                line = self.settings.robot.serial
                self._port, self._fault = serial.Serial(line.port, line.baud, timeout=0), ""
                self._reader.restart()
            readings = self._reader.feed(self._port.read(65536))
        except (OSError, ValueError, termios.error) as error:
            self._unplugged(str(error))
            return
        for signals in readings[-1:]:  # of a backlog, only the newest is of use
            for topic, signal in signals.items():
                self.send(topic, signal, self.now_ns())

    def _unplugged(self, fault: str) -> None:
        if self._port:
            self._port.close()
        if fault != self._fault:
            _log.warning("Serial bridge: %s. Trying again.", fault)
        self._port, self._fault, self._retry_s = None, fault, time.monotonic() + _RETRY_S

    def _review(self) -> None:
        values = {"garbled_lines": self._reader.garbled}
        self.tell(Health(self.role, not self._fault, self._fault or "reading", values))


def main() -> None:
    spin_node(SerialBridgeNode)


if __name__ == "__main__":
    main()
