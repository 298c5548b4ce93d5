"""Repeating a route, by a circuit that says how far the robot is from where it thinks it is."""

import numpy as np

from instar.behaviours.route_following.driving.follower import Follower
from instar.behaviours.route_following.route import Route
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.views import OUTPUTS, view
from instar.core.arrays import Floats
from instar.core.topics import Signals

_LARGEST_ANSWER = 100.0  # a memory answers about -1 to 1, and far more would ruin the Kalman filter


class RouteController:
    """`first_place` is the route's in a memory that holds several."""

    response_size = OUTPUTS

    def __init__(self, settings: Settings, route: Route, first_place: int) -> None:
        self._follower, self._first_place = Follower(settings, route), first_place
        self.retune = self._follower.retune

    def encode(self, time_s: float, senses: Signals) -> Floats:
        """With no error, so that the memory stays as it was taught."""
        follower = self._follower
        follower.look(time_s, senses)
        place = self._first_place + follower.itinerary.place
        return np.concatenate([view(follower.localiser.points_m), [place], np.zeros(OUTPUTS)])

    def decode(self, response: Floats) -> Signals:
        return self._follower.steer(response.clip(-_LARGEST_ANSWER, _LARGEST_ANSWER))
