"""How long the memory has found the view strange."""

from instar.senses.scan_matching import Outline

FEW_POINTS, _FEW_ON_WALLS = 45, 12  # of an outline
_FURNITURE_DOUBT = 0.4  # the most that strange furniture counts, where strange walls count 1
_STRANGE = 0.3  # a familiarity below which doubt grows
_MOST_DOUBT_M = 1.8
_STARTLING = 0.8  # a fall in familiarity that one step's move cannot explain


class LostDetector:
    """Doubt grows along the way while views are strange, and shrinks while they are familiar.

    One aisle is much like the next. So after a sudden fall, as when the robot has been moved, a
    view counts as strange until it is nearly as familiar as before.
    """

    def __init__(self) -> None:
        self._doubt_m, self._strange = 0.0, _STRANGE
        self._place, self._before, self._weighed_m = -1, 0.0, 0.0

    @property
    def share(self) -> float:
        """Of the doubt at which it is lost."""
        return self._doubt_m / _MOST_DOUBT_M

    def add(self, familiarity: float, place: int, stride_m: float) -> None:
        if place == self._place and self._before - familiarity > _STARTLING:
            self._strange = max(self._strange, self._before - _STARTLING / 2)
        elif familiarity > min(self._strange, 1.0):
            self._strange = _STRANGE
        self._place, self._before = place, familiarity
        growth = self._strange - min(max(familiarity, -1.0), 1.0)
        self._doubt_m = max(self._doubt_m + growth * stride_m, 0.0)

    def settle(self) -> None:
        self._doubt_m = self._weighed_m = 0.0

    def discount(self, weight: float) -> None:
        """Count only this share of the doubt that has grown since the last such call."""
        grown_m = max(self._doubt_m - self._weighed_m, 0.0)
        self._doubt_m = self._weighed_m = self._doubt_m - (1 - weight) * grown_m

    def raise_to(self, share: float) -> None:
        self._doubt_m = self._weighed_m = max(self._doubt_m, share * _MOST_DOUBT_M)


def weight_of_mismatch(kept: Outline, now: Outline, *, maybe_carried: bool) -> float:
    """Walls stay where they are. On open floor, all that a scan shows may have been moved."""
    if any((~outline.movable).sum() >= _FEW_ON_WALLS for outline in (kept, now)):
        return 1.0
    if not maybe_carried:
        return 0.0
    crowding = max(len(kept.points_m), len(now.points_m)) / FEW_POINTS
    return _FURNITURE_DOUBT * crowding if crowding < 1 else 1.0
