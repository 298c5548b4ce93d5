"""The world's side of an episode: its clock, its faults, its end and its closing report."""

import time
from typing import Any

from instar.core.contracts import Behaviour
from instar.core.faults import FaultyReadings, LateCommands
from instar.core.odometer import Odometer
from instar.core.seeds import stream
from instar.core.settings import Faults, Scenario
from instar.core.signals import Health, Twist
from instar.core.topics import CLOCK, CMD_VEL, GROUND_TRUTH, ODOM, Signals


class Episode:
    """`heard` is whether every sensor's reading of this step has come through."""

    def __init__(self, behaviour: Behaviour[Any], settings: Scenario, *, gui: bool = False) -> None:
        self._settings = settings
        self._sensors = frozenset(sensors := behaviour.sensors(settings))
        self._readings = FaultyReadings(settings, sensors) if settings.faults != Faults() else None
        self._stop = Signals(behaviour.stop(settings) | {CMD_VEL: Twist()})
        self._late = LateCommands(settings, self._stop)
        self._held, self._held_until_step = self._stop, 0.0
        self._steps = 0
        drift = settings.robot.odometry_drift
        self._odometer = Odometer(drift, stream(settings.seed, "odometry")) if drift else None
        self.world = behaviour.world(settings, gui=gui)
        self.heard = False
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
        if self._readings:
            self._readings.spoil(signals)
        self.heard = self._sensors <= signals.keys()
        return signals

    def step(self, commands: Signals | None) -> None:
        """With no commands, the robot keeps to its last ones until they time out."""
        if commands is None:
            commands = self._held if self._steps < self._held_until_step - 1e-6 else self._stop
        else:
            timeout_steps = self._settings.robot.command_timeout_s * self._settings.rate_hz
            self._held, self._held_until_step = commands, self._steps + timeout_steps
        self.world.step(self._late.arriving(commands))
        self._steps += 1
        self._latest = time.monotonic()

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
