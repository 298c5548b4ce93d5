"""A process whose only job is to stop the robot when the safety node cannot."""

import logging
import time

from instar.core.signals import Health
from instar.ros.backup_stop import BackupStop
from instar.ros.graph_node import GraphNode
from instar.ros.node_main import spin_node

_CLOCK_WAIT_S = 2.0
_LOST = "The safety node and its backstop died or hung"
_log = logging.getLogger(__name__)


class BackstopNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("backstop")
        self._backup_stop = BackupStop(self)
        self._started_s = time.monotonic()
        if self.mode.rescue:
            self.every(0.01, self._rescue)

    def _rescue(self) -> None:
        if self.stopping or not (
            self.now_ns() or time.monotonic() - self._started_s > _CLOCK_WAIT_S
        ):
            return
        self.stopping = True
        if self._backup_stop.rescue():
            _log.warning("%s. A new backstop has sent a stop.", _LOST)
        else:
            _log.error("%s, and no robot listens. Stop it!", _LOST)

    def final_report(self) -> Health:
        self._backup_stop.finish()
        return super().final_report()


def main() -> None:
    spin_node(BackstopNode)


if __name__ == "__main__":
    main()
