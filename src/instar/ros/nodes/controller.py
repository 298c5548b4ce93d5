"""The controller: sensors in, commands out, through the inference node if it has a circuit."""

import os
import time
from functools import partial

from instar.control.control_step import ControlStep
from instar.control.job import HINDRANCE
from instar.core.arrays import Floats
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.core.topics import JOB, JOB_EVENTS, Signals, channel
from instar.files.validation import flat
from instar.ros import SUPERVISOR_VARIABLE, graph
from instar.ros.backup_stop import BackupStop
from instar.ros.graph_node import START_AFTER
from instar.ros.job_services import JobNews, JobServices
from instar.ros.node_main import spin_node
from instar.ros.node_state import NodeState, Phase
from instar.ros.tunable_node import Bounds, TunableNode

PATIENCE_S = 0.25  # on the wall clock, an answer that takes longer is stale


class ControllerNode(TunableNode):
    def __init__(self) -> None:
        super().__init__("controller")
        self._control = ControlStep(self.behaviour, self.settings, idle=self.mode.starts_idle)
        self._recorded = self.scenario
        supervised = self.mode.physical and SUPERVISOR_VARIABLE in os.environ
        self._awaited = self.graph.keys() & START_AFTER if supervised else set()
        self._begun = not supervised  # or else once its witnesses listen
        told = self.keys_under(
            "controller", "model", "seed", "rate_hz", "robot", "job", *self.behaviour.told
        )
        self.declare_settings(told, self._live_bounds())
        self._asked_ns: int | None = None
        self._asked_at, self._read_ns = 0.0, 0
        self._unanswered: set[str] = set()
        self._responses: dict[str, Floats] = {}
        self._backup_stop = (
            BackupStop(self) if self.role in graph.backup_nodes(self.graph) else None
        )
        job = self._control.job
        self._news = JobNews(self, job)
        self._jobs = (
            JobServices(self, job, self._handle, self._may_begin) if self.mode.physical else None
        )
        self.gather(self.behaviour.sensors(self.settings), self._ask)
        if self.behaviour.uses_circuit(self.settings):
            for name in self.behaviour.circuits(self.settings):
                self.listen(channel(name).response, partial(self._on_response, name))

    def _live_bounds(self) -> dict[str, Bounds]:
        """A speed above the robot's limit would change nothing."""
        values, fastest_m_s = flat(self.settings), self.settings.robot.max_speed_m_s
        return {
            key: (None, max(fastest_m_s, values[key]) if key.endswith("_m_s") else None)
            for key in self.keys_under("job", *self.behaviour.live)
        }

    def retune(self, settings: Scenario) -> None:
        self._control.retune(settings)

    def _record_settings(self, stamp_ns: int) -> None:
        if self.settings is not self._recorded:
            self.record_changes(self._recorded, self.settings, stamp_ns)
            self._recorded = self.settings

    def _handle(self, event: Health) -> None:
        """It is stamped with the time from which steps know of it, for replay."""
        self._control.handle(event)
        if event.part != HINDRANCE:
            self._asked_ns = None  # a step that is under way belongs to no job now
            self._record_settings(self._read_ns + 1)
            self._tell_the_safety_node()
        before_ns = self._read_ns if self._asked_ns is None else self._asked_ns - 1
        self.send(JOB_EVENTS, self.signed(event), before_ns + 1)
        self._news.tell(self._control.job.news(), self.present_ns())

    def _tell_the_safety_node(self) -> None:
        if self._jobs:
            self._jobs.follow()

    @property
    def _given_up(self) -> bool:
        return time.monotonic() - self._asked_at > PATIENCE_S

    def _may_begin(self) -> bool:
        if not (self._begun or self._awaited):
            self._begun = self.connected()
        return self._begun

    def _ask(self, stamp_ns: int, senses: Signals) -> None:
        if not self._may_begin() or (self._asked_ns is not None and not self._given_up):
            return  # a slow circuit skips readings; a queue of them would only grow stale
        self._read_ns = stamp_ns
        self._record_settings(stamp_ns)
        if self.mode.physical and not self._control.job.active:
            return
        self._asked_ns, self._asked_at = stamp_ns, time.monotonic()
        requests = self._control.encode(stamp_ns / 1e9, senses)
        self._unanswered, self._responses = set(requests), {}
        for name, request in requests.items():
            self.send(channel(name).request, request, stamp_ns)
        self._decide(stamp_ns)

    def _on_response(self, name: str, stamp_ns: int, response: Floats) -> None:
        if stamp_ns == self._asked_ns and not (self.mode.realtime and self._given_up):
            self._unanswered.discard(name)
            self._responses[name] = response
            self._decide(stamp_ns)

    def _decide(self, stamp_ns: int) -> None:
        """Once each circuit that was asked in this step has answered."""
        if self._unanswered:
            return
        self._asked_ns = None
        commands = self._control.decode(self._responses)
        self._tell_the_safety_node()  # first, so that a job's end is one stop and not two
        self._news.tell(commands.pop(JOB, None), stamp_ns)
        for topic, command in commands.items():
            self.send(topic, command, stamp_ns)

    def on_state(self, state: NodeState) -> None:
        super().on_state(state)
        if state.phase is Phase.READY:
            self._awaited.discard(state.node)

    def final_report(self) -> Health:
        if self._backup_stop:
            self._backup_stop.finish()
        report = self._control.final_report()
        self._news.tell(self._control.job.news(), self.present_ns())
        if self.mode.teach:  # the person had the job
            del report.values["job"], report.values["jobs"]
        return report


def main() -> None:
    spin_node(ControllerNode)


if __name__ == "__main__":
    main()
