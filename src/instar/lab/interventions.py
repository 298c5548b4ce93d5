"""What a bag says befell its controller between steps, and how its jobs ended."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from instar.control.job import START
from instar.core.errors import InputError
from instar.core.signals import Health
from instar.core.topics import JOB, JOB_EVENTS, SETTING_CHANGES, Topic, Topics

TOPICS: Topics = (SETTING_CHANGES, JOB_EVENTS, JOB)


class Interventions:
    """`last_statuses` has each job's stamp and status, by its number."""

    def __init__(self) -> None:
        # At the same stamp a change comes first, since it may be the goal of a job that starts.
        self._queues: dict[Topic[Any], deque[tuple[int, Health]]] = {
            SETTING_CHANGES: deque(),
            JOB_EVENTS: deque(),
        }
        self.last_statuses: dict[int, tuple[int, Health]] = {}

    def add(self, topic: Topic[Any], stamp_ns: int, said: Health) -> None:
        numbered = topic is JOB or (topic is JOB_EVENTS and said.part == START)
        if numbered and type(said.values.get("number")) is not int:
            raise InputError(f"A message on the bag's {topic.name} has no job's number.")
        if topic is JOB:
            self.last_statuses[said.values["number"]] = (stamp_ns, said)
        elif topic is JOB_EVENTS or said.part == "controller":
            self._queues[topic].append((stamp_ns, said))

    def due(self, stamp_ns: float) -> Iterator[tuple[Topic[Any], Health]]:
        """Take the changes and events that a step with this stamp knew of, in their order."""
        while due := {t: q[0][0] for t, q in self._queues.items() if q and q[0][0] <= stamp_ns}:
            topic = min(due, key=due.__getitem__)
            yield topic, self._queues[topic].popleft()[1]
