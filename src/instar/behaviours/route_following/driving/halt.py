"""Coming to rest on a taught heading."""

import math

from instar.behaviours.route_following.route import Keyframe
from instar.core.geometry import wrap

_FACING_RAD, _SETTLING_S = 0.04, 0.35


class Halt:
    """At a pause, or at the end. If the route has not kept that `stop`, any heading will do."""

    def __init__(self, stop: Keyframe | None) -> None:
        self.stop = stop
        self._still_since_s = math.inf
        self.announced = False  # from then on it stands, whatever it believes

    def turn_left_rad(self, time_s: float, yaw_rad: float) -> float:
        """0 once it is near enough. A robot that coasts a little past is left alone."""
        error_rad = wrap(self.stop.pose.yaw_rad - yaw_rad) if self.stop else 0.0
        near_rad = _FACING_RAD * (1 + (self._still_since_s < math.inf))
        turning = abs(error_rad) > near_rad and not self.announced
        self._still_since_s = math.inf if turning else min(self._still_since_s, time_s)
        return error_rad * turning

    def waited_s(self, time_s: float) -> float:
        """Negative until it has settled."""
        return time_s - self._still_since_s - _SETTLING_S
