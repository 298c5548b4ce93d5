"""The safety machine and a stand-in robot in closed loop, in simulated time and with no ROS."""

import math
from dataclasses import replace

import numpy as np

from instar import behaviours
from instar.behaviours import scenarios
from instar.control.safety import Command, Notice, Now, Reading, SafetyMachine, State
from instar.core.geometry import facing
from instar.core.robot import Lidar, Robot
from instar.core.signals import Odometry, Twist
from instar.core.topics import CMD_VEL_RAW, ODOM, SCAN, Signals
from tests.stand_in_room import Room, worn
from tests.support import scan_of

BURGER = scenarios.load("wall_following", {"robot": "turtlebot3_burger"}).robot
LIDAR_AHEAD = Robot(radius_m=0.2, max_speed_m_s=0.3, lidar=Lidar(x_m=0.15))


class Corridor(Room):
    """Endless and bare. The robot starts along it."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.place = 0j

    def ranges(self, lidar_x_m, angles_rad):
        across, y_m = np.sin(self.yaw + angles_rad) + 1e-12, self.place.imag
        ranges_m = (np.where(across > 0, 0.4, -1.1) - y_m) / across
        return np.where(ranges_m < 30, ranges_m, math.inf)


class Drive:
    """A robot with inertia, a 5 Hz lidar and 20 Hz odometry."""

    def __init__(self, kind=Room, *, noisy=True, odometry=True, seed=0, robot=BURGER, beams=250):
        self.room, self._robot = kind(robot.radius_m, robot.max_acceleration_m_s2), robot
        self.machine = SafetyMachine(robot, 0.1, (SCAN,), armed=True, realtime=True)
        self._noisy, self._has_odometry, self._beams = noisy, odometry, beams
        self._rng, self._step = np.random.default_rng(seed), 0
        self.frozen, self.obeys, self.spoil = set(), True, lambda scan: scan
        self._readings, self.faults = {}, {}

    @property
    def time_s(self):
        return self._step / 20

    def start(self):
        self.drive(Twist(), 1.6)
        self._give(Notice.CHECK_PASSED)
        return self

    def drive(self, command, duration_s, each_step=lambda: None):
        for _ in range(round(20 * duration_s)):
            each_step()
            if self._has_odometry:
                self._sense(ODOM, self._odometry)
            if self._step % 4 == 0:
                scan = self._sense(SCAN, self._scan)
                self._give(Command(command(self.time_s, scan) if callable(command) else command))
            self._give(Notice.TICK)
            self.room.advance(0.05)
            self._step += 1
        return self.room

    def _sense(self, topic, read):
        if topic not in self.frozen or topic not in self._readings:
            self._readings[topic] = read()
        self._give(Reading(topic, self._readings[topic], self.time_s))
        return self._readings[topic]

    def _give(self, event):
        sent = self.machine.handle(Now(self.time_s, self.time_s), event).send
        if sent and self.obeys:
            self.room.wanted, self.room.turn = sent.linear[0], sent.angular[2]
        if self.machine.state is State.SENSOR_FAULT:
            self.faults.setdefault(self.machine.reason.split(":")[0].split(",")[0], self.time_s)

    def _odometry(self):
        place = self.room.place
        return Odometry((place.real, place.imag, 0.0), facing(self.room.yaw), Twist())

    def _scan(self):
        angles = math.tau * np.arange(self._beams) / self._beams
        ranges = self.room.ranges(self._robot.lidar.x_m, angles)
        return self.spoil(scan_of(worn(ranges, self._rng) if self._noisy else ranges, 0, None, 30))


def follow_walls(robot, seed, codes, duration_s=40):
    """With three of Hokuyo's error codes in each scan, if there are `codes`."""
    settings = scenarios.load("wall_following", {"robot": "turtlebot4", "controller": "threshold"})
    settings = settings.model_copy(update={"robot": robot})
    rule, rng = behaviours.find("wall_following").controller(settings), np.random.default_rng(seed)

    def spoil(scan):
        beams = rng.integers(len(scan.ranges_m)) + np.arange(3) * rng.choice([1, 40])
        if codes:
            scan.ranges_m[beams % len(scan.ranges_m)] = (0.001, 0.007, 0.019)
        return replace(scan, range_min_m=np.float32(0.02))

    drive = Drive(robot=robot, seed=seed)
    drive.room.start("wall", seed)
    drive.spoil = spoil
    drive.start()
    return drive.drive(lambda t, scan: rule.act(t, Signals({SCAN: scan}))[CMD_VEL_RAW], duration_s)
