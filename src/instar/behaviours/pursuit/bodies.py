"""Steering each kind of body: one that goes where it points, and a drone."""

import math
from collections.abc import Mapping

import numpy as np

from instar.behaviours.pursuit.settings import Settings
from instar.behaviours.pursuit.steering import Gains, Steering
from instar.core.arrays import Floats
from instar.core.geometry import angles_of, cross, frame_of, looking, rotation, unit, yaw_of
from instar.core.signals import Twist
from instar.core.topics import IMU, ODOM, Signals

_SEARCH_LOOK_RAD = 0.9
# One eye gives no range, so the prey is taken to draw near as the chase goes on.
_CLOSING_M = 0.95
_NEAR_M = 0.15
_MOST_PARALLAX = 1 / 3  # of a change of heading, in one step; more would overshoot
_UNFELT_S = 0.1  # after which a turn that was never felt is taken not to have been made

_AUTOPILOT_PER_S = 3.0  # how fast a drone is taken to close on the velocity that it is given
_YAW_PER_S = 2.0
_HOVER_M_S = 0.2
_GLANCE_S, _GLANCE_RAD = 1.0, 0.35


def make_steering(settings: Settings, gains: Mapping[str, Gains]) -> Steering:
    kind = settings.robot.kind
    return (Drone if kind == "drone" else Pointing)(settings, gains.get(kind, gains["flyer"]))


class Pointing(Steering):
    """It takes turn rates, and a gyroscope keeps its frame.

    Its course counts the turns that it has asked for and not yet felt. Otherwise any delay
    between a command and the gyroscope would have it ask for each turn again.
    """

    def __init__(self, settings: Settings, gains: Gains) -> None:
        super().__init__(settings, gains)
        moves = self._robot.kind != "fixed"
        self._axes = np.array([not self._robot.planar] * 2 + [True], float) * moves
        self._turn_rad_s, self._unfelt_rad = np.zeros(3), np.zeros(3)
        self._search_axis, self._searched_rad = np.array([0.0, 0.0, 1.0]), 0.0
        self._chased_m = 0.0

    def update(self, time_s: float, senses: Signals) -> None:
        super().update(time_s, senses)
        if self.prey is None:
            self._chased_m = 0.0
        else:
            self._chased_m += self._stride_m
            self._search_axis, self._searched_rad = cross(self.body[:, 0], self.prey), 0.0

    def _locate(self, senses: Signals) -> None:
        turn_rad_s = senses[IMU].angular_rad_s if self._robot.imu else self._turn_rad_s
        if math.isfinite(sum(turn_rad_s)):
            self.body = self.body.dot(rotation(np.multiply(turn_rad_s, self.step_s)))
            self._unfelt_rad += (self._turn_rad_s - turn_rad_s) * self.step_s
            self._unfelt_rad *= self._axes * math.exp(-self.step_s / _UNFELT_S)
            self.course = self.body.dot(rotation(self._unfelt_rad))

    @property
    def _stride_m(self) -> float:
        return self._robot.max_speed_m_s * self.step_s

    @property
    def turn_per_s(self) -> float:
        """Scaled from the 720 degrees/s and 200 Hz that it was tuned at."""
        agility = self._robot.max_turn_rad_s / (2 * math.tau)
        return min(self.gains.turn_per_s * agility, 1 / self.step_s)

    def parallax(self, turn_rad_s: Floats) -> Floats:
        assert self.prey is not None
        heading = self.course.dot(rotation(self._possible(turn_rad_s) * self.step_s)[:, 0])
        turned = heading - self._sight.heading_then
        nearness_per_m = min(self._chased_m / _CLOSING_M, 1.0) / _NEAR_M
        share = min(self._stride_m * nearness_per_m, _MOST_PARALLAX)
        return share * (turned - turned.dot(self.prey) * self.prey)

    def _possible(self, turn_rad_s: Floats) -> Floats:
        turn_rad_s = turn_rad_s * self._axes
        size = math.sqrt(turn_rad_s.dot(turn_rad_s)) / self._robot.max_turn_rad_s
        return turn_rad_s / size if size > 1 else turn_rad_s

    def steer(self, turn_rad_s: Floats, aim: Floats) -> Signals:
        self._turn_rad_s = self._possible(turn_rad_s)
        x, y, z = self._turn_rad_s.tolist()
        body_next = self.course.dot(rotation(self._turn_rad_s * self.step_s))
        velocity = Twist((self._robot.max_speed_m_s, 0.0, 0.0), (x, y, z))
        return self._commands(velocity, self._follow(aim).dot(body_next))

    def search(self) -> Signals:
        """Turn hard to where the prey was last seen, looking into the turn. After a whole circle,
        try the plane across that one.
        """
        if self._robot.kind == "fixed":  # it cannot turn to look, so it waits
            return self.steer(np.zeros(3), looking(*self.head_rad)[:, 0])
        rate_rad_s, heading = self._robot.max_turn_rad_s, self.body[:, 0]
        inwards = cross(self._search_axis, heading)
        inwards = unit(inwards) if inwards @ inwards > 1e-12 else self.body[:, 1]
        self._searched_rad += rate_rad_s * self.step_s
        if self._searched_rad > math.tau and not self._robot.planar:
            self._search_axis, self._searched_rad = inwards, 0.0
        gaze = math.cos(_SEARCH_LOOK_RAD) * heading + math.sin(_SEARCH_LOOK_RAD) * inwards
        return self.steer(rate_rad_s * cross(heading, inwards) @ self.body, gaze)


