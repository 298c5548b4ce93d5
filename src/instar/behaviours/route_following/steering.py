"""Driving to a point a little way ahead on the route."""

import cmath
import math

import numpy as np

from instar.behaviours.route_following.settings import Settings
from instar.core.geometry import Pose
from instar.core.signals import Scan, Twist
from instar.senses.local_planner import Pilot

AHEAD_M = 0.5
_TURN_PER_S, _MOST_TURN_RAD_S = 2.0, 1.2
_SIDESTEPS = np.exp(1j * np.array([0, 0.15, -0.15, 0.3, -0.3, 0.45, -0.45, 0.6, -0.6]))
_CLEAR_M = 0.2
_PATIENCE_S = 1.0


class Steering:
    """It shies from what it would brush, but does not go round what is in the way."""

    def __init__(self, settings: Settings) -> None:
        self._pilot = Pilot(settings.robot, settings.control.speed_m_s, room_m=0.015)
        self._most_turn_rad_s = min(settings.robot.max_turn_rad_s, _MOST_TURN_RAD_S)
        self._time_s = 0.0
        self._held_since_s = math.inf

    @property
    def blocked(self) -> bool:
        return self._time_s - self._held_since_s >= _PATIENCE_S

    def look(self, time_s: float, odometry: Pose, scan: Scan) -> None:
        self._time_s = time_s
        self._pilot.look(odometry, scan)

    def towards(self, goal_m: complex) -> Twist:
        """`goal_m` is in the body's frame."""
        courses, look_m = goal_m / abs(goal_m) * _SIDESTEPS, min(abs(goal_m), AHEAD_M)
        free_m = self._pilot.free_m(courses, look_m)
        if free_m.max() < min(_CLEAR_M * (1 + self.blocked / 2), 0.9 * look_m):
            self._held_since_s = min(self._held_since_s, self._time_s)
            return Twist()
        self._held_since_s = math.inf
        error_rad = cmath.phase(courses[free_m.argmax()])
        turn_rad_s = min(
            max(_TURN_PER_S * error_rad, -self._most_turn_rad_s), self._most_turn_rad_s
        )
        speed_m_s = min(self._pilot.speed_m_s, 1.5 * abs(goal_m)) * max(1 - abs(error_rad), 0.0)
        return Twist.planar(speed_m_s, turn_rad_s)
