"""What a launcher does for a physical robot, be it `instar drive` or `ros2 launch`."""

import logging
import signal
import time
from collections.abc import Callable, Mapping, Sequence

from instar.ros import HEARTBEAT_VARIABLE, SUPERVISOR_VARIABLE, graph
from instar.ros.heartbeats import Heartbeats
from instar.ros.terminal import Terminal

_log = logging.getLogger(__name__)


class DriveWatch:
    """Names a node that hangs, and has the robot stopped when no node is left to stop it."""

    def __init__(
        self,
        launches: Sequence[graph.Launch],
        terminal: Terminal,
        kill: Callable[[str], None],
        start: Callable[[graph.Launch], None],
    ) -> None:
        """`kill` sends SIGKILL to the node of that name, and `start` starts a fresh backstop."""
        self._launches, self.terminal, self._kill, self._start = launches, terminal, kill, start
        self._names = [launch.module for launch in launches]
        backup_nodes = graph.backup_nodes(self._names)
        self._stoppers = {"safety", *backup_nodes} if backup_nodes else set()
        self._heartbeats = Heartbeats()
        self._rescued = False
        self.variables = self._heartbeats.variables  # for the nodes' environment
        self.killed: list[str] = []
        self.why_ended = ""  # if the launcher must end the drive, for a reason that no node knows

    def check(self, statuses: Mapping[str, int | None]) -> None:
        """Call it many times a second, with the exit status of each node that has ended."""
        self._end(self.terminal.why_lost())
        running = {name for name in self._names if statuses.get(name) is None} - {*self.killed}
        hung = self._heartbeats.hung(running, time.monotonic())
        stoppers = sorted(self._stoppers & running)
        doomed = stoppers if hung.issuperset(stoppers) else []
        for name in doomed:  # or they might wake after the stop, and drive on
            self._kill(name)
        self.killed += doomed
        # One that hangs in the kernel may be slow to die, and is not waited for.
        fates = {**statuses, **dict.fromkeys(self.killed, -signal.SIGKILL)}
        if not self._rescued and (rescue := graph.rescue(self._launches, fates)):
            self._rescued = True
            self._start(rescue)
        if doomed:
            self._end(f"every node that could stop the robot hung: {', '.join(doomed)}")

    def _end(self, why: str) -> None:
        if why and not self.why_ended:
            self.why_ended = why
            _log.warning("The drive ends, because %s.", why)

    def close(self) -> None:
        self._heartbeats.close()
        self.terminal.close()


def unwatched(environment: Mapping[str, str]) -> dict[str, str]:
    """A fresh backstop's environment: it sends its stop even if the launcher ends first."""
    ours = (HEARTBEAT_VARIABLE, SUPERVISOR_VARIABLE)
    return {name: value for name, value in environment.items() if name not in ours}
