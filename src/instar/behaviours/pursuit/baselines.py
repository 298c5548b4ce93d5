"""Classical guidance laws, with the dragonfly's senses, limits and search, and tuned as it was."""

import numpy as np

from instar.behaviours.pursuit.bodies import make_steering
from instar.behaviours.pursuit.gains import CHASING, LEADING
from instar.behaviours.pursuit.settings import Settings
from instar.core.geometry import cross, rotation, within
from instar.core.topics import Signals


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
