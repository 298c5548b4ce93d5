"""From one step's readings to its commands, for direct runs, replay and the controller node."""

import logging
import math
from collections.abc import Container, Iterable, Mapping
from typing import Any, Protocol, TypeVar

import numpy as np

from instar.control.job import CANCEL, HINDRANCE, START, TIME_IS_UP, Job
from instar.core.arbiter import Arbiter
from instar.core.arrays import Floats
from instar.core.circuits import Inference
from instar.core.contracts import Behaviour
from instar.core.cpu_time import CpuTime
from instar.core.jobs import PROGRESS
from instar.core.settings import Scenario
from instar.core.signals import Health, Imu, Joints, Odour, Vector
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, JOB, WIND, Signals, Topic, channel

S = TypeVar("S")
_LARGEST = 1e15  # of a number whose unit is not known
_LARGEST_SI = 1e3  # of air in m/s, a turn in rad/s, and an antenna's place in metres
_AIR = (CERCUS_LEFT, CERCUS_RIGHT, WIND)
_CLOCK_SLACK_S = 1.0
_log = logging.getLogger(__name__)


class RunningCircuit(Protocol):
    def infer(self, request: Floats, /) -> Inference: ...


class ControlStep:
    """A behaviour's controllers, arbiter and job, kept from what they could not survive.

    A reading that no sensor could give becomes NaN, which controllers take as unknown. Time goes
    on when stamps jump back or stand still. A response that cannot be used stops the robot.

    Call `run` where the circuits are at hand. Where they are not, send what `encode` gives, and
    pass the answers to `decode`. While no job is active, no controller steps, and the commands are
    a stop.
    """

    def __init__(
        self, behaviour: Behaviour[Any], settings: Scenario, *, idle: bool = False
    ) -> None:
        self._behaviour, self._settings = behaviour, settings
        self._stop = behaviour.stop(settings)
        self._arbiter, self._in_force = self._fresh_arbiter(settings), settings
        self._next = self._arbiter
        self._clock, self._time_s = _Clock(settings.period_s), 0.0
        self._warned: set[str] = set()
        self._cpu, self._timed = CpuTime(), False
        self.job = Job(behaviour.job_goal(settings), settings.job.limit_s, idle=idle)

    def _fresh_arbiter(self, settings: Scenario) -> Arbiter:
        return Arbiter(self._behaviour.checked_parts(settings), self._stop, settings.period_s)

    def retune(self, settings: Scenario) -> None:
        """Fresh controllers from the next step, unless the behaviour's knows how to change.

        A change to `job` is for the next job, and leaves them alone.
        """
        same = settings == self._in_force.model_copy(update={"job": settings.job})
        kept = same or self._arbiter.retunable
        self._next = self._arbiter if kept else self._fresh_arbiter(settings)
        self._settings = settings

    def handle(self, event: Health) -> None:
        """What befalls the job between steps, in the form that `job_events` records."""
        if event.part == START:
            self._arbiter = self._next = self._fresh_arbiter(self._settings)
            self._in_force = self._settings
            self.job.start(event.values["number"], self._settings.job.limit_s)
        elif event.part == CANCEL:
            self.job.cancel()
        elif event.part == HINDRANCE:
            self.job.hindrance = event.message
        elif event.part == TIME_IS_UP:
            self.job.fault = "the controller has taken no step lately"
            self.job.run_out_of_time()

    def encode(self, time_s: float, senses: Signals) -> dict[str, Floats]:
        """A request for each circuit that is due, by its name."""
        if not self.job.active:
            return {}
        if self._settings is not self._in_force and (controller := self._next.retunable):
            controller.retune(self._behaviour.told_settings(self._settings))
        self._arbiter, self._in_force = self._next, self._settings
        self._time_s = self._clock.read(time_s)
        self._timed = self._cpu.due()
        if self._timed:
            self._cpu.start()
        screened = Signals({topic: plausible(topic, signal) for topic, signal in senses.items()})
        requests = self._arbiter.encode(self._time_s, screened)
        if self._timed:
            self._cpu.stop()
        return requests

    def decode(self, responses: Mapping[str, Floats]) -> Signals:
        """The commands, given a response to each of those requests, and any news of the job."""
        if not self.job.active:
            return Signals(self._stop)
        commands = self._commands(responses)
        self.job.step(self._time_s, commands.pop(PROGRESS, None))
        if not self.job.active:
            commands.update(self._stop)
        if news := self.job.news():
            commands[JOB] = news
        return commands

    def _commands(self, responses: Mapping[str, Floats]) -> Signals:
        for name, response in responses.items():
            size = self._arbiter.response_size(name)
            if not is_an_answer(response, size):
                self._warn_of(name, response, size)
                self.job.fault = "the circuit gives no usable answer"
                return Signals(self._stop)
        self.job.fault = ""
        if self._timed:
            self._cpu.start()
        commands = Signals(self._arbiter.decode(responses))
        if self._timed:
            self._cpu.stop()
        return commands

    def final_report(self) -> Health:
        """It ends the job, and has the CPU time of a step, less that of its circuits."""
        self.job.close()
        totals = {"cpu_us": self._cpu.mean_us} | self.job.tally()
        return Health("controller", True, "finished", totals)

    def run(
        self, time_s: float, senses: Signals, circuits: Mapping[str, RunningCircuit]
    ) -> Signals:
        """A whole step: the commands, and what passed to and from the circuits."""
        passed, responses = Signals(), {}
        for name, request in self.encode(time_s, senses).items():
            inference, topics = circuits[name].infer(request), channel(name)
            passed[topics.request] = request
            passed[topics.response] = responses[name] = inference.response
            if inference.raster.size:
                passed[topics.spikes] = inference.raster
        signals = self.decode(responses)
        signals.update(passed)
        return signals

    def replay_unanswered(
        self,
        time_s: float,
        senses: Signals,
        circuits: Mapping[str, RunningCircuit],
        heard: Container[Topic[Any]],
    ) -> None:
        """A step whose answers came late or never. A circuit ran if its response was `heard`."""
        for name, request in self.encode(time_s, senses).items():
            if channel(name).response in heard:
                circuits[name].infer(request)

    def _warn_of(self, name: str, response: Floats, size: int) -> None:
        if len(response) and name not in self._warned:  # a failed chip gives an empty one
            self._warned.add(name)
            _log.warning(
                "The robot stops while the circuit%s answers with anything but %s finite numbers."
                " It answered %s.",
                name and f" {name}",
                size or "some",
                np.array2string(response, threshold=8),
            )


