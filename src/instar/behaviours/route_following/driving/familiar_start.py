"""Finding the start by the memory alone, for a route that has kept no scans."""

import numpy as np

from instar.behaviours.route_following.driving.pose_filter import corrected
from instar.core.arrays import Floats
from instar.core.geometry import Pose, wrap

_HEADINGS_RAD = (0.0, 0.3, -0.3, 0.6, -0.6)
_LOOKS = 4  # at each of them
_FAMILIAR = 0.4
_NEAR_M, _NEAR_RAD = 0.6, 0.8


class FamiliarStart:
    """Standing still, the robot tries a few headings in its mind, and keeps the most familiar.

    Attributes:
        pose: That from which the memory is to be asked next.
        failures: How often it has tried them all in vain.
    """

    def __init__(self) -> None:
        self.pose, self._looks, self.failures = Pose(), 0, 0
        self._tried: list[tuple[float, Pose]] = []

    def step(self, error: Floats, familiarity: float, place_m: complex) -> Pose | None:
        """The robot's pose, once it is found."""
        self.pose = corrected(self.pose, 0.8 * error, place_m)
        self._looks += 1
        if self._looks % _LOOKS:
            return None
        self._tried.append((familiarity - float(np.linalg.norm(error)), self.pose))
        self.pose = Pose(0j, _HEADINGS_RAD[len(self._tried) % len(_HEADINGS_RAD)])
        if len(self._tried) < len(_HEADINGS_RAD):
            return None
        (best, pose), self._tried = max(self._tried, key=lambda trial: trial[0]), []
        if best > _FAMILIAR and abs(pose.place_m) < _NEAR_M and abs(wrap(pose.yaw_rad)) < _NEAR_RAD:
            return pose
        self.failures += 1
        return None
