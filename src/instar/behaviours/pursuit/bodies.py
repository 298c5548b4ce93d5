"""Steering each kind of body: one that goes where it points, and a drone."""

import math
from collections.abc import Mapping

from instar.behaviours.pursuit.settings import Settings
from instar.behaviours.pursuit.steering import Gains, Steering
from instar.core.geometry import yaw_of
from instar.core.kernels import compiled_as_annotated
from instar.core.signals import Twist, Vector3
from instar.core.topics import IMU, ODOM, Signals
from instar.core.vectors import (
    UP,
    ZERO,
    Angles,
    Frame,
    angles_of,
    axes_of,
    cross,
    dot,
    from_frame,
    looking,
    minus,
    mounted,
    plus,
    rotation,
    scaled,
    times,
    to_frame,
    unit,
)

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
        robot = self._robot
        self._speed_m_s, self._most_turn_rad_s = robot.max_speed_m_s, robot.max_turn_rad_s
        # Scaled from the 720 degrees/s and 200 Hz that it was tuned at.
        self._turn_per_s = gains.turn_per_s * (robot.max_turn_rad_s / (2 * math.tau))
        self._axes = (0.0, 0.0, 1.0) if robot.planar else (1.0, 1.0, 1.0)  # that it turns about
        if not self._moves:
            self._axes = ZERO
        self._turn_rad_s = self._unfelt_rad = ZERO
        self._search_axis, self._searched_rad = UP, 0.0
        self._chased_m = 0.0

    def update(self, time_s: float, senses: Signals) -> None:
        super().update(time_s, senses)
        if self.prey is None:
            self._chased_m = 0.0
        else:
            self._chased_m += self._speed_m_s * self.step_s
            self._search_axis, self._searched_rad = cross(self.body[0], self.prey), 0.0

    def _locate(self, senses: Signals) -> None:
        turn_rad_s = senses[IMU].angular_rad_s if self._robot.imu else self._turn_rad_s
        if math.isfinite(sum(turn_rad_s)):
            self.body, self.course, self._unfelt_rad = _after_turn(
                self.body, self._unfelt_rad, self._turn_rad_s, turn_rad_s, self._axes, self.step_s
            )

    @property
    def turn_per_s(self) -> float:
        return min(self._turn_per_s, 1 / self.step_s)

    def parallax(self, turn_rad_s: Vector3) -> Vector3:
        assert self.prey is not None
        nearness_per_m = min(self._chased_m / _CLOSING_M, 1.0) / _NEAR_M
        share = min(self._speed_m_s * self.step_s * nearness_per_m, _MOST_PARALLAX)
        turn_rad_s = _possible(turn_rad_s, self._axes, self._most_turn_rad_s)
        then = self._sight.heading_then
        return _parallax(self.course, turn_rad_s, self.step_s, then, self.prey, share)

    def steer(self, turn_rad_s: Vector3, aim: Vector3) -> Signals:
        self._turn_rad_s = turn_rad_s = _possible(turn_rad_s, self._axes, self._most_turn_rad_s)
        look_rad = _angles_after_turn(self.course, turn_rad_s, self.step_s, self._follow(aim))
        return self._commands(Twist((self._speed_m_s, 0.0, 0.0), turn_rad_s), look_rad)

    def search(self) -> Signals:
        """Turn hard to where the prey was last seen, looking into the turn. After a whole circle,
        try the plane across that one.
        """
        if not self._moves:  # it cannot turn to look, so it waits
            return self.steer(ZERO, looking(*self.head_rad)[0])
        rate_rad_s, heading = self._most_turn_rad_s, self.body[0]
        inwards = cross(self._search_axis, heading)
        inwards = unit(inwards) if dot(inwards, inwards) > 1e-12 else self.body[1]
        self._searched_rad += rate_rad_s * self.step_s
        if self._searched_rad > math.tau and not self._robot.planar:
            self._search_axis, self._searched_rad = inwards, 0.0
        gaze = plus(
            scaled(heading, math.cos(_SEARCH_LOOK_RAD)), inwards, math.sin(_SEARCH_LOOK_RAD)
        )
        return self.steer(to_frame(self.body, scaled(cross(heading, inwards), rate_rad_s)), gaze)


