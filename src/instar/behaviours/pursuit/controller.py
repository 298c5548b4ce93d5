"""The gain field in the loop: sightings and head angles in, head and body commands out."""

import numpy as np

from instar.behaviours.pursuit import lead
from instar.behaviours.pursuit.settings import Settings
from instar.behaviours.pursuit.steering import Steering, Tracking
from instar.core.arrays import Floats
from instar.core.frames import angles_of, looking, rotation, unit, within
from instar.core.topics import Signals


class Dragonfly:
    """The head holds its gaze still in space, so the retinal angle x is how far the line of sight
    has turned. Steering until N x + y is zero then turns the body N times as far, which is
    proportional navigation. On a body that cannot move, N is 1 and the head turns to x + y.
    """

    def __init__(self, settings: Settings) -> None:
        self._steering = Steering(settings, lead.TRACKING)
        self._most_slip_rad = lead.MOST_RAD / (settings.control.gain - 1)
        self._fixed = settings.robot.kind == "fixed"
        self._gaze: Floats | None = None

    def encode(self, time_s: float, senses: Signals) -> Floats:
        steering = self._steering
        steering.update(time_s, senses)
        if steering.prey is None:
            self._gaze = None
            return np.zeros(4)
        gaze = steering.prey if self._gaze is None else self._gaze
        gaze = unit(gaze + lead.LEAK_PER_S * steering.step_s * (steering.prey - gaze))
        self._gaze = within(gaze, steering.prey, self._most_slip_rad)
        on_eye = steering.prey.dot(steering.body).dot(looking(*steering.head_rad))
        return np.array((*angles_of(on_eye), *steering.head_rad))

    def decode(self, response: Floats) -> Signals:
        if self._gaze is None:
            return self._steering.search()
        if self._fixed:
            return self._steering.steer(np.zeros(3), looking(*response)[:, 0])
        turn_rad_s = self._steering.gain_per_s(lead.TURN_GAIN_PER_S) * _turn(response)
        self._gaze = unit(self._gaze + self._steering.parallax(turn_rad_s))
        return self._steering.steer(turn_rad_s, self._gaze)


class Poster:
    """The poster's rule: turn by the prey's distance from the fovea, and move the head back.

    There the prey's image is on a screen fixed to the body, and the head angle is the fovea's
    place on that screen.
    """

    def __init__(self, settings: Settings) -> None:
        self._steering = Steering(settings, Tracking(alpha=1.0, beta=0.0, ahead_s=0.0))
        self._head_gain = settings.control.poster_head_gain
        self._most_turn_rad = settings.robot.max_turn_rad_s * settings.period_s
        self._fovea_rad: Floats | None = None

    def encode(self, time_s: float, senses: Signals) -> Floats:
        self._steering.update(time_s, senses)
        if self._steering.prey is None:
            self._fovea_rad = None
            return np.zeros(4)
        image_rad = np.array(angles_of(self._steering.prey @ self._steering.body))
        if self._fovea_rad is None:
            self._fovea_rad = image_rad
        return np.concatenate([image_rad, self._fovea_rad])

    def decode(self, response: Floats) -> Signals:
        if self._fovea_rad is None:
            return self._steering.search()
        turn_rad = response / max(1.0, float(np.hypot(*response)) / self._most_turn_rad)
        self._fovea_rad = self._fovea_rad - self._head_gain * turn_rad
        gaze = self._steering.body @ rotation(_turn(turn_rad)) @ looking(*self._fovea_rad)[:, 0]
        return self._steering.steer(_turn(turn_rad) / self._steering.step_s, gaze)


def _turn(response: Floats) -> Floats:
    """Azimuth and elevation, as a rotation of the body."""
    return np.array((0.0, -response[1], response[0]))
