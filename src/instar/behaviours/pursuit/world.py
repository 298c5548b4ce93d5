"""A flyer or a drone, and its prey in open air."""

import numpy as np

from instar.behaviours.pursuit import prey
from instar.behaviours.pursuit.eye import make_eye
from instar.behaviours.pursuit.settings import Settings
from instar.core.contracts import Metrics
from instar.core.errors import InputError
from instar.core.seeds import normal_vectors, stream
from instar.core.signals import HEAD_JOINTS, Imu, Joints, Marker, Odometry, Scene, Twist, Vector3
from instar.core.topics import (
    CMD_VEL,
    EYE,
    GROUND_TRUTH,
    HEAD_TARGET,
    IMU,
    JOINT_STATES,
    MARKERS,
    ODOM,
    Signals,
)
from instar.core.vectors import between, minus, plus
from instar.sim.flyer import Flyer
from instar.sim.physics import Physics
from instar.sim.quadrotor import Quadrotor
from instar.sim.styles import OTHER_COLOUR

GYRO_NOISE_RAD_S = 0.01
VELOCITY_NOISE_M_S = 0.02


class PursuitWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        if settings.robot.kind not in ("flyer", "drone") or not settings.robot.head.fitted:
            raise InputError("This world needs a flyer or a drone with a head: leave --robot out.")
        self._places = prey.places(settings, stream(settings.seed, "prey"))
        self._prey_m = next(self._places)  # a bad track file is refused here
        self._physics = physics = Physics(settings.period_s, longest_step_s=0.005, gui=gui)
        self._prey_size_m = 2 * settings.prey.radius_m
        self._watched_from_m = 12 * settings.robot.radius_m
        self._drone = settings.robot.kind == "drone"
        gusts = stream(settings.seed, "gusts")
        self._flyer = Quadrotor(physics, gusts) if self._drone else Flyer(physics)
        self._show_prey = physics.ball(settings.prey.radius_m, OTHER_COLOUR)
        self._eye = make_eye(settings, physics.step_s)
        self._noise = normal_vectors(stream(settings.seed, "gyro"))
        self._score = prey.Score(settings, self._prey_m)
        self._show_eye(self._prey_m)

    @property
    def done(self) -> bool:
        return self._score.captured

    def sense(self) -> Signals:
        truth, head = self._flyer.truth, Joints(HEAD_JOINTS, self._flyer.head_rad)
        self._show_prey(self._prey_m)
        ball = Marker("prey", "spheres", np.array([self._prey_m]), self._prey_size_m, OTHER_COLOUR)
        signals = Signals({JOINT_STATES: head, GROUND_TRUTH: truth, MARKERS: Scene((ball,))})
        if self._drone:
            velocity = plus(truth.twist.linear, next(self._noise), VELOCITY_NOISE_M_S)
            twist = Twist(velocity, truth.twist.angular)
            signals[ODOM] = Odometry(truth.position_m, truth.orientation, twist)
        else:
            signals[IMU] = Imu(plus(truth.twist.angular, next(self._noise), GYRO_NOISE_RAD_S))
        if sighting := self._eye.read():
            signals[EYE] = sighting
        return signals

    def step(self, commands: Signals) -> None:
        flyer, substeps, velocity = self._flyer, self._physics.substeps, commands[CMD_VEL]
        self._score.steered(flyer.turn(velocity))
        flyer.drive(velocity)
        flyer.aim(commands[HEAD_TARGET])
        before_m, self._prey_m = self._prey_m, next(self._places)
        for left in reversed(range(substeps)):
            flyer.substep()
            self._show_eye(between(self._prey_m, before_m, left / substeps))
        self._score.moved(flyer.truth.position_m, flyer.course, self._prey_m)
        self._physics.watch(flyer.body, self._watched_from_m)

    def _show_eye(self, prey_m: Vector3) -> None:
        flyer = self._flyer
        self._eye.show(flyer.frame, flyer.head_rad, minus(prey_m, flyer.truth.position_m))

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def close(self) -> None:
        self._physics.close()
