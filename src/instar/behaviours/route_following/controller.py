"""The Kenyon cells in the loop: a view in, and a correction out."""

import numpy as np

from instar.behaviours.route_following.follower import Follower
from instar.behaviours.route_following.route import Route
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.views import OUTPUTS, view
from instar.core.arrays import Floats
from instar.core.topics import Signals

_MOST = 100.0  # a memory answers about -1 to 1, and far more would ruin the Kalman filter


class Repeater:
    response_size = OUTPUTS

    def __init__(self, settings: Settings, route: Route) -> None:
        self._follower = Follower(settings, route)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        """With no error, so that the memory stays as it was taught."""
        place, points_m = self._follower.look(time_s, senses)
        return np.concatenate([view(points_m), [place], np.zeros(OUTPUTS)])

    def decode(self, response: Floats) -> Signals:
        return self._follower.steer(response.clip(-_MOST, _MOST))
