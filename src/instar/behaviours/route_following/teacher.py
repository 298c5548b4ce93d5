"""A simulated person with a joystick, who drives a seeded route a little unsteadily."""

import cmath
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from instar.behaviours.route_following.planning import ROOM_M, plan
from instar.behaviours.route_following.route import SHORTEST_M
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.taught_drive import Lesson
from instar.core.arrays import Complexes
from instar.core.errors import InputError
from instar.core.geometry import Pose, facing
from instar.core.odometer import Odometer
from instar.core.robot import Robot
from instar.core.seeds import stream
from instar.core.signals import Odometry, Twist
from instar.sim.arena import Arena
from instar.sim.building import Place
from instar.sim.placing import read_arena, start_in
from instar.sim.random_walk import wandered
from instar.sim.ranging import RangeSensor

_STEP_S, _SPEED_M_S, _AHEAD_M = 0.1, 0.3, 0.3
_WOBBLE_RAD, _WOBBLE_S = 0.15, 1.0


@dataclass(frozen=True, eq=False)
class Teacher:
    """Only the world may know `arena` and `poses`. The learner gets the `lesson`."""

    arena: Arena
    poses: list[Pose]
    robot: Robot
    seed: int

    @cached_property
    def path_m(self) -> Complexes:
        return np.array([pose.place_m for pose in self.poses])

    @cached_property
    def lesson(self) -> Lesson:
        """With noise and drift of its own, unlike the repeat's."""
        lidar, lesson = self.robot.lidar, Lesson(self.robot.lidar)
        noise = stream(self.seed, "lesson scan")
        sensor = RangeSensor(self.arena.cast, lidar, noise, rays=1, noise_m=0.01)
        odometer = Odometer(self.robot.odometry_drift, stream(self.seed, "lesson odometry"))
        for place_m, yaw_rad in self.poses:
            exact = Odometry((place_m.real, place_m.imag, 0.0), facing(yaw_rad), Twist())
            lesson.add(Pose.of(odometer.read(exact)), sensor.scan(place_m, cmath.rect(1, yaw_rad)))
        if len(lesson.poses) < 2:
            raise InputError(
                "The lidar sees nothing along the teacher's route. Check robot.lidar.range_m and"
                " robot.lidar.ignore_within_m."
            )
        return lesson


def teacher_of(settings: Settings) -> Teacher:
    return _teacher(settings.world, settings.robot, settings.route.length_m, settings.seed)


@lru_cache(maxsize=1)  # for the world, the controller and the circuit
def _teacher(place: Place, robot: Robot, lengths_m: tuple[float, float], seed: int) -> Teacher:
    arena, rng = read_arena(place), stream(seed, "teacher")
    x, y, yaw_rad = start_in(arena, place, seed, robot.radius_m, gap_m=ROOM_M + 0.05)
    length_m = rng.uniform(*lengths_m)
    way_m = plan(arena, complex(x, y), robot.radius_m, length_m + 2 * _AHEAD_M, rng)
    if abs(way_m - way_m[0]).max() < SHORTEST_M:
        raise InputError(
            f"{arena.grid.path}: from ({x:.2f}, {y:.2f}) there is no way of {SHORTEST_M:g} m that"
            f" is {2 * (robot.radius_m + ROOM_M):.2f} m wide. Choose another map or world.start."
        )
    if place.start is None:
        yaw_rad = cmath.phase(way_m[5] - way_m[0])
    return Teacher(arena, _drive(Pose(complex(x, y), yaw_rad), way_m, length_m, rng), robot, seed)


def _drive(start: Pose, way_m: Complexes, length_m: float, rng: np.random.Generator) -> list[Pose]:
    poses, wobble_rad = [start], 0.0
    for goal_m in way_m.tolist():
        while abs(goal_m - poses[-1].place_m) > _AHEAD_M and length_m > 0:
            wobble_rad = wandered(wobble_rad, _WOBBLE_RAD, _STEP_S, _WOBBLE_S, rng)
            error_rad = cmath.phase(poses[-1].sees(goal_m)) + wobble_rad
            speed_m_s = _SPEED_M_S * max(1 - abs(error_rad), 0.0)
            command = Twist.planar(speed_m_s, min(max(2.5 * error_rad, -1.2), 1.2))
            poses.append(poses[-1].after(command, _STEP_S))
            length_m -= speed_m_s * _STEP_S
    return poses
