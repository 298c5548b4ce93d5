"""A scan, as the sonar readings that the recorded SCITOS G5 would have had."""

import numpy as np

from instar.core.arrays import Floats
from instar.core.geometry import Pose
from instar.core.robot import Robot
from instar.core.signals import Scan
from instar.senses import scans
from instar.senses.echoes import EchoFilter

FARTHEST_M = 5.0  # the recordings' longest reading

# For each form of the data set: the arcs' centres in its column order, and their width.
_ARCS_DEG = {
    2: ([0, 90], 60),
    4: ([0, 90, -90, 180], 60),
    24: (list(range(-180, 180, 15)), 15),
}


class Arcs:
    """The nearest reading in each arc, from the robot's rim. `mirrored` swaps left and right."""

    def __init__(self, robot: Robot, features: int, *, mirrored: bool = False) -> None:
        self._mirrored = mirrored
        centres_deg, width_deg = _ARCS_DEG[features]
        self._centres = np.exp(1j * np.radians(centres_deg))[:, None]
        # A beam on an arc's edge counts, however its angle was rounded.
        self._cosine = np.cos(np.radians(width_deg) / 2 + 1e-4)
        self.front = centres_deg.index(0)
        # The left is seen from ahead of the axle, so that it shrinks as soon as the robot points
        # at the wall. Seen from the axle, nothing would damp the robot's weaving.
        self._eyes_m = np.array([[0.75 * robot.radius_m * (60 <= c <= 120)] for c in centres_deg])
        self._robot = robot
        self._echoes = EchoFilter(robot)

    def distances(self, scan: Scan, scale: float, moved: Pose) -> Floats:
        """Metres over `scale`, shape (features,). An arc with no reading is far.

        `moved` is about how the robot has moved since the last scan.
        """
        round_body = self._echoes.clean(scan, moved).points_m
        points = (round_body.conj() if self._mirrored else round_body) - self._eyes_m
        distances = np.abs(points)
        inside = (points * self._centres.conj()).real >= distances * self._cosine
        gaps = distances.min(axis=1, where=inside, initial=np.inf) - self._robot.radius_m
        # A corner between the arcs can still catch the robot's shoulder: that is "front" too.
        swept_m = self._robot.radius_m + self._robot.stop_margin_m
        travel_m = scans.free_travel(round_body, swept_m) + self._robot.stop_margin_m
        gaps[self.front] = min(gaps[self.front], travel_m)
        return np.clip(gaps / scale, 0, FARTHEST_M)
