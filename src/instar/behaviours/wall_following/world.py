"""A wheeled robot, or a drone that holds its height, in an occupancy map."""

import cmath
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from instar.behaviours.wall_following.score import Score
from instar.behaviours.wall_following.settings import Settings
from instar.core.contracts import Metrics
from instar.core.errors import InputError
from instar.core.geometry import yaw_of
from instar.core.robot import Lidar
from instar.core.seeds import stream
from instar.core.signals import Marker, Odometry, Scene
from instar.core.topics import CMD_VEL, GROUND_TRUTH, MAP, MARKERS, ODOM, SCAN, Signals
from instar.files.maps import read_map
from instar.files.shipped import ARENAS
from instar.sim.arena import Arena
from instar.sim.hoverer import Hoverer
from instar.sim.physics import Physics
from instar.sim.ranging import RangeSensor
from instar.sim.rover import Pose, Rover

if TYPE_CHECKING:
    from matplotlib.figure import Figure

START_GAP_M = 0.1
# From the rim, at the scale of the recorded robot, which kept 0.5 to 0.9 m. Nearer is scraping.
_FOLLOWING_M = (0.3, 1.4)
_LEFT = np.exp(1j * np.radians(np.linspace(60, 120, 13)))


class WallWorld:
    done = False

    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        place, sensor = settings.world.map, settings.sensor
        self._arena = Arena(
            read_map(place if isinstance(place, Path) else ARENAS / f"{place}.yaml")
        )
        start = _start(settings, self._arena)
        self._physics = Physics(settings.period_s, longest_step_s=0.01, gui=gui)
        hovers = settings.robot.kind == "flyer" and settings.robot.level
        self._robot = (Hoverer if hovers else Rover)(self._physics, settings.robot, start)
        self._walls = self._arena.build(self._physics, 2.5 * self._robot.sensor_height_m)
        lidar, rays = (settings.robot.lidar, 1) if sensor.kind == "lidar" else (_sonar(settings), 9)
        rng = stream(settings.seed, "scan")
        self._sensor = RangeSensor(self._physics, lidar, rng, rays=rays, noise_m=sensor.noise_m)
        self._score = Score(self._arena, *start[:2])
        self._nearest_m, self._reach_m = (
            settings.robot.radius_m + gap_m * settings.control.wall_scale for gap_m in _FOLLOWING_M
        )
        self._started = False

    def sense(self) -> Signals:
        truth = self._robot.truth()
        pose = (*truth.position_m[:2], yaw_of(truth.orientation))
        scan = self._sensor.scan(pose, self._robot.sensor_height_m)
        signals = Signals({SCAN: scan, ODOM: self._robot.odometry(), GROUND_TRUTH: truth})
        if not self._started:  # walls stand still, so they are sent before the first step only
            ends = np.pad(self._arena.faces().reshape(-1, 2), ((0, 0), (0, 1)))
            signals[MARKERS] = Scene((Marker("walls", "lines", ends, 0.03, (0.8, 0.8, 0.8)),))
            signals[MAP] = self._arena.grid.as_signal()
        return signals

    def step(self, commands: Signals) -> None:
        self._robot.drive(commands[CMD_VEL])
        touching = False
        for _ in range(self._physics.substeps):
            self._physics.stepSimulation()
            touching = touching or self._touches_a_wall()
        truth = self._robot.truth()
        self._score.moved(*truth.position_m[:2], touching=touching, following=self._follows(truth))
        self._started = True
        self._physics.watch(self._robot.body, distance_m=5.0)

    def _follows(self, truth: Odometry) -> bool:
        """Whether the nearest wall on the left is at a follower's distance."""
        x, y, height_m = *truth.position_m[:2], self._robot.sensor_height_m
        reach = cmath.rect(self._reach_m, yaw_of(truth.orientation))
        ends = [(x + ray.real, y + ray.imag, height_m) for ray in (reach * _LEFT).tolist()]
        hits = self._physics.rayTestBatch([(x, y, height_m)] * len(ends), ends)
        return self._nearest_m / self._reach_m < min(hit[2] for hit in hits) < 1

    def _touches_a_wall(self) -> bool:
        return any(
            point[8] <= 0 or point[9] > 0  # the gap, and the force across it
            for wall in self._walls
            for point in self._physics.getContactPoints(self._robot.body, wall)
        )

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def draw(self, figure: "Figure") -> None:
        self._score.draw(figure)

    def close(self) -> None:
        self._physics.close()


def _sonar(settings: Settings) -> Lidar:
    return settings.robot.lidar.model_copy(update={"beams": 24, "span_deg": 360.0})


def _start(settings: Settings, arena: Arena) -> Pose:
    radius_m, start = settings.robot.radius_m, settings.world.start
    if start is None:
        return arena.random_start(stream(settings.seed, "start"), radius_m + START_GAP_M)
    if not arena.fits(start[0], start[1], radius_m):
        raise InputError(
            f"world.start {list(start)} puts the robot inside a wall, in unknown space or off"
            f" the map {arena.grid.path}. Choose a free place at least {radius_m} m from any"
            " wall, or leave world.start out for a seeded start."
        )
    return start
