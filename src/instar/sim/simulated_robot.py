"""The simulated robot of every mode: a behaviour's world, with a clock, faults and a time-out."""

import time
from functools import cached_property
from typing import Any

from instar.core.contracts import Behaviour
from instar.core.seeds import stream
from instar.core.settings import Faults, Scenario
from instar.core.signals import Health, Twist
from instar.core.topics import CLOCK, CMD_VEL, GROUND_TRUTH, ODOM, Signals, Topics
from instar.sim.description import describe
from instar.sim.faults import FaultyReadings, LateCommands, Odometer


class SimulatedRobot:
    """One episode. Whoever holds it keeps the time: `sense`, perhaps `command`, and then `step`.

    Attributes:
        sensors: The topics that a controller reads.
        topics: All that it senses, and what is only observed.
        heard: Whether every sensor's reading of this step has come through.
    """

    def __init__(self, behaviour: Behaviour[Any], settings: Scenario, *, gui: bool = False) -> None:
        self._behaviour, self._settings = behaviour, settings
        self.sensors = behaviour.sensors(settings)
        self.topics: Topics = behaviour.published(settings)
        self.heard = False
        self._needed = frozenset(self.sensors)
        faulty = settings.faults != Faults()
        self._readings = FaultyReadings(settings, self.sensors) if faulty else None
        drift = settings.robot.odometry_drift
        self._odometer = Odometer(drift, stream(settings.seed, "odometry")) if drift else None
        self._stop = Signals(behaviour.stop(settings) | {CMD_VEL: Twist()})
        self._late = LateCommands(settings, self._stop)
        self._timeout_steps = settings.robot.command_timeout_s * settings.rate_hz
        self._held, self._held_until_step = self._stop, 0.0
        self._steps, self._last_step = 0, settings.steps
        self.stamp_ns = 0  # simulated time
        self.world = behaviour.world(settings, gui=gui)
        self._started = self._latest = time.monotonic()

    @cached_property
    def description(self) -> Signals:
        """`robot_description` and `/tf_static`."""
        mounts = self._behaviour.mounts(self._settings)
        return describe(self._settings.robot, self.topics, mounts)

    @property
    def out_of_time(self) -> bool:
        return self._steps >= self._last_step

    @property
    def over(self) -> bool:
        return self.out_of_time or self.world.done

    def sense(self) -> Signals:
        if not self._steps:
            self._started = self._latest = time.monotonic()
        signals = Signals({CLOCK: None})
        signals.update(self.world.sense())
        if self._odometer and (exact := signals.get(ODOM) or signals.get(GROUND_TRUTH)):
            signals[ODOM] = self._odometer.read(exact)
        if self._readings:
            self._readings.spoil(signals)
        self.heard = self._needed <= signals.keys()
        return signals

    def command(self, commands: Signals) -> None:
        """The robot keeps to these until others come, or `robot.command_timeout_s` has passed."""
        self._held, self._held_until_step = commands, self._steps + self._timeout_steps

    def step(self) -> None:
        """Advance one control period."""
        self.world.step(self._late.arriving(self._in_force()))
        self._steps += 1
        self.stamp_ns = self._settings.stamp_ns(self._steps)
        self._latest = time.monotonic()

    def _in_force(self) -> Signals:
        return self._held if self._steps < self._held_until_step - 1e-6 else self._stop

    def final_report(self, missed_deadlines: int | None) -> Health:
        """`missed_deadlines` is None unless the episode ran on the wall clock."""
        values = {
            "sim_time_s": self.stamp_ns / 1e9,
            "wall_time_s": self._latest - self._started,
            "missed_deadlines": missed_deadlines,
            "metrics": self.world.metrics(),
            "outcome": ("" if self.over else "The run was interrupted. ") + self.world.outcome(),
        }
        return Health("world", self.over, "finished" if self.over else "interrupted", values)

    def close(self) -> None:
        self.world.close()