@compiled_as_annotated
def _after_turn(
    body: Frame, unfelt_rad: Vector3, asked: Vector3, felt: Vector3, axes: Vector3, step_s: float
) -> tuple[Frame, Frame, Vector3]:
    """The body, its course and its unfelt turn, from a step's asked and felt turn rates."""
    body = mounted(body, rotation(felt, step_s))
    unfelt_rad = times(plus(unfelt_rad, minus(asked, felt), step_s), axes)
    unfelt_rad = scaled(unfelt_rad, math.exp(-step_s / _UNFELT_S))
    return body, mounted(body, rotation(unfelt_rad)), unfelt_rad


@compiled_as_annotated
def _possible(turn_rad_s: Vector3, axes: Vector3, most_rad_s: float) -> Vector3:
    turn_rad_s = times(turn_rad_s, axes)
    size = math.sqrt(dot(turn_rad_s, turn_rad_s)) / most_rad_s
    return scaled(turn_rad_s, 1 / size) if size > 1 else turn_rad_s


@compiled_as_annotated
def _parallax(
    course: Frame, turn_rad_s: Vector3, step_s: float, then: Vector3, prey: Vector3, share: float
) -> Vector3:
    """A share of the change from the heading `then` to the next one, across the line of sight."""
    turned = minus(from_frame(course, rotation(turn_rad_s, step_s)[0]), then)
    return scaled(plus(turned, prey, -dot(turned, prey)), share)


@compiled_as_annotated
def _angles_after_turn(course: Frame, turn_rad_s: Vector3, step_s: float, aim: Vector3) -> Angles:
    return angles_of(to_frame(rotation(turn_rad_s, step_s), to_frame(course, aim)))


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
            self.body, self._yaw_rad = axes_of(odometry.orientation), yaw_of(odometry.orientation)
            # In hover it has no course, and may as well set out towards the prey.
            start = self.body[0] if self.prey is None else self.prey
            velocity_m_s = plus(from_frame(self.body, odometry.twist.linear), start, _HOVER_M_S)
            self.course = looking(*angles_of(velocity_m_s))

    @property
    def turn_per_s(self) -> float:
        return self.gains.turn_per_s

    def parallax(self, turn_rad_s: Vector3) -> Vector3:
        """It turns so slowly that looking ahead is enough."""
        return ZERO

    def steer(self, turn_rad_s: Vector3, aim: Vector3) -> Signals:
        """The nose follows the head, which keeps the gimbal clear of its stops."""
        wanted = from_frame(self.course, rotation(turn_rad_s, 1 / _AUTOPILOT_PER_S)[0])
        level = looking(self._yaw_rad, 0)
        linear = scaled(to_frame(level, wanted), self._robot.max_speed_m_s)
        aim = self._follow(aim)
        self._last_seen_rad, self._lost_s = angles_of(to_frame(level, aim)), 0.0
        velocity = Twist(linear, (0.0, 0.0, _YAW_PER_S * self._last_seen_rad[0]))
        return self._commands(velocity, angles_of(to_frame(self.body, aim)))

    def search(self) -> Signals:
        """Hover, and glance round where the prey was. Then yaw to that side, nodding."""
        self._lost_s += self.step_s
        phase_rad = math.tau * self._lost_s / _GLANCE_S
        if self._lost_s < _GLANCE_S:
            glance = looking(_GLANCE_RAD * math.cos(phase_rad), _GLANCE_RAD * math.sin(phase_rad))
            look = from_frame(looking(*self._last_seen_rad), glance[0])
            return self._commands(Twist(), angles_of(look))
        side = math.copysign(1, self._last_seen_rad[0])
        look_rad = side * _SEARCH_LOOK_RAD, _SEARCH_LOOK_RAD * math.sin(phase_rad)
        return self._commands(Twist.planar(0.0, side * self._robot.max_turn_rad_s), look_rad)
