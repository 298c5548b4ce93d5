"""The pursuers: the gain field in the loop, and the classical guidance laws.

The laws have the dragonfly's senses, limits and search, and were tuned as it was.
"""

import numpy as np

from instar.behaviours.pursuit.bodies import make_steering
from instar.behaviours.pursuit.settings import Settings
from instar.behaviours.pursuit.steering import CHASING, LEADING, UNFILTERED
from instar.core.arrays import Floats
from instar.core.kernels import compiled_as_annotated
from instar.core.signals import Vector3
from instar.core.topics import Signals
from instar.core.vectors import (
    ZERO,
    Angles,
    Frame,
    angles_of,
    between,
    cross,
    from_frame,
    looking,
    mounted,
    plus,
    rotation,
    scaled,
    to_frame,
    unit,
    within,
)


class Dragonfly:
    """It remembers a gaze that holds still in space. The prey's angle x from that gaze is how far
    the line of sight has turned, and y is the gaze's angle from the course. Steering until N x + y
    is zero then turns the course N times as far, which is proportional navigation. The head turns
    to x + y, with x taken from the circuit's answer. On a body that cannot move, N is 1.
    """

    response_size = 2

    def __init__(self, settings: Settings) -> None:
        self._steering = make_steering(settings, LEADING)
        self._gain = settings.visual_gain
        self._most_slip_rad = self._steering.gains.most_lead_rad / (settings.control.gain - 1)
        self._gaze: Vector3 | None = None
        self._gaze_rad = (0.0, 0.0)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        steering = self._steering
        steering.update(time_s, senses)
        if steering.prey is None:
            self._gaze = None
            return np.zeros(4)
        self._gaze, on_eye_rad, self._gaze_rad = _hold_gaze(
            self._gaze or steering.prey,
            steering.prey,
            steering.course,
            steering.gains.leak_per_s * steering.step_s,
            self._most_slip_rad,
        )
        return np.array(on_eye_rad + self._gaze_rad)

    def decode(self, response: Floats) -> Signals:
        steering = self._steering
        if self._gaze is None:
            return steering.search()
        left_rad, up_rad = response.tolist()
        aim = _aim(steering.course, self._gaze_rad, (left_rad, up_rad), self._gain)
        turn_rad_s = scaled(_turn(left_rad, up_rad), steering.turn_per_s)
        self._gaze = unit(plus(self._gaze, steering.parallax(turn_rad_s)))
        return steering.steer(turn_rad_s, aim)


@compiled_as_annotated
def _hold_gaze(
    gaze: Vector3, prey: Vector3, course: Frame, leak: float, most_slip_rad: float
) -> tuple[Vector3, Angles, Angles]:
    """The gaze, once it has leaked towards the prey; and the angles x and y."""
    gaze = within(unit(between(gaze, prey, leak)), prey, most_slip_rad)
    gaze_rad = angles_of(to_frame(course, gaze))
    return gaze, angles_of(to_frame(looking(*gaze_rad), to_frame(course, prey))), gaze_rad


@compiled_as_annotated
def _aim(course: Frame, gaze_rad: Angles, response_rad: Angles, gain: float) -> Vector3:
    """The direction x + y, from y and the response N x + y."""
    azimuth_rad = gaze_rad[0] + (response_rad[0] - gaze_rad[0]) / gain
    elevation_rad = gaze_rad[1] + (response_rad[1] - gaze_rad[1]) / gain
    return from_frame(course, looking(azimuth_rad, elevation_rad)[0])


class Poster:
    """The poster's rule: turn by the prey's distance from the fovea, and move the head back.

    There the prey's image is on a screen fixed to the body, and the head angle is the fovea's
    place on that screen.
    """

    response_size = 2

    def __init__(self, settings: Settings) -> None:
        self._steering = make_steering(settings, UNFILTERED)
        self._head_gain = settings.control.poster_head_gain
        self._most_turn_rad = settings.robot.max_turn_rad_s * settings.period_s
        self._fovea_rad: Floats | None = None

    def encode(self, time_s: float, senses: Signals) -> Floats:
        self._steering.update(time_s, senses)
        if self._steering.prey is None:
            self._fovea_rad = None
            return np.zeros(4)
        image_rad = np.array(angles_of(to_frame(self._steering.course, self._steering.prey)))
        if self._fovea_rad is None:
            self._fovea_rad = image_rad
        return np.concatenate([image_rad, self._fovea_rad])

    def decode(self, response: Floats) -> Signals:
        if self._fovea_rad is None:
            return self._steering.search()
        turn_rad = response / max(1.0, float(np.hypot(*response)) / self._most_turn_rad)
        self._fovea_rad = self._fovea_rad - self._head_gain * turn_rad
        steering, turn = self._steering, _turn(*turn_rad.tolist())
        gaze = from_frame(mounted(steering.course, rotation(turn)), looking(*self._fovea_rad)[0])
        return steering.steer(scaled(turn, 1 / steering.step_s), gaze)


def _turn(left_rad: float, up_rad: float) -> Vector3:
    """Azimuth and elevation, as a rotation of the body."""
    return 0.0, -up_rad, left_rad


class PurePursuit:
    """Fly at where the prey is."""

    def __init__(self, settings: Settings) -> None:
        self._steering = make_steering(settings, CHASING)

    def act(self, time_s: float, senses: Signals) -> Signals:
        steering = self._steering
        steering.update(time_s, senses)
        if steering.prey is None:
            return steering.search()
        return steering.steer(steering.turn_towards(steering.prey), steering.prey)


class ProportionalNavigation:
    """Turn the course N times as fast as the line of sight turns."""

    def __init__(self, settings: Settings) -> None:
        self._steering = make_steering(settings, LEADING)
        self._gain = settings.control.gain
        self._course = self._parallax = ZERO

    def act(self, time_s: float, senses: Signals) -> Signals:
        steering, before = self._steering, self._steering.prey
        steering.update(time_s, senses)
        if steering.prey is None:
            return steering.search()
        if before is None:
            self._course, self._parallax, before = steering.prey, ZERO, steering.prey
        swing = cross(before, steering.prey)
        foreseen = cross(steering.prey, self._parallax)
        turn_rad = plus(scaled(swing, self._gain), foreseen, 1 - self._gain)
        leak = steering.gains.leak_per_s * steering.step_s
        turn_rad = plus(turn_rad, cross(self._course, steering.prey), leak)
        course = from_frame(rotation(turn_rad), self._course)
        self._course = within(course, steering.prey, steering.gains.most_lead_rad)
        turn_rad_s = steering.turn_towards(self._course)
        self._parallax = steering.parallax(turn_rad_s)
        return steering.steer(turn_rad_s, steering.prey)
