"""The nearest of many places on the floor."""

import numpy as np
from scipy.spatial import KDTree

from instar.core.arrays import Complexes, Floats, Ints


class Nearest:
    """With no places, every gap is infinite."""

    def __init__(self, places_m: Complexes) -> None:
        self._tree = KDTree(_pairs(places_m))

    def to(self, others_m: Complexes) -> tuple[Floats, Ints]:
        """For each of these, in any shape: the gap to the nearest place, and that one's number."""
        return self._tree.query(_pairs(others_m))

    def gaps_m(self, others_m: Complexes) -> Floats:
        return self.to(others_m)[0]

    def within(self, centre_m: complex, radius_m: float) -> list[int]:
        """The numbers of the places in this circle, in order."""
        centre = (centre_m.real, centre_m.imag)
        return self._tree.query_ball_point(centre, radius_m, return_sorted=True)


def _pairs(places_m: Complexes) -> Floats:
    return np.stack([places_m.real, places_m.imag], axis=-1)
