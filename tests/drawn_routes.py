"""Routes drawn by their corners, in rooms drawn as boxes, and a robot with no physics."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from instar import behaviours
from instar.behaviours import scenarios
from instar.behaviours.route_following import model
from instar.behaviours.route_following.simulation.teacher import Teacher
from instar.behaviours.route_following.teaching.training import learn
from instar.control.control_step import ControlStep
from instar.core.geometry import Pose, facing, wrap
from instar.core.signals import Odometry, Twist
from instar.core.topics import CMD_VEL_RAW, ODOM, ROUTE, SCAN, Signals
from instar.files.maps import OccupancyMap
from instar.files.models import Provenance, save_model
from instar.lab.start_circuits import start_backend
from instar.sim.arena import Arena
from instar.sim.faults import Odometer
from instar.sim.ranging import RangeSensor

# The opposite corners of the floor, and then of each thing that stands on it.
ROOM = (
    (-1.5 - 2j, 7 + 4.5j),
    (-1.5 + 2.5j, -0.7 + 4.5j),
    (1.2 + 0.9j, 2 + 1.6j),
    (5 - 2j, 7 - 1.4j),
    (5.5 + 3j, 6 + 3.4j),
)
CORRIDOR = ((-20 - 0.7j, 30 + 0.7j),)


def arena_of(floor, *things):
    corner_m, size_m = floor[0] - 0.2 - 0.2j, floor[1] - floor[0] + 0.4 + 0.4j
    x_m, y_m = (np.arange(0.025, side_m, 0.05) for side_m in (size_m.real, size_m.imag))
    cells_m = corner_m + x_m + 1j * y_m[:, None]

    def inside(low_m, high_m):
        above_m, below_m = cells_m - low_m, high_m - cells_m
        return np.min([above_m.real, above_m.imag, below_m.real, below_m.imag], axis=0) > 0

    free = inside(*floor) & ~np.any([inside(*thing) for thing in things], axis=0)
    return Arena(OccupancyMap(Path("room"), free, ~free, 0.05, (corner_m.real, corner_m.imag, 0)))


def poses_of(*script):
    """From the origin, ten a second. A place is driven to; (heading, seconds) is a pause."""
    poses = [Pose()]

    def turn_to(yaw_rad):
        place_m, from_rad = poses[-1]
        turn_rad = wrap(yaw_rad - from_rad)
        turns_rad = np.linspace(0, turn_rad, math.ceil(abs(turn_rad) / 0.1) + 1)[1:]
        poses.extend(Pose(place_m, from_rad + each) for each in turns_rad.tolist())

    for step in script:
        if isinstance(step, tuple):
            turn_to(step[0])
            poses += poses[-1:] * round(10 * step[1])
            continue
        turn_to(cmath.phase(way_m := step - poses[-1].place_m))
        places_m = np.linspace(poses[-1].place_m, step, round(abs(way_m) / 0.03) + 1)[1:]
        poses += [Pose(place_m, poses[-1].yaw_rad) for place_m in places_m.tolist()]
    return poses


def teach(path, script, room=ROOM, changes=None, *, circuit=False, scans=True):
    """A model file. Without the `circuit`, it is of use only to `keyframes`."""
    robot = scenarios.load("route_following", changes or {}).robot
    lesson = Teacher(arena_of(*room), poses_of(*script), robot=robot, seed=0).lesson
    route = lesson.route if scans else replace(lesson.route, keyframes=())
    memory = learn(lesson, 0) if circuit else model.blank(route)
    save_model(path, "route_following", model.arrays(route, memory), Provenance("test", 0))
    return path


class Robot:
    """It does exactly as it is told, unless it is pushed. Its odometry drifts."""

    def __init__(self, model, start=(0, 0), room=ROOM, changes=None):
        usual = {"model": model, "controller": "keyframes", "backend": "cpu"}
        self.settings = settings = scenarios.load("route_following", usual | (changes or {}))
        self.control = ControlStep(behaviours.find("route_following"), settings)
        self.rack = start_backend(settings) or {}
        self.pose, self.arena = Pose(complex(start[0]), start[1]), arena_of(*room)
        self.wheels = Pose(3 - 4j, 1.0)  # the pose by its wheels' turns alone
        rng = np.random.default_rng(1)
        self._odometer = Odometer(settings.robot.odometry_drift, rng)
        lidar = settings.robot.lidar
        self._lidar = RangeSensor(self._cast, lidar, rng, rays=1, noise_m=0.01)
        self.time_s, self.poses, self.commands, self.said = 0.0, [], [], []

    def _cast(self, start_m, rays_m):
        return self.arena.cast(start_m, rays_m)

    @property
    def job(self):
        return self.control.job.status

    @property
    def moved(self):
        return any(command != Twist() for command in self.commands)

    @property
    def path_m(self):
        return np.array([pose.place_m for pose in self.poses])

    def step(self, joystick=None):
        (wheels_m, wheels_rad), (place_m, yaw_rad) = self.wheels, self.pose
        exact = Odometry((wheels_m.real, wheels_m.imag, 0.0), facing(wheels_rad), Twist())
        scan = self._lidar.scan(place_m, cmath.rect(1, yaw_rad))
        senses = Signals({SCAN: scan, ODOM: self._odometer.read(exact)})
        signals = self.control.run(self.time_s, senses, self.rack)
        self.commands.append(signals[CMD_VEL_RAW])
        self.said += [signals[ROUTE].part] if ROUTE in signals else []
        command, period_s = joystick or signals[CMD_VEL_RAW], self.settings.period_s
        self.pose, self.wheels = (
            pose.after(command, period_s) for pose in (self.pose, self.wheels)
        )
        self.poses.append(self.pose)
        self.time_s += period_s

    def run(self, until=None, limit_s=120):
        """Until that holds, or else until the job ends."""
        end_s = self.time_s + limit_s
        while self.time_s < end_s and not (until() if until else not self.control.job.under_way):
            self.step()
        return self

    def push(self, *places_m):
        """By joystick."""
        for place_m in places_m:
            while abs(seen_m := self.pose.sees(place_m)) > 0.1:
                error_rad = cmath.phase(seen_m)
                self.step(Twist.planar(0.4 * (abs(error_rad) < 0.3), np.clip(3 * error_rad, -1, 1)))

    def is_at(self, place_m, yaw_rad, within=0.1):
        return (
            max(abs(self.pose.place_m - place_m), abs(wrap(self.pose.yaw_rad - yaw_rad))) < within
        )
