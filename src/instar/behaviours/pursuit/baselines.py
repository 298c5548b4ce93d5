"""Classical guidance laws, with the dragonfly's senses, limits and search, and tuned as it was."""

import numpy as np

from instar.behaviours.pursuit import lead
from instar.behaviours.pursuit.settings import Settings
from instar.behaviours.pursuit.steering import Steering, Tracking
from instar.core.frames import cross, rotation, within
from instar.core.topics import Signals


class PurePursuit:
    """Fly at where the prey is."""

    def __init__(self, settings: Settings) -> None:
        self._steering = Steering(settings, Tracking(alpha=0.85, beta=0.2, ahead_s=0.0))

    def act(self, time_s: float, senses: Signals) -> Signals:
        steering = self._steering
        steering.update(time_s, senses)
        if steering.prey is None:
            return steering.search()
        return steering.steer(steering.turn_towards(steering.prey, 200.0), steering.prey)


class ProportionalNavigation:
    """Turn the course N times as fast as the line of sight turns."""

    def __init__(self, settings: Settings) -> None:
        self._steering = Steering(settings, lead.TRACKING)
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
        leak = lead.LEAK_PER_S * steering.step_s * cross(self._course, steering.prey)
        turn = rotation(self._gain * swing - (self._gain - 1) * foreseen + leak)
        self._course = within(turn @ self._course, steering.prey, lead.MOST_RAD)
        turn_rad_s = steering.turn_towards(self._course, lead.TURN_GAIN_PER_S)
        self._parallax = steering.parallax(turn_rad_s)
        return steering.steer(turn_rad_s, steering.prey)
