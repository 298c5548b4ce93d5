"""Driving to a point a little way ahead, and turning on the spot."""

import cmath
import math

import numpy as np

from instar.behaviours.route_following.driving.itinerary import AHEAD_M
from instar.behaviours.route_following.settings import Settings
from instar.core.geometry import Pose
from instar.core.signals import Scan, Twist
from instar.senses.local_planner import Pilot

_TURN_PER_S, _MOST_TURN_RAD_S, _LEAST_TURN_RAD_S = 2.0, 1.2, 0.12
_SIDESTEPS = np.exp(1j * np.array([0, 0.15, -0.15, 0.3, -0.3, 0.45, -0.45, 0.6, -0.6]))
_CLEAR_M = 0.2
_PATIENCE_S = 1.0


class Steering:
    """It shies from what it would brush, but does not go round what is in the way."""

    def __init__(self, settings: Settings) -> None:
        self.pilot = Pilot(settings.robot, settings.control.speed_m_s, room_m=0.015)
        self._most_turn_rad_s = min(settings.robot.max_turn_rad_s, _MOST_TURN_RAD_S)
        self._time_s = 0.0
        self._held_since_s = math.inf

    @property
    def blocked(self) -> bool:
        return self._time_s - self._held_since_s >= _PATIENCE_S

    def look(self, time_s: float, odometry: Pose, scan: Scan) -> None:
        self._time_s = time_s
        self.pilot.look(odometry, scan)

    def towards(self, goal_m: complex) -> Twist:
        """`goal_m` is in the body's frame."""
        courses, look_m = cmath.rect(1, cmath.phase(goal_m)) * _SIDESTEPS, min(abs(goal_m), AHEAD_M)
        free_m = self.pilot.free_m(courses, look_m)
        if free_m.max() < min(_CLEAR_M * (1 + self.blocked / 2), 0.9 * look_m):
            self._held_since_s = min(self._held_since_s, self._time_s)
            return Twist()
        self._held_since_s = math.inf
        error_rad = cmath.phase(courses[free_m.argmax()])
        speed_m_s = min(self.pilot.speed_m_s, 1.5 * abs(goal_m)) * max(1 - abs(error_rad), 0.0)
        return Twist.planar(speed_m_s, self._turn_rad_s(error_rad))

    def turn_by(self, error_rad: float) -> Twist:
        """Never so slowly that a base would take it for a stop."""
        least_rad = max(abs(error_rad), _LEAST_TURN_RAD_S / _TURN_PER_S)
        self._held_since_s = math.inf
        return Twist.planar(0.0, self._turn_rad_s(math.copysign(least_rad, error_rad)))

    def _turn_rad_s(self, error_rad: float) -> float:
        return min(max(_TURN_PER_S * error_rad, -self._most_turn_rad_s), self._most_turn_rad_s)
