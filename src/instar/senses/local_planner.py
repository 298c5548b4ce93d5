"""Driving towards a place, round whatever the scan shows to be in the way."""

import cmath
import math

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose
from instar.core.robot import Robot
from instar.core.signals import Scan, Twist
from instar.senses.scans import EchoFilter

COURSES: Complexes = np.exp(1j * np.linspace(-math.pi, math.pi, 48, endpoint=False))
_LOOK_M = 1.2
_ROOM_M = 0.04  # beyond the safety node's margin, so that it seldom has to act
_TURN_COST_M = 0.08  # for each radian, which keeps it to one side of an obstacle
_TURN_PER_S = 2.5
_TURNS_M = _TURN_COST_M * abs(np.angle(COURSES))


class Pilot:
    """Show it each scan that it is to steer by. Goals are in the odometry's frame."""

    def __init__(self, robot: Robot, speed_m_s: float, room_m: float = _ROOM_M) -> None:
        self._robot = robot
        self.set_speed(speed_m_s)
        self.swept_m = robot.radius_m + robot.stop_margin_m + room_m
        self._echoes = EchoFilter(robot)
        self._scan: Scan | None = None
        self._points_m: Complexes = np.zeros(0, complex)
        self._scanned_at = self.pose = Pose()

    def set_speed(self, speed_m_s: float) -> None:
        self.speed_m_s = min(speed_m_s, self._robot.max_speed_m_s)

    def look(self, pose: Pose, scan: Scan) -> None:
        self.pose, self._scan = pose, scan

    @property
    def points_m(self) -> Complexes:
        """Of the last scan, in the body's frame and without false echoes."""
        if self._scan is not None:  # read only when it is needed
            beams = self._echoes.clean(self._scan, self.pose.since(self._scanned_at))
            self._points_m, self._scan, self._scanned_at = beams.points_m, None, self.pose
        return self._points_m

    def free_m(self, courses: Complexes = COURSES, most_m: float = _LOOK_M) -> Floats:
        """How far it can go on each course in the body's frame, up to `most_m`."""
        near_m = self.points_m[abs(self.points_m) < most_m + self.swept_m]
        seen_m = near_m.astype(np.complex64) * courses.conj().astype(np.complex64)[:, None]
        half_chords_m2 = self.swept_m**2 - seen_m.imag**2
        in_the_way = (half_chords_m2 > 0) & (seen_m.real > 0)
        gaps_m = np.where(in_the_way, seen_m.real - np.sqrt(abs(half_chords_m2)), most_m)
        return np.maximum(gaps_m.min(axis=1, initial=most_m), 0, dtype=float)

    def reach(self, goal_m: complex) -> complex:
        """The goal, or as far as the robot can go straight towards it."""
        offset_m = goal_m - self.pose.place_m
        course = cmath.rect(1, cmath.phase(offset_m) - self.pose.yaw_rad)
        (free_m,) = self.free_m(np.array([course]), abs(offset_m)).tolist()
        return self.pose.place_m + cmath.rect(free_m, cmath.phase(offset_m))

    def towards(self, goal_m: complex) -> Twist:
        """Take the course that leads nearest to the goal."""
        offset_m = (goal_m - self.pose.place_m) * cmath.rect(1, -self.pose.yaw_rad)
        look_m = min(abs(offset_m), _LOOK_M)
        travel_m = self.free_m(COURSES, look_m)
        # A blocked course also costs, or a wall between robot and goal would hold the robot.
        costs_m = abs(offset_m - travel_m * COURSES) + 1.5 * (look_m - travel_m) + _TURNS_M * look_m
        error_rad = cmath.phase(COURSES[costs_m.argmin()])
        most_rad_s = min(self._robot.max_turn_rad_s, 2.0)
        turn_rad_s = min(max(_TURN_PER_S * error_rad, -most_rad_s), most_rad_s)
        ahead_m = travel_m[len(COURSES) // 2]
        speed_m_s = min(self.speed_m_s * max(math.cos(error_rad), 0.0), 2 * float(ahead_m))
        return Twist.planar(speed_m_s, turn_rad_s)
