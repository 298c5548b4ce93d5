"""The simulated world: sensors out, commands in."""

import logging
import time
from pathlib import Path

from instar.core.episode import Episode
from instar.core.errors import InstarError
from instar.core.pacing import Pacer
from instar.core.signals import RUNNING, Health
from instar.core.topics import GROUND_TRUTH, TF, Signals
from instar.core.transform_tree import moving_links
from instar.files.run_folder import RunFolder
from instar.ros.node_main import spin_node
from instar.ros.node_state import NodeState, Phase
from instar.ros.nodes.base import GraphNode
from instar.sim.description import describe

START_LIMIT_S = 300.0  # a first run compiles its kernels
STALL_LIMIT_S = 60.0
_log = logging.getLogger(__name__)


class WorldNode(GraphNode):
    def __init__(self) -> None:
        super().__init__("world")
        self._episode = Episode(self.behaviour, self.settings, gui=self.mode.gui)
        self._awaited = set(self.graph)
        self._deadline = time.monotonic() + START_LIMIT_S
        self._pacer = Pacer(self.settings.period_s)
        actuators = self.graph[self.role].listens
        self._commands: Signals | None = None  # new since the last step
        self._answered = False
        self._missed = 0
        published, mounts = self.graph[self.role].publishes, self.behaviour.mounts(self.settings)
        description = describe(self.settings.robot, published, mounts)
        self.advertise([TF, *description])
        for topic in description.keys() & self.outlets:
            self.send(topic, description[topic], 0)
        self.gather(actuators, self._on_commands)
        self.every(1.0, self._check_progress)

    def on_state(self, state: NodeState) -> None:
        if state.phase is Phase.READY and state.node in self._awaited:
            self._awaited.remove(state.node)
            if not self._awaited:
                _log.info("Running %s with seed %d.", self.settings.name, self.settings.seed)
                self.tell(Health(self.role, True, RUNNING))
                self._publish()
                if self.mode.realtime:
                    self.every(self.settings.period_s, self._on_tick)
                self._keep_in_step()

    def _on_commands(self, stamp_ns: int, commands: Signals) -> None:
        self._commands = commands
        self._answered |= stamp_ns == self._episode.stamp_ns
        self._keep_in_step()

    def _keep_in_step(self) -> None:
        """In lockstep. No command is waited for where the readings were lost."""
        while self._answered and not (self.mode.realtime or self.stopping):
            if self.mode.gui or self.mode.foxglove_port:  # someone watches
                self._pacer.wait()
            self._step()

    def _on_tick(self) -> None:
        self._missed += not self._answered
        self._step()

    def _step(self) -> None:
        if self.stopping:
            return
        self._episode.step(self._commands)
        self._commands = None
        self.stamp_ns = self._episode.stamp_ns
        if self._episode.over:
            self.stopping = True
        else:
            self._publish()

    def _publish(self) -> None:
        self._deadline = time.monotonic() + STALL_LIMIT_S
        signals, stamp_ns = self._episode.sense(), self._episode.stamp_ns
        self._answered = not self._episode.heard
        # Sensors first: others wait on them.
        for topic in reversed(self.graph[self.role].publishes):
            if topic in signals:
                self.send(topic, signals[topic], stamp_ns)
        if TF in self.outlets and GROUND_TRUTH in signals and self._episode.heard:
            self.send(TF, moving_links(signals, self.settings.robot.head), stamp_ns)

    def _check_progress(self) -> None:
        if time.monotonic() < self._deadline:
            return
        if self._awaited:
            raise InstarError(f"These nodes never connected: {', '.join(sorted(self._awaited))}.")
        raise InstarError(f"No command reached the world for {STALL_LIMIT_S:.0f} s: a node hangs.")

    def final_report(self) -> Health:
        if self.out:
            RunFolder(Path(self.out)).write_picture(self._episode.world.draw)
        return self._episode.final_report(self._missed if self.mode.realtime else None)


def main() -> None:
    spin_node(WorldNode)


if __name__ == "__main__":
    main()
