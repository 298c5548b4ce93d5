"""The mushroom body in the loop: a scan in, a move out."""

from instar.behaviours.wall_following.settings import Settings
from instar.behaviours.wall_following.steering import Move, Steering
from instar.core.arrays import Floats
from instar.core.topics import SCAN, Signals


class WallFollower:
    response_size = len(Move)

    def __init__(self, settings: Settings, features: int) -> None:
        self._steering = Steering(settings, features)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        return self._steering.look(time_s, senses[SCAN])

    def decode(self, response: Floats) -> Signals:
        """Winner takes all among the four output neurons."""
        return self._steering.command(Move(int(response.argmax())))
