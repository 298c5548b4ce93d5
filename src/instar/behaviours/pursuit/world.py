"""A flyer and its prey in open air."""

from typing import TYPE_CHECKING

import numpy as np

from instar.behaviours.pursuit import prey
from instar.behaviours.pursuit.eye import make_eye
from instar.behaviours.pursuit.score import Score
from instar.behaviours.pursuit.settings import Settings
from instar.core.contracts import Metrics
from instar.core.errors import InputError
from instar.core.frames import looking
from instar.core.seeds import stream
from instar.core.signals import Imu, Marker, Scene
from instar.core.topics import (
    CMD_VEL,
    EYE,
    GROUND_TRUTH,
    HEAD_TARGET,
    IMU,
    JOINT_STATES,
    MARKERS,
    Signals,
)
from instar.sim.drawing import OTHER_COLOUR
from instar.sim.flyer import Flyer
from instar.sim.physics import Physics

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GYRO_NOISE_RAD_S = 0.01
PREY_RADIUS_M = 0.01


class PursuitWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        if settings.robot.kind != "flyer" or not settings.robot.head.fitted:
            raise InputError("This world needs a flyer with a head: leave --robot out.")
        self._settings = settings
        self._places = prey.places(settings, stream(settings.seed, "prey"))
        self._prey_m = next(self._places)  # a bad track file is refused here
        self._physics = Physics(settings.period_s, longest_step_s=0.005, gui=gui)
        self._flyer = Flyer(self._physics)
        self._show_prey = self._physics.ball(PREY_RADIUS_M, OTHER_COLOUR)
        self._eye = make_eye(settings, PREY_RADIUS_M)
        self._rng = stream(settings.seed, "gyro")
        self._place_m = np.zeros(3)
        self._score = Score(settings, self._prey_m)

    @property
    def done(self) -> bool:
        return self._score.captured

    def sense(self) -> Signals:
        flyer = self._flyer
        head = flyer.frame.dot(looking(*flyer.head.positions_rad))
        x, y, z = (flyer.truth.twist.angular + self._rng.normal(0, GYRO_NOISE_RAD_S, 3)).tolist()
        marker = Marker("prey", "spheres", self._prey_m[None], 2 * PREY_RADIUS_M, OTHER_COLOUR)
        self._show_prey(self._prey_m.tolist())
        return Signals(
            {
                EYE: self._eye.look(head, self._place_m, self._prey_m),
                JOINT_STATES: flyer.head,
                IMU: Imu((x, y, z)),
                GROUND_TRUTH: flyer.truth,
                MARKERS: Scene((marker,)),
            }
        )

    def step(self, commands: Signals) -> None:
        self._flyer.drive(commands[CMD_VEL], commands[HEAD_TARGET], self._settings.period_s)
        for _ in range(self._physics.substeps):
            self._physics.stepSimulation()
        self._flyer.measure()
        self._place_m, self._prey_m = np.array(self._flyer.truth.position_m), next(self._places)
        self._score.moved(self._place_m, self._flyer.frame[:, 0], self._prey_m)
        self._physics.watch(self._flyer.body, 0.6)

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def draw(self, figure: "Figure") -> None:
        self._score.draw(figure)

    def close(self) -> None:
        self._physics.close()