def is_an_answer(response: Floats, size: int) -> bool:
    """Whether a response can be used. With a `size` of 0, any length can."""
    return len(response) > 0 and size in (0, len(response)) and _within(response.tolist(), _LARGEST)


def plausible(topic: Topic[S], signal: S) -> S:
    """The reading, or NaN in its place. Scans and odometry have checks of their own."""
    unknown: Any = signal
    if isinstance(signal, Vector):
        if not _within((signal.x, signal.y, signal.z), _LARGEST_SI if topic in _AIR else _LARGEST):
            unknown = Vector(math.nan, math.nan, math.nan)
    elif isinstance(signal, Imu) and not _within(signal.angular_rad_s, _LARGEST_SI):
        unknown = Imu((math.nan,) * 3)
    elif isinstance(signal, Joints) and not _within(signal.positions_rad, _LARGEST):
        angles_rad = tuple(a if abs(a) <= _LARGEST else math.nan for a in signal.positions_rad)
        unknown = Joints(signal.names, angles_rad)
    elif isinstance(signal, Odour):
        places_m, levels = signal.places_m, signal.concentrations
        if not (
            _within(places_m.ravel().tolist(), _LARGEST_SI) and _within(levels.tolist(), _LARGEST)
        ):
            unknown = Odour(np.zeros_like(places_m), np.full_like(levels, np.nan))
    return unknown


def _within(numbers: Iterable[float], most: float) -> bool:
    return sum(map(abs, numbers)) <= most


class _Clock:
    """The stamps' time, moved on wherever they have jumped back or stood still for long.

    Otherwise a timed move, such as a dash, would not end.
    """

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._latest_s, self._offset_s, self._stalled_s = -math.inf, 0.0, 0.0

    def read(self, stamp_s: float) -> float:
        time_s = stamp_s + self._offset_s
        behind_s = self._latest_s - time_s
        self._stalled_s = 0.0 if behind_s < -1e-6 else self._stalled_s + self._period_s
        if self._stalled_s and self._stalled_s + behind_s > _CLOCK_SLACK_S:
            time_s = self._latest_s + self._period_s
            self._offset_s = time_s - stamp_s
        self._latest_s = max(self._latest_s, time_s)
        return time_s
