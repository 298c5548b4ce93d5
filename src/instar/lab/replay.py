"""Running a controller on a bag's sensors, and comparing it with what was recorded."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field, is_dataclass
from numbers import Real
from typing import Any

import numpy as np

from instar import behaviours
from instar.backends import Rack
from instar.behaviours import scenarios
from instar.control.control_step import ControlStep
from instar.control.job import START
from instar.control.job import result as job_result
from instar.core.errors import InputError
from instar.core.gather import Gather
from instar.core.jobs import ENDINGS
from instar.core.settings import Scenario
from instar.core.topics import (
    CMD_VEL_RAW,
    FOR_VIEWERS,
    JOB,
    SETTING_CHANGES,
    Signals,
    Topic,
    Topics,
    channel,
)
from instar.importers.bags.signal_reader import Feed
from instar.importers.bags.source import Source
from instar.lab import interventions
from instar.lab.command_log import CommandLog
from instar.lab.start_circuits import start_backend
from instar.senses.flaws import flaw

_LAG_STEPS = 2500  # the recorder queues 2000 messages of a topic
_MOST_SHOWN = 10
_IN_ORDER_NS = 5 * 10**9
_HEARD = Topic("when the recorder heard the step's first sensor", int)


@dataclass
class Replay:
    messages: int = 0  # of the sensors
    commands: int = 0  # control steps
    differences: int | None = None
    first_differences: list[dict[str, Any]] = field(default_factory=list)
    backend: dict[str, Any] | None = None
    jobs: list[dict[str, Any]] = field(default_factory=list)  # how each ended in the replay


def replay(
    source: Source, recorded: Scenario, overrides: Mapping[str, Any], log: CommandLog | None = None
) -> Replay:
    """A bag of the same behaviour is replayed at the steps that its controller took.

    Settings change where they did in the run, but the `overrides` hold throughout.
    """
    bag, settings = source.bag, scenarios.override(recorded, overrides)
    if settings.faults != recorded.faults:
        raise InputError("A bag has the faults that it was recorded with: give faults.* to `run`.")
    scenarios.check_circuits(settings)
    scenarios.check_backend(settings)
    behaviour = behaviours.find(settings.behaviour)
    sensors = behaviour.sensors(settings)
    own = bag.about.get("settings", {}).get("behaviour") == settings.behaviour
    commands = behaviour.commands(settings) if own else ()
    findings = behaviour.findings(settings) if own else ()
    circuits = {*behaviour.circuits(recorded), *behaviour.circuits(settings)}
    asked = [topic for c in map(channel, circuits) for topic in (c.request, c.response)]
    said = (*commands, *findings, *asked, *interventions.TOPICS) if own else ()
    feed = Feed(source, said, sensors, settings.behaviour)
    # Simulated sensors share each stamp. A real robot's do not, and the newest of each is taken.
    paced = sensors[:1] if source.simulated else sensors
    if len(paced) > 1 and source.survey.out_of_order_ns > _IN_ORDER_NS:
        bag.warn(
            "The bag's topics are not stored in the order of time, so they are paired wrongly."
        )
    with closing(_Rerun(settings, overrides, sensors, commands, findings, log)) as rerun:
        steps, result = _Steps(rerun.step), rerun.result
        if own and bag.about.get("part"):
            rerun.await_a_start()
            bag.warn(
                "The bag's oldest part was dropped, so what the controller knew then is lost. Only"
                " jobs that start in the bag are compared."
            )
        period_s = 0.0 if own else settings.period_s
        gather = Gather((*paced, _HEARD), steps.begin, lockstep=False, period_s=period_s)
        for topic, signal, stamp_ns, heard_ns in feed.readings(unopened=asked):
            result.messages += topic in sensors
            stamp_ns = stamp_ns if own else stamp_ns or heard_ns
            if not source.simulated and flaw(signal):
                continue  # as in a drive, it is no reading
            if topic in paced:
                gather.add(_HEARD, stamp_ns, heard_ns)
                gather.add(topic, stamp_ns, signal)
            elif topic in interventions.TOPICS:
                rerun.interventions.add(topic, stamp_ns, signal)
            else:
                steps.add(topic, stamp_ns, signal)
        steps.finish()
        rerun.finish()
    if bag.about and not result.messages and bag.counts.total() and not own:
        raise InputError(
            f"{bag.path} has no '{sensors[0].name}', which {settings.behaviour} needs."
        )
    return result


class _Steps:
    """Calls back for each step with all that bears its stamp, however the topics interleave."""

    def __init__(self, callback: Callable[[int, Signals], None]) -> None:
        self._callback = callback
        self._begun: deque[tuple[int, Signals]] = deque()
        self._others: defaultdict[int, list[tuple[Topic[Any], Any]]] = defaultdict(list)

    def begin(self, stamp_ns: int, signals: Signals) -> None:
        self._begun.append((stamp_ns, signals))
        if len(self._begun) > _LAG_STEPS:
            self._release()

    def add(self, topic: Topic[Any], stamp_ns: int, signal: Any) -> None:
        self._others[stamp_ns].append((topic, signal))

    def finish(self) -> None:
        while self._begun:
            self._release()

    def _release(self) -> None:
        stamp_ns, signals = self._begun.popleft()
        for topic, signal in self._others.pop(stamp_ns, ()):
            if topic in signals:  # a driver has used one stamp twice
                self.add(topic, stamp_ns, signal)
            else:
                signals[topic] = signal
        self._callback(stamp_ns, signals)


class _Rerun:
    """The controller's side of a replay. With no `commands` to compare, it takes every step."""

    def __init__(
        self,
        settings: Scenario,
        overrides: Mapping[str, Any],
        sensors: Topics,
        commands: Topics,
        findings: Topics,
        log: CommandLog | None,
    ) -> None:
        self._log, self._behaviour = log, behaviours.find(settings.behaviour)
        self._settings, self._overrides = settings, overrides
        self._sensors, self._commands, self._findings = sensors, commands, findings
        self._unrecorded = set(FOR_VIEWERS)  # so far. An earlier release never sent them.
        self._backend = start_backend(settings)
        self._control = ControlStep(self._behaviour, settings)
        self.interventions = interventions.Interventions()
        self.result = Replay(differences=0 if commands else None)

    def await_a_start(self) -> None:
        """Nothing is compared until a job starts."""
        self.result.differences = None

    def _catch_up(self, stamp_ns: float) -> None:
        for topic, said in self.interventions.due(stamp_ns):
            if topic is SETTING_CHANGES:
                self._retune(said.values)
                continue
            if said.part == START:
                self._conclude_job()
                self.result.differences = self.result.differences or 0
            self._control.handle(said)

    def finish(self) -> None:
        self._catch_up(math.inf)
        self._conclude_job()

    def _conclude_job(self) -> None:
        job, result = self._control.job, self.result
        if not (job.number or result.commands):
            return  # the drive started idle
        job.close()
        if self._commands and result.differences is None:
            return  # its start was dropped
        result.jobs.append(made := job_result(job.status))
        stamp_ns, said = self.interventions.last_statuses.pop(job.number, (0, None))
        if said and said.part in ENDINGS and made != (recorded := job_result(said)):
            self._differ(stamp_ns / 1e9, JOB, recorded, made)

    def step(self, stamp_ns: int, signals: Signals) -> None:
        self._catch_up(stamp_ns)
        if not all(topic in signals for topic in self._sensors):
            return
        time_s, senses = stamp_ns / 1e9, Signals({t: signals[t] for t in self._sensors})
        circuits = self._backend or Rack()
        if all(topic in signals for topic in self._commands):
            made = self._control.run(time_s, senses, circuits)
            self._compare(time_s, made, signals)
            if self._log and CMD_VEL_RAW in made:
                self._log.replayed.add(signals[_HEARD], made[CMD_VEL_RAW])
        elif any(channel(name).request in signals for name in circuits):
            self._control.replay_unanswered(time_s, senses, circuits, heard=signals)

    def _retune(self, changes: Mapping[str, Any]) -> None:
        changed = scenarios.override(self._settings, changes, "The bag's setting_changes")
        self._settings = scenarios.override(changed, self._overrides)
        if not self.result.commands:  # a node's starting parameters may name another circuit
            self.close()
            self._backend = start_backend(self._settings)
        self._control.retune(self._settings)

    def _compare(self, time_s: float, made: Signals, recorded: Signals) -> None:
        self.result.commands += 1
        self._unrecorded -= recorded.keys()
        findings = (topic for topic in self._findings if topic not in self._unrecorded)
        compared = () if self.result.differences is None else (*self._commands, *findings)
        if topic := next((t for t in compared if not alike(made.get(t), recorded.get(t))), None):
            both = (
                asdict(said[topic], dict_factory=_for_json) if topic in said else None
                for said in (recorded, made)
            )
            self._differ(time_s, topic, *both)

    def _differ(self, time_s: float, topic: Topic[Any], *both: Any) -> None:
        """`both` are what was recorded, and what was replayed."""
        result = self.result
        result.differences = (result.differences or 0) + 1
        if len(result.first_differences) < _MOST_SHOWN:
            shown = dict(zip(("recorded", "replayed"), both, strict=True))
            result.first_differences.append({"time_s": time_s, "topic": topic.name} | shown)

    def close(self) -> None:
        if self._backend:
            self.result.backend = self._backend.tally()["backend"]
            self._backend.close()


def alike(made: Any, recorded: Any) -> bool:
    """Whether two commands are equal, but for the last bits, which depend on the processor."""
    if type(made) is type(recorded) and is_dataclass(type(made)):
        made, recorded = tuple(vars(made).values()), tuple(vars(recorded).values())
    if isinstance(made, np.ndarray):
        return made.shape == recorded.shape and np.allclose(made, recorded, 1e-9, 1e-9)
    if isinstance(made, tuple):
        return len(made) == len(recorded) and all(map(alike, made, recorded))
    return made == recorded or (
        isinstance(made, Real) and math.isclose(made, recorded, abs_tol=1e-9)
    )


def _for_json(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    """A signal's fields. An array becomes one list of numbers."""
    return {
        name: value.ravel().view(float).tolist() if isinstance(value, np.ndarray) else value
        for name, value in fields
    }
