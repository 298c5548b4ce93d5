"""A robot in the wind, with a predator behind it."""

import cmath
from array import array
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from instar.behaviours.escape import air
from instar.behaviours.escape.score import EscapeScore
from instar.behaviours.escape.settings import Settings
from instar.core.arrays import Complexes
from instar.core.contracts import Metrics
from instar.core.errors import InputError
from instar.core.geometry import cross, frame_of
from instar.core.seeds import stream
from instar.core.signals import Marker, Odometry, Scene, Twist, Vector
from instar.core.topics import (
    ALARM,
    CERCUS_LEFT,
    CERCUS_RIGHT,
    CMD_VEL,
    GROUND_TRUTH,
    MARKERS,
    Signals,
)
from instar.sim import hopper
from instar.sim.drawing import OTHER_COLOUR, ROBOT_COLOUR, draw_path
from instar.sim.physics import Physics
from instar.sim.rover import Rover

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STILL = Twist()
_CALM_M_S = 0.002
_CALM_STEPS = 10  # after so many with no motion, physics sleeps until the next command


class EscapeWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._settings = settings
        self._air = _air(settings)
        self._wind, self._noise = next(self._air)  # a bad wind file is refused here
        step_s = 0.001 if settings.robot.kind == "hopper" else 0.005
        self._physics = Physics(settings.period_s, longest_step_s=step_s, gui=gui)
        self._robot = _robot(settings, self._physics)
        self._show_predator = self._physics.ball(settings.predator.radius_m, OTHER_COLOUR)
        self._hunt = EscapeScore(settings)
        self._cerci_m = air.mounts_m(settings)
        self._steps, self._calm_steps = 0, _CALM_STEPS
        self._fleeing = False
        self._path, self._trail = array("d"), array("d")
        self._locate()
        self._hunt.advance(0.0, self._truth, resting=True)
        air.predator_wave(settings.predator, self._places_m, self._heights_m, 0j)  # loads a kernel

    @property
    def done(self) -> bool:
        return self._hunt.over

    def sense(self) -> Signals:
        flow, signals = self._wind, Signals({GROUND_TRUTH: self._truth})
        if self._hunt.predator:
            (place, velocity), predator = self._hunt.predator, self._settings.predator
            radius_m, offsets_m = predator.radius_m, self._places_m - place
            flow = flow + air.predator_wave(predator, offsets_m, self._heights_m, velocity)
            centre = (place.real, place.imag, radius_m)
            marker = Marker("predator", "spheres", np.array([centre]), 2 * radius_m, OTHER_COLOUR)
            signals[MARKERS] = Scene((marker,))
            self._show_predator(centre)
            self._trail.extend(centre[:2])
        left, right = air.felt(flow, self._rotation, self._cerci_m_s, self._noise).tolist()
        signals[CERCUS_LEFT], signals[CERCUS_RIGHT] = Vector(*left), Vector(*right)
        return signals

    def step(self, commands: Signals) -> None:
        command, period_s = commands[CMD_VEL], self._settings.period_s
        if command != _STILL:
            self._calm_steps = 0
        self._note_flight(command, commands.get(ALARM))
        if self._calm_steps < _CALM_STEPS:
            self._move(command)
        else:
            self._hunt.advance((self._steps + 1) * period_s, self._truth, resting=True)
        self._steps += 1
        self._wind, self._noise = next(self._air)
        self._physics.watch(self._robot.body, 10 * self._settings.robot.radius_m)

    def _note_flight(self, command: Twist, alarm: Vector | None) -> None:
        """An alarm shows where the robot thinks that the attack is, and so does a jump."""
        forward, left, up = command.linear
        towards = complex(alarm.x, alarm.y) if alarm else -complex(forward, left) * (up > 0)
        fleeing = bool(towards) or command != _STILL
        if fleeing and not self._fleeing:
            self._hunt.robot_fled(cmath.phase(towards) if towards else None)
        self._fleeing = fleeing

    def _move(self, command: Twist) -> None:
        self._robot.drive(command)
        for substep in range(1, self._physics.substeps + 1):
            self._physics.stepSimulation()
            if isinstance(self._robot, hopper.Hopper):
                self._robot.after_substep()
            time_s = self._steps * self._settings.period_s + substep * self._physics.step_s
            self._hunt.advance(time_s, self._truth_now(), resting=False)
        self._locate()
        calm = np.abs(self._cerci_m_s).max() < _CALM_M_S
        self._calm_steps = self._calm_steps + 1 if calm else 0
        if self._calm_steps == _CALM_STEPS:
            self._cerci_m_s *= 0

    def _truth_now(self) -> Odometry:
        """The pose of the body's middle, which a hopper's cerci are level with."""
        truth = self._robot.truth()
        if isinstance(self._robot, Rover):
            return replace(truth, position_m=(*truth.position_m[:2], air.middle_m(self._settings)))
        return truth

    def _locate(self) -> None:
        self._truth = truth = self._truth_now()
        self._rotation = frame_of(truth.orientation)
        places = self._cerci_m @ self._rotation.T + truth.position_m
        self._places_m, self._heights_m = places[:, :2] @ [1, 1j], places[:, 2]
        spin = np.array(truth.twist.angular)
        self._cerci_m_s = np.array(truth.twist.linear) + [
            cross(spin, cercus) for cercus in self._cerci_m
        ]
        self._path.extend(truth.position_m)

    def metrics(self) -> Metrics:
        return self._hunt.metrics()

    def outcome(self) -> str:
        return self._hunt.outcome()

    def draw(self, figure: "Figure") -> None:
        from matplotlib.patches import Circle

        axes, path = figure.subplots(), np.reshape(self._path, (-1, 3))[:, :2]
        for place in path[[0, -1]]:
            axes.add_patch(
                Circle(place, self._settings.robot.radius_m, color=ROBOT_COLOUR, alpha=0.2)
            )
        if self._trail:
            trail = np.reshape(self._trail, (-1, 2))
            axes.plot(*trail[::2].T, ".", color=OTHER_COLOUR, markersize=4, label="predator")
            axes.add_patch(
                Circle(trail[-1], self._settings.predator.radius_m, color=OTHER_COLOUR, alpha=0.4)
            )
            if self._hunt.caught:
                axes.plot(*trail[-1], "kx", markersize=12, label="caught")
        draw_path(axes, path)
        axes.set_adjustable("datalim")

    def close(self) -> None:
        self._physics.close()


def _robot(settings: Settings, physics: Physics) -> hopper.Hopper | Rover:
    if settings.robot.kind != "hopper":
        return Rover(physics, settings.robot, (0, 0, 0))
    if settings.robot.radius_m != hopper.RADIUS_M:
        raise InputError(f"The simulated hopper has one size: robot.radius_m={hopper.RADIUS_M}.")
    if settings.sensor.height_m:
        raise InputError("The hopper's cerci are level with its body: leave sensor.height_m out.")
    return hopper.Hopper(physics, (0, 0, 0))


def _air(settings: Settings) -> Iterator[tuple[Complexes, Complexes]]:
    """Each step's wind at the two cerci, and their readings' noise."""
    rng = stream(settings.seed, "sensor")
    for block in air.background(settings, stream(settings.seed, "wind")):
        yield from zip(block, air.sensor_noise(settings, rng, len(block)), strict=True)
