"""Running a controller on a bag's sensors, and comparing it with what was recorded."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict, astuple, dataclass, field, is_dataclass
from numbers import Real
from typing import Any

from instar import behaviours
from instar.core.errors import InputError
from instar.core.gather import Gather
from instar.core.settings import Scenario
from instar.core.topics import Signals, Topic, Topics
from instar.files.bags import matching
from instar.files.bags.reading import Bag
from instar.lab.deciding import Decider, start_backend
from instar.wire import messages

_MOST_SHOWN = 10
_MOST_WAITING = 10_000  # messages of one topic, for another that may never come


@dataclass
class Replay:
    messages: int = 0  # of the sensors
    commands: int = 0  # control steps
    differences: int | None = None
    first_differences: list[dict[str, Any]] = field(default_factory=list)
    backend: dict[str, Any] | None = None


def guess_behaviour(bag: Bag) -> str:
    """The one behaviour whose sensors a foreign bag has."""
    fitting = []
    for name in behaviours.names():
        behaviour = behaviours.find(name)
        sensors = behaviour.sensors(behaviour.settings(behaviour=name))
        if len(matching.match(bag, sensors, {})) == len(sensors):
            fitting.append(name)
    if len(fitting) != 1:
        raise InputError(
            f"Give --behaviour for {bag.path}: one of {', '.join(fitting or behaviours.names())}."
        )
    return fitting[0]


def replay(bag: Bag, settings: Scenario) -> Replay:
    """A bag of the same behaviour is replayed at the steps that it has commands for."""
    behaviour = behaviours.find(settings.behaviour)
    sensors, result = behaviour.sensors(settings), Replay()
    own = bag.about.get("settings", {}).get("behaviour") == settings.behaviour
    commands = behaviour.commands(settings) if own else ()
    found = matching.match(bag, (*sensors, *commands), dict(settings.robot.topics))
    matching.require(bag, found, sensors, settings.behaviour)
    backend = start_backend(settings)
    decider = Decider(settings, backend)

    def step(stamp_ns: int, signals: Signals) -> None:
        made = decider.decide(stamp_ns / 1e9, Signals({t: signals[t] for t in sensors}))
        result.commands += 1
        if unlike := [topic for topic in commands if not alike(made[topic], signals[topic])]:
            result.differences = (result.differences or 0) + 1
            if len(result.first_differences) < _MOST_SHOWN:
                both = {"recorded": asdict(signals[unlike[0]]), "replayed": asdict(made[unlike[0]])}
                result.first_differences.append(
                    {"time_s": stamp_ns / 1e9, "topic": unlike[0].name} | both
                )

    result.differences = 0 if own else None
    # Simulated sensors share each stamp. A real robot's do not, and the newest of each is taken.
    physical = bag.about.get("mode", "physical") == "physical"
    join = _Join(((sensors[0],) if physical else sensors) + commands, step)
    gather = Gather(
        sensors, join.add_step, lockstep=False, period_s=0 if own else settings.period_s
    )
    with backend or nullcontext():
        for record in bag.records():
            topic = found.get(record.channel.name)
            if topic and (signal := matching.signal_of(bag, topic, record)) is not None:
                result.messages += topic in sensors
                stamp_ns = messages.stamp_of(topic, record.data)
                stamp_ns = stamp_ns if own else stamp_ns or record.time_ns
                (gather if physical and topic in sensors else join).add(topic, stamp_ns, signal)
        result.backend = backend.tally()["backend"] if backend else None
    if bag.about and not result.messages and bag.counts.total() and not own:
        raise InputError(
            f"{bag.path} has no '{sensors[0].name}', which {settings.behaviour} needs."
        )
    return result


def alike(made: Any, recorded: Any) -> bool:
    """Whether two commands are equal, but for the last bits, which depend on the processor."""
    if made == recorded:
        return True
    if is_dataclass(type(made)):
        made, recorded = astuple(made), astuple(recorded)
    if isinstance(made, tuple):
        return len(made) == len(recorded) and all(map(alike, made, recorded))
    return isinstance(made, Real) and math.isclose(made, recorded, abs_tol=1e-9)


class _Join:
    """Brings together messages with equal stamps, however a recorder interleaved their topics."""

    def __init__(self, topics: Topics, callback: Callable[[int, Signals], None]) -> None:
        self._first = topics[0]
        self._queues: dict[Topic[Any], deque[tuple[int, Signals]]] = {
            topic: deque(maxlen=_MOST_WAITING) for topic in topics
        }
        self._callback = callback

    def add(self, topic: Topic[Any], stamp_ns: int, signal: Any) -> None:
        self._push(topic, stamp_ns, Signals({topic: signal}))

    def add_step(self, stamp_ns: int, senses: Signals) -> None:
        self._push(self._first, stamp_ns, senses)

    def _push(self, topic: Topic[Any], stamp_ns: int, signals: Signals) -> None:
        self._queues[topic].append((stamp_ns, signals))
        queues = self._queues.values()
        while all(queues):
            oldest = min(queues, key=lambda queue: queue[0][0])
            if any(queue[0][0] != oldest[0][0] for queue in queues):
                oldest.popleft()  # a step that the controller skipped
                continue
            stamp_ns, joined = oldest[0][0], Signals()
            for queue in queues:
                joined.update(queue.popleft()[1])
            self._callback(stamp_ns, joined)
