"""A simulated person with a joystick, who plans a seeded route and drives it unsteadily."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from instar.behaviours.route_following.route import SHORTEST_M, distances_m
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.simulation.roadmap import Roadmap
from instar.behaviours.route_following.simulation.true_route import Pause, TrueRoute
from instar.behaviours.route_following.teaching.lesson import Lesson
from instar.core.arrays import Complexes
from instar.core.errors import InputError
from instar.core.geometry import Pose, facing
from instar.core.robot import Robot
from instar.core.seeds import stream
from instar.core.signals import Odometry, Scan, Twist
from instar.sim.arena import read_arena, start_in
from instar.sim.building import Place
from instar.sim.faults import Odometer
from instar.sim.ranging import RangeSensor
from instar.sim.wind import wandered

_STEP_S, _SPEED_M_S, _AHEAD_M = 0.1, 0.3, 0.3
_WOBBLE_RAD, _WOBBLE_S = 0.15, 1.0
_ROOM_M = 0.15  # between the robot's rim and a wall
_TURN_RAD_S = 1.2
_HOME_M = 0.05
_ONE_WAY_M = 40.0  # an open route up to this long is one way of the roadmap, however small the map
_WAIT_S = (3.0, 5.0)


@dataclass(frozen=True, eq=False)
class Teacher(TrueRoute):
    """Its `poses` are a time step apart. The learner gets only the `lesson`."""

    robot: Robot = field(kw_only=True)
    seed: int = field(kw_only=True)

    @cached_property
    def lesson(self) -> Lesson:
        """With noise and drift of its own, unlike the repeat's."""
        lesson = Lesson.of(self.robot.lidar, self._readings())
        if all(moment.beams.empty.all() for moment in lesson.moments):
            raise InputError(
                "The lidar sees nothing along the teacher's route. Check robot.lidar.range_m and"
                " robot.lidar.ignore_within_m."
            )
        return lesson

    def _readings(self) -> Iterator[tuple[float, Pose, Scan]]:
        noise = stream(self.seed, "lesson scan")
        sensor = RangeSensor(self.arena.cast, self.robot.lidar, noise, rays=1, noise_m=0.01)
        odometer = Odometer(self.robot.odometry_drift, stream(self.seed, "lesson odometry"))
        for step, (place_m, yaw_rad) in enumerate(self.poses):
            exact = Odometry((place_m.real, place_m.imag, 0.0), facing(yaw_rad), Twist())
            scan = sensor.scan(place_m, cmath.rect(1, yaw_rad))
            yield step * _STEP_S, Pose.of(odometer.read(exact)), scan


def teacher_of(settings: Settings) -> Teacher:
    trial = settings.route
    return _teacher(
        settings.world, settings.robot, trial.length_m, trial.closed, trial.pauses, settings.seed
    )


@lru_cache(maxsize=1)  # for the world, the controller and the circuit
def _teacher(
    place: Place, robot: Robot, lengths_m: tuple[float, float], closed: bool, pauses: int, seed: int
) -> Teacher:
    arena, rng = read_arena(place), stream(seed, "teacher")
    x, y, yaw_rad = start_in(arena, place, seed, robot.radius_m, gap_m=_ROOM_M + 0.05)
    home_m, length_m = complex(x, y), rng.uniform(*lengths_m)
    roadmap = Roadmap(arena, home_m, robot.radius_m + _ROOM_M, length_m + 2 * _AHEAD_M)
    open_m = length_m - max(_ONE_WAY_M / 2, 2.5 * roadmap.farthest_m) if closed else length_m
    plan = roadmap.way_on if open_m > 0 else roadmap.way_home
    way_m = plan(home_m, length_m + 2 * _AHEAD_M, rng)
    if abs(way_m - home_m).max() < SHORTEST_M:
        raise InputError(
            f"{arena.grid.path}: from ({x:.2f}, {y:.2f}) there is no way of {SHORTEST_M:g} m that"
            f" is {2 * (robot.radius_m + _ROOM_M):.2f} m wide. Choose another map or world.start."
        )
    if place.start is None:
        yaw_rad = cmath.phase(way_m[5] - way_m[0])
    drive = _Drive(Pose(home_m, yaw_rad), rng)
    drive.follow(way_m, open_m if open_m > 0 else math.inf)
    if closed or lengths_m[1] > _ONE_WAY_M:
        drive.roam(roadmap, open_m)
    if closed:
        if open_m > 0:
            left_m = length_m - drive.length_m + 2 * _AHEAD_M
            drive.follow(roadmap.way_home(drive.poses[-1].place_m, left_m, rng))
        drive.follow(np.array([home_m]), within_m=_HOME_M)
    poses, stops = _with_pauses(drive.poses, pauses, stream(seed, "pauses"))
    return Teacher(arena, poses, stops, robot=robot, seed=seed)