class Drone(Steering):
    """It takes a velocity in the level frame of its heading, and a yaw rate. Its odometry gives
    its attitude and its course, which is not where it points.
    """

    def __init__(self, settings: Settings, gains: Gains) -> None:
        super().__init__(settings, gains)
        self._yaw_rad = 0.0
        self._last_seen_rad, self._lost_s = (0.0, 0.0), 0.0  # from its nose

    def _locate(self, senses: Signals) -> None:
        odometry = senses[ODOM]
        if math.isfinite(sum(odometry.orientation + odometry.twist.linear)):
            self.body, self._yaw_rad = frame_of(odometry.orientation), yaw_of(odometry.orientation)
            # In hover it has no course, and may as well set out towards the prey.
            start = self.body[:, 0] if self.prey is None else self.prey
            velocity_m_s = self.body.dot(odometry.twist.linear) + _HOVER_M_S * start
            self.course = looking(*angles_of(velocity_m_s))

    @property
    def turn_per_s(self) -> float:
        return self.gains.turn_per_s

    def parallax(self, turn_rad_s: Floats) -> Floats:
        """It turns so slowly that looking ahead is enough."""
        return np.zeros(3)

    def steer(self, turn_rad_s: Floats, aim: Floats) -> Signals:
        """The nose follows the head, which keeps the gimbal clear of its stops."""
        wanted = self.course.dot(rotation(turn_rad_s / _AUTOPILOT_PER_S)[:, 0])
        level = looking(self._yaw_rad, 0)
        x, y, z = (self._robot.max_speed_m_s * wanted.dot(level)).tolist()
        aim = self._follow(aim)
        self._last_seen_rad, self._lost_s = angles_of(aim.dot(level)), 0.0
        velocity = Twist((x, y, z), (0.0, 0.0, _YAW_PER_S * self._last_seen_rad[0]))
        return self._commands(velocity, aim.dot(self.body))

    def search(self) -> Signals:
        """Hover, and glance round where the prey was. Then yaw to that side, nodding."""
        self._lost_s += self.step_s
        phase_rad = math.tau * self._lost_s / _GLANCE_S
        if self._lost_s < _GLANCE_S:
            glance = looking(_GLANCE_RAD * math.cos(phase_rad), _GLANCE_RAD * math.sin(phase_rad))
            return self._commands(Twist(), looking(*self._last_seen_rad).dot(glance[:, 0]))
        side = math.copysign(1, self._last_seen_rad[0])
        look = looking(side * _SEARCH_LOOK_RAD, _SEARCH_LOOK_RAD * math.sin(phase_rad))[:, 0]
        return self._commands(Twist.planar(0.0, side * self._robot.max_turn_rad_s), look)
