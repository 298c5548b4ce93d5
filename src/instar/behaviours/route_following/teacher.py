"""A simulated person with a joystick, who plans a seeded route and drives it unsteadily."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from instar.behaviours.route_following.lesson import Lesson
from instar.behaviours.route_following.route import SHORTEST_M, distances_m
from instar.behaviours.route_following.settings import Settings
from instar.core.arrays import Complexes, Floats
from instar.core.errors import InputError
from instar.core.geometry import Pose, facing
from instar.core.robot import Robot
from instar.core.seeds import stream
from instar.core.signals import Odometry, Scan, Twist
from instar.sim.arena import Arena, read_arena, start_in
from instar.sim.building import Place
from instar.sim.faults import Odometer
from instar.sim.ranging import RangeSensor
from instar.sim.wind import wandered

_STEP_S, _SPEED_M_S, _AHEAD_M = 0.1, 0.3, 0.3
_WOBBLE_RAD, _WOBBLE_S = 0.15, 1.0
_ROOM_M = 0.15  # between the robot's rim and a wall
_CELL_M = 0.1
_COMFORT_M = 0.6
_MOST_LEGS = 4
_OUTDOORS_COST = 100.0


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
    return _teacher(settings.world, settings.robot, settings.route.length_m, settings.seed)


@lru_cache(maxsize=1)  # for the world, the controller and the circuit
def _teacher(place: Place, robot: Robot, lengths_m: tuple[float, float], seed: int) -> Teacher:
    arena, rng = read_arena(place), stream(seed, "teacher")
    x, y, yaw_rad = start_in(arena, place, seed, robot.radius_m, gap_m=_ROOM_M + 0.05)
    length_m = rng.uniform(*lengths_m)
    way_m = _plan(arena, complex(x, y), robot.radius_m, length_m + 2 * _AHEAD_M, rng)
    if abs(way_m - way_m[0]).max() < SHORTEST_M:
        raise InputError(
            f"{arena.grid.path}: from ({x:.2f}, {y:.2f}) there is no way of {SHORTEST_M:g} m that"
            f" is {2 * (robot.radius_m + _ROOM_M):.2f} m wide. Choose another map or world.start."
        )
    if place.start is None:
        yaw_rad = cmath.phase(way_m[5] - way_m[0])
    return Teacher(arena, _drive(Pose(complex(x, y), yaw_rad), way_m, length_m, rng), robot, seed)


def joystick(error_rad: float, top_speed_m_s: float) -> Twist:
    """What the teacher commands when its goal lies at this bearing."""
    speed_m_s = top_speed_m_s * max(1 - abs(error_rad), 0.0)
    return Twist.planar(speed_m_s, min(max(2.5 * error_rad, -1.2), 1.2))


def _drive(start: Pose, way_m: Complexes, length_m: float, rng: np.random.Generator) -> list[Pose]:
    poses, wobble_rad = [start], 0.0
    for goal_m in way_m.tolist():
        while abs(goal_m - poses[-1].place_m) > _AHEAD_M and length_m > 0:
            wobble_rad = wandered(wobble_rad, _WOBBLE_RAD, _STEP_S, _WOBBLE_S, rng)
            command = joystick(cmath.phase(poses[-1].sees(goal_m)) + wobble_rad, _SPEED_M_S)
            poses.append(poses[-1].after(command, _STEP_S))
            length_m -= command.linear[0] * _STEP_S
    return poses


def _plan(
    arena: Arena, start_m: complex, radius_m: float, length_m: float, rng: np.random.Generator
) -> Complexes:
    """From one far place to another, down the middle of passages, and by new ways if it can."""
    places_m, clearances_m, links = _roadmap(arena, start_m, radius_m + _ROOM_M, length_m)
    outdoors = ~arena.indoors.cells[arena.grid.cells_at(places_m)]
    outdoors &= not outdoors.all()
    costs = 1 + (_COMFORT_M / clearances_m) ** 2 + _OUTDOORS_COST * outdoors
    nodes = [int(abs(places_m - start_m).argmin())]
    for _ in range(_MOST_LEGS):
        if (left_m := length_m - distances_m(places_m[nodes])[-1]) <= 0:
            break
        away_m = dijkstra(links, indices=nodes[-1])
        away_m[~np.isfinite(away_m) | outdoors] = 0
        if not away_m.any():
            break
        goal = rng.choice(np.flatnonzero(away_m >= min(left_m, 0.6 * away_m.max())))
        _, before = dijkstra(links.multiply(costs), indices=nodes[-1], return_predecessors=True)
        leg = []
        while goal != nodes[-1]:
            leg.append(goal)
            goal = before[goal]
        nodes += leg[::-1]
        for place_m in places_m[leg[::5]]:
            costs[abs(places_m - place_m) < _COMFORT_M] += 1
    way_m = np.r_[start_m, places_m[nodes]]
    way_m[1:] = ndimage.gaussian_filter1d(way_m[1:], 1.5, mode="nearest")
    return way_m


def _roadmap(
    arena: Arena, start_m: complex, least_m: float, reach_m: float
) -> tuple[Complexes, Floats, sparse.csr_array]:
    """Places with room for the robot, their clearances, and the distances between neighbours."""
    grid, every = arena.grid, max(round(_CELL_M / arena.grid.resolution_m), 1)
    roomy = np.zeros_like(grid.free)
    roomy[::every, ::every] = arena.clearances_m[::every, ::every] > least_m
    roomy[roomy] = abs(grid.centres_m(roomy) - start_m) <= reach_m
    places_m, count = grid.centres_m(roomy), np.count_nonzero(roomy)
    if not count:
        return np.array([start_m]), np.ones(1), sparse.csr_array((1, 1))
    numbers = np.full(roomy[::every, ::every].shape, -1)
    numbers[roomy[::every, ::every]] = np.arange(count)
    numbers = np.pad(numbers, 1, constant_values=-1)
    links = sparse.csr_array((count, count))
    for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
        beside = np.roll(numbers, step, axis=(0, 1))
        both = (numbers >= 0) & (beside >= 0)
        lengths_m = np.full(np.count_nonzero(both), math.hypot(*step) * every * grid.resolution_m)
        links += sparse.csr_array((lengths_m, (numbers[both], beside[both])), links.shape)
    return places_m, arena.clearances_m[roomy], links + links.T
