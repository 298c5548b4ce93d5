"""Whether each scan has followed from the one before, as it does unless the robot was carried."""

from instar.core.geometry import Pose
from instar.senses.scan_matching import Outline, refine

_FEWEST_POINTS = 8  # fewer may come into range, or leave it, between two scans
_FOLLOWS = 0.4  # a score


class ScanChain:
    """It begins at a scan of a known place, and stays broken once a link has failed.

    Attributes:
        length_m: From that place to the last scan, by odometry.
    """

    def __init__(self) -> None:
        self._odometry, self.length_m = Pose(), 0.0
        self._last: Outline | None = None

    def begin(self, odometry: Pose, now: Outline) -> None:
        self._odometry, self._last, self.length_m = odometry, now, 0.0

    def extend(self, odometry: Pose, now: Outline) -> bool:
        """Whether it is still whole."""
        move, self._odometry = odometry.since(self._odometry), odometry
        self.length_m += abs(move.place_m)
        self._last = now if self._last and _follows(self._last, now, move) else None
        return self._last is not None


def _follows(before: Outline, now: Outline, move: Pose) -> bool:
    empty = max(len(before.points_m), len(now.points_m)) < _FEWEST_POINTS
    return empty or refine(before, now, move).score > _FOLLOWS
