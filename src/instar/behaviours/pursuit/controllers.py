"""The pursuers: the gain field in the loop, and the classical guidance laws.

The laws have the dragonfly's senses, limits and search, and were tuned as it was.
"""

import numpy as np

from instar.behaviours.pursuit.bodies import make_steering
from instar.behaviours.pursuit.settings import Settings
from instar.behaviours.pursuit.steering import CHASING, LEADING, UNFILTERED
from instar.core.arrays import Floats
from instar.core.geometry import angles_of, cross, looking, rotation, unit, within
from instar.core.topics import Signals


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
        self._gaze: Floats | None = None
        self._gaze_rad = np.zeros(2)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        steering = self._steering
        steering.update(time_s, senses)
        if steering.prey is None:
            self._gaze = None
            return np.zeros(4)
        gaze = steering.prey if self._gaze is None else self._gaze
        gaze = unit(gaze + steering.gains.leak_per_s * steering.step_s * (steering.prey - gaze))
        self._gaze = within(gaze, steering.prey, self._most_slip_rad)
        self._gaze_rad = np.array(angles_of(self._gaze.dot(steering.course)))
        on_eye = steering.prey.dot(steering.course).dot(looking(*self._gaze_rad))
        return np.array((*angles_of(on_eye), *self._gaze_rad))

    def decode(self, response: Floats) -> Signals:
        steering = self._steering
        if self._gaze is None:
            return steering.search()
        aim_rad = self._gaze_rad + (response - self._gaze_rad) / self._gain
        turn_rad_s = steering.turn_per_s * _turn(response)
        self._gaze = unit(self._gaze + steering.parallax(turn_rad_s))
        return steering.steer(turn_rad_s, steering.course.dot(looking(*aim_rad)[:, 0]))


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
        image_rad = np.array(angles_of(self._steering.prey @ self._steering.course))
        if self._fovea_rad is None:
            self._fovea_rad = image_rad
        return np.concatenate([image_rad, self._fovea_rad])

    def decode(self, response: Floats) -> Signals:
        if self._fovea_rad is None:
            return self._steering.search()
        turn_rad = response / max(1.0, float(np.hypot(*response)) / self._most_turn_rad)
        self._fovea_rad = self._fovea_rad - self._head_gain * turn_rad
        gaze = self._steering.course @ rotation(_turn(turn_rad)) @ looking(*self._fovea_rad)[:, 0]
        return self._steering.steer(_turn(turn_rad) / self._steering.step_s, gaze)


def _turn(response: Floats) -> Floats:
    """Azimuth and elevation, as a rotation of the body."""
    return np.array((0.0, -response[1], response[0]))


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
        self._course = self._parallax = np.zeros(3)

    def act(self, time_s: float, senses: Signals) -> Signals:
        steering, before = self._steering, self._steering.prey
        steering.update(time_s, senses)
        if steering.prey is None:
            return steering.search()
        if before is None:
            self._course, self._parallax, before = steering.prey, np.zeros(3), steering.prey
        swing = cross(before, steering.prey)
        foreseen = cross(steering.prey, self._parallax)
        leak = steering.gains.leak_per_s * steering.step_s * cross(self._course, steering.prey)
        turn = rotation(self._gain * swing - (self._gain - 1) * foreseen + leak)
        self._course = within(turn @ self._course, steering.prey, steering.gains.most_lead_rad)
        turn_rad_s = steering.turn_towards(self._course)
        self._parallax = steering.parallax(turn_rad_s)
        return steering.steer(turn_rad_s, steering.prey)
