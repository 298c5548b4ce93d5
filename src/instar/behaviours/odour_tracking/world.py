"""A wheeled robot downwind of an odour source, and its score."""

import cmath
import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from instar.behaviours.odour_tracking.settings import Settings
from instar.core.arrays import Complexes, Floats
from instar.core.contracts import Metrics
from instar.core.geometry import yaw_of
from instar.core.seeds import stream
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL, GROUND_TRUTH, MARKERS, ODOM, ODOUR, WIND, Signals
from instar.sim.gas_sensors import AirSensors
from instar.sim.physics import Physics
from instar.sim.rover import Rover
from instar.sim.styles import OTHER_COLOUR, SOURCE_COLOUR
from instar.sim.wind import WARM_UP_S, Puffs, WindRecording, wandered

NEAR_M = 0.5
WIND_M_S = 0.5
# Puffs a second, and the standard deviation of the wind's direction.
KINDS = {"steady": (10.0, 0.03), "meandering": (10.0, 0.3), "sparse": (1.0, 0.15)}
_MEANDER_S = 5.0
_STOPPED_S = 2.0


def concentration(puffs: Puffs, places_m: Complexes) -> Floats:
    """Farrell's Gaussian puffs, for a strength of one."""
    squared_radii = 0.0025 + 0.001 * puffs.ages_s
    squared_distances = abs(places_m[:, None] - puffs.places_m) ** 2
    return np.exp(-squared_distances / (2 * squared_radii)) @ (0.02 / squared_radii) ** 1.5


class PlumeWorld:
    """Success is to come within half a metre of the source."""

    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._settings = settings
        rng = stream(settings.seed, "start")
        start = (rng.uniform(6, 10), rng.uniform(-1.5, 1.5), rng.uniform(-math.pi, math.pi))
        self._winds = _winds(settings, height_m=settings.robot.radius_m)
        self._puffs = Puffs(
            KINDS[settings.plume.kind][0], 0.1 + 0.1j, stream(settings.seed, "puffs")
        )
        for _ in range(round(WARM_UP_S * settings.rate_hz)):
            self._blow()
        self._physics = Physics(settings.period_s, longest_step_s=0.02, gui=gui)
        self._rover = Rover(self._physics, settings.robot, start)
        self._physics.ball(0.15, SOURCE_COLOUR)((0, 0, self._rover.sensor_height_m))
        self._balls = [self._physics.ball(0.06, OTHER_COLOUR) for _ in range(100 * gui)]
        self._sensors = AirSensors(settings, settings.sensor)
        self._score = Score(complex(*start[:2]), NEAR_M)
        self._truth = self._rover.truth()
        self._steps = self._still_steps = 0

    @property
    def _stopped(self) -> bool:
        return self._still_steps * self._settings.period_s >= _STOPPED_S

    @property
    def done(self) -> bool:
        enough = self._settings.plume.until == "reached" and self._score.reached_s is not None
        return enough or self._stopped

    def sense(self) -> Signals:
        truth = self._truth
        heading = cmath.rect(1, yaw_of(truth.orientation))
        plume, sensors = self._settings.plume, self._sensors
        antennae_m = complex(*truth.position_m[:2]) + heading * sensors.antennae_m
        odour = plume.strength * concentration(self._puffs, antennae_m) + plume.background
        signals = Signals(
            {
                ODOUR: sensors.odour(odour),
                WIND: sensors.wind(self._wind_m_s / heading - complex(*truth.twist.linear[:2])),
                ODOM: self._rover.odometry(),
                GROUND_TRUTH: truth,
            }
        )
        if self._steps % math.ceil(self._settings.rate_hz / 2) == 0:
            signals[MARKERS] = scene = self._puffs.scene(self._rover.sensor_height_m)
            for show, place in zip(self._balls, scene.markers[0].points_m[::-1], strict=False):
                show(tuple(place))
        return signals

    def step(self, commands: Signals) -> None:
        self._rover.drive(commands[CMD_VEL])
        for _ in range(self._physics.substeps):
            self._physics.stepSimulation()
        self._blow()
        self._steps += 1
        self._still_steps = self._still_steps + 1 if commands[CMD_VEL] == Twist() else 0
        self._truth = self._rover.truth()
        self._score.moved(
            self._steps * self._settings.period_s, complex(*self._truth.position_m[:2])
        )
        self._physics.watch(self._rover.body, distance_m=5.0)

    def _blow(self) -> None:
        self._wind_m_s = next(self._winds)
        self._puffs.advance(self._wind_m_s, self._settings.period_s)

    def metrics(self) -> Metrics:
        return self._score.metrics(stopped=self._stopped)

    def outcome(self) -> str:
        return self._score.outcome(stopped=self._stopped)

    def close(self) -> None:
        self._physics.close()


def _winds(settings: Settings, height_m: float) -> Iterator[complex]:
    """The wind of each step, which is the same everywhere."""
    rng = stream(settings.seed, "wind")
    if settings.wind.file:
        playback = WindRecording(settings.wind, height_m, rng)
        for first in count(step=1000):
            yield from playback.at((first + np.arange(1000)) * settings.period_s).tolist()
    spread_rad = KINDS[settings.plume.kind][1]
    direction_rad = rng.normal(0, spread_rad)
    while True:
        direction_rad = wandered(direction_rad, spread_rad, settings.period_s, _MEANDER_S, rng)
        yield cmath.rect(WIND_M_S, direction_rad)


class Score:
    """The way to the source, which is at the origin."""

    def __init__(self, start_m: complex, near_m: float) -> None:
        self._near_m = near_m
        self._shortest_m = abs(start_m) - near_m
        self._place_m = start_m
        self._travelled_m = 0.0
        self.reached_s: float | None = None

    def moved(self, time_s: float, place_m: complex) -> None:
        if self.reached_s is None:
            self._travelled_m += abs(place_m - self._place_m)
            self.reached_s = time_s if abs(place_m) <= self._near_m else None
        self._place_m = place_m

    def metrics(self, *, stopped: bool) -> Metrics:
        reached = self.reached_s is not None
        return {
            "success": reached,
            "time_to_source_s": self.reached_s,
            "path_ratio": self._travelled_m / self._shortest_m if reached else None,
            "stopped": stopped,
            "stop_distance_m": abs(self._place_m) if stopped else None,
        }

    def outcome(self, *, stopped: bool) -> str:
        end = f" It stopped {abs(self._place_m):.2f} m from it." if stopped else ""
        if self.reached_s is None:
            return f"The robot did not reach the source.{end}"
        return f"The robot reached the source in {self.reached_s:.1f} s.{end}"
