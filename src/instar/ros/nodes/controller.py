"""The controller: sensors in, commands out, through the inference node if it has a circuit."""

import time
from typing import Any

from instar.core.arrays import Floats
from instar.core.signals import Health
from instar.core.topics import REQUEST, RESPONSE, Signals
from instar.ros import graph
from instar.ros.nodes.base import GraphNode
from instar.ros.spinning import spin_node
from instar.ros.standby import Standby

PATIENCE_S = 0.25  # on the wall clock, an answer that takes longer is stale


class ControllerNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("controller")
        self._controller: Any = self.behaviour.controller(self.settings)
        self._asked_ns: int | None = None
        self._asked_at = 0.0
        self._standby = Standby(self) if self.role in graph.standbys(self.graph) else None
        sensors = self.behaviour.sensors(self.settings)
        if RESPONSE in self.graph[self.role].listens:
            self.gather(sensors, self._ask)
            self.listen(RESPONSE, self._on_response)
        else:
            self.gather(sensors, self._act)

    @property
    def _given_up(self) -> bool:
        return time.monotonic() - self._asked_at > PATIENCE_S

    def _act(self, stamp_ns: int, senses: Signals) -> None:
        self._command(stamp_ns, self._controller.act(stamp_ns / 1e9, senses))

    def _ask(self, stamp_ns: int, senses: Signals) -> None:
        if self._asked_ns is not None and not self._given_up:
            return  # a slow circuit skips readings; a queue of them would only grow stale
        self._asked_ns, self._asked_at = stamp_ns, time.monotonic()
        self.send(REQUEST, self._controller.encode(stamp_ns / 1e9, senses), stamp_ns)

    def _on_response(self, stamp_ns: int, response: Floats) -> None:
        if stamp_ns == self._asked_ns and not (self.mode.realtime and self._given_up):
            self._asked_ns = None
            # An empty response is the chip failing.
            commands = (
                self._controller.decode(response)
                if response.size
                else self.behaviour.stop(self.settings)
            )
            self._command(stamp_ns, commands)

    def _command(self, stamp_ns: int, commands: Signals) -> None:
        for topic, command in commands.items():
            self.send(topic, command, stamp_ns)

    def on_health(self, health: Health) -> None:
        super().on_health(health)
        if self._standby:
            self._standby.on_health(health)

    def last_word(self) -> Health:
        if self._standby:
            self._standby.finish()
        return super().last_word()


def main() -> None:
    spin_node(ControllerNode)


if __name__ == "__main__":
    main()