def joystick(error_rad: float, top_speed_m_s: float) -> Twist:
    """What the teacher commands when its goal lies at this bearing."""
    speed_m_s = top_speed_m_s * max(1 - abs(error_rad), 0.0)
    return Twist.planar(speed_m_s, min(max(2.5 * error_rad, -_TURN_RAD_S), _TURN_RAD_S))


class _Drive:
    def __init__(self, start: Pose, rng: np.random.Generator) -> None:
        self.poses, self._rng = [start], rng
        self.length_m = self._wobble_rad = 0.0

    def follow(
        self, way_m: Complexes, until_m: float = math.inf, within_m: float = _AHEAD_M
    ) -> None:
        """To the way's end, or until the whole drive is so long."""
        poses = self.poses
        for goal_m in way_m.tolist():
            while abs(goal_m - poses[-1].place_m) > within_m and self.length_m < until_m:
                self._wobble_rad = wandered(
                    self._wobble_rad, _WOBBLE_RAD, _STEP_S, _WOBBLE_S, self._rng
                )
                error_rad = cmath.phase(poses[-1].sees(goal_m)) + self._wobble_rad
                command = joystick(error_rad, _SPEED_M_S)
                poses.append(poses[-1].after(command, _STEP_S))
                self.length_m += command.linear[0] * _STEP_S

    def roam(self, roadmap: Roadmap, until_m: float) -> None:
        """By one way after another, until the whole drive is so long."""
        before_m = -1.0
        while before_m < self.length_m < until_m - 2 * _AHEAD_M:
            before_m, here_m = self.length_m, self.poses[-1].place_m
            way_m = roadmap.way_on(here_m, until_m - before_m + 2 * _AHEAD_M, self._rng)
            self.follow(way_m, until_m)


def _with_pauses(
    poses: list[Pose], count: int, rng: np.random.Generator
) -> tuple[list[Pose], tuple[Pause, ...]]:
    """One in the middle half of each of so many equal stretches. The path stays as it is."""
    along_m = distances_m(np.array([pose.place_m for pose in poses]))
    shares = (np.arange(count) + rng.uniform(0.25, 0.75, count)) / max(count, 1)
    paused: list[Pose] = []
    pauses, done = [], 0
    for step in np.searchsorted(along_m, shares * along_m[-1]).tolist():
        (place_m, yaw_rad), turn_rad = poses[step], rng.uniform(-math.pi, math.pi)
        turns_rad = np.linspace(0, turn_rad, math.ceil(abs(turn_rad) / _TURN_RAD_S / _STEP_S) + 1)
        turn = [Pose(place_m, yaw_rad + each_rad) for each_rad in turns_rad.tolist()]
        waits = round(rng.uniform(*_WAIT_S) / _STEP_S)
        paused += poses[done:step] + turn
        pauses.append(Pause(len(paused) - 1, waits * _STEP_S))
        paused += turn[-1:] * (waits - 1) + turn[:0:-1]
        done = step
    return paused + poses[done:], tuple(pauses)
