"""The world's side of an episode: its clock, its end and its closing report."""

import time

from instar.core.contracts import World
from instar.core.odometer import Odometer
from instar.core.seeds import stream
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.core.topics import CLOCK, GROUND_TRUTH, ODOM, Signals


class Episode:
    def __init__(self, world: World, settings: Scenario) -> None:
        self.world = world
        self._settings = settings
        self._steps = 0
        drift = settings.robot.odometry_drift
        self._odometer = Odometer(drift, stream(settings.seed, "odometry")) if drift else None
        self._started = self._latest = time.monotonic()

    @property
    def stamp_ns(self) -> int:
        """Simulated time."""
        return self._settings.stamp_ns(self._steps)

    @property
    def over(self) -> bool:
        return self._steps >= self._settings.steps or self.world.done

    def sense(self) -> Signals:
        if not self._steps:
            self._started = self._latest = time.monotonic()
        signals = Signals({CLOCK: None} | self.world.sense())
        if self._odometer and (exact := signals.get(ODOM) or signals.get(GROUND_TRUTH)):
            signals[ODOM] = self._odometer.read(exact)
        return signals

    def step(self, commands: Signals) -> None:
        self.world.step(commands)
        self._steps += 1
        self._latest = time.monotonic()

    def last_word(self, missed_deadlines: int | None) -> Health:
        """`missed_deadlines` is None unless the episode ran on the wall clock."""
        values = {
            "sim_time_s": self.stamp_ns / 1e9,
            "wall_time_s": self._latest - self._started,
            "missed_deadlines": missed_deadlines,
            "metrics": self.world.metrics(),
            "outcome": ("" if self.over else "The run was interrupted. ") + self.world.outcome(),
        }
        return Health("world", self.over, "finished" if self.over else "interrupted", values)
