"""What truly happened in one simulation. Times are simulated, and poses are in the map's frame."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from instar.core.signals import Odometry, Scan, Twist

S = TypeVar("S")


@dataclass
class Series(Generic[S]):
    times_s: list[float] = field(default_factory=list)
    values: list[S] = field(default_factory=list)

    def add(self, time_s: float, value: S) -> None:
        self.values.append(value)
        self.times_s.append(time_s)

    def at(self, time_s: float) -> S:
        """The newest value by then, or else the first."""
        return self.values[max(bisect_right(self.times_s, time_s) - 1, 0)]


class Step(NamedTuple):
    """A control period's last pose and command, and whether the robot touched a wall in it."""

    truth: Odometry
    command: Twist
    touching: bool


@dataclass
class Log:
    truth: Series[Odometry] = field(default_factory=Series)
    odometry: Series[Odometry] = field(default_factory=Series)
    scans: Series[Scan] = field(default_factory=Series)
    commands: Series[Twist] = field(default_factory=lambda: Series([0.0], [Twist()]))
    touches_s: list[float] = field(default_factory=list)
    set_off_s: float | None = None  # the first command to move
    moved_s: float = 0.0  # the newest one
    wall_time_s: float = 0.0  # from the first true pose to the last

    @property
    def now_s(self) -> float:
        return self.truth.times_s[-1] if self.truth.times_s else 0.0

    def commanded(self, command: Twist) -> None:
        self.commands.add(now_s := self.now_s, command)
        if command != Twist():
            self.moved_s = now_s
            if self.set_off_s is None:
                self.set_off_s = now_s

    def steps(self, period_s: float) -> Iterator[Step]:
        """From when it set off, so that the time which instar takes to start does not count.

        A touch before the first step counts in that step, and one after the last in the last.
        """
        first_s = self.truth.times_s[0] if self.set_off_s is None else self.set_off_s
        count = max(int((self.now_s - first_s) / period_s), 1)
        ends_s = first_s + period_s * np.arange(1, count + 1)
        touched = set(np.searchsorted(ends_s[:-1], self.touches_s).tolist())
        for step, end_s in enumerate(ends_s.tolist()):
            yield Step(self.truth.at(end_s), self.commands.at(end_s), step in touched)
