"""Odour as puffs that leave a source at the origin, drift with the wind and wander."""

import math

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.signals import Marker, Scene
from instar.sim.drawing import OTHER_COLOUR, SOURCE_COLOUR

WARM_UP_S = 30.0
_LIFE_S = 40.0
_MOST_SHOWN = 150


class Puffs:
    """`walk` is the random walk in m/sqrt(s): along x in its real part, along y in its other."""

    def __init__(self, per_s: float, walk: complex, rng: np.random.Generator) -> None:
        self._per_s, self._walk, self._rng = per_s, walk, rng
        self._born = 0
        self.places_m: Complexes = np.zeros(0, complex)
        self.ages_s: Floats = np.zeros(0)

    def advance(self, wind_m_s: complex, step_s: float) -> None:
        kept = np.searchsorted(-self.ages_s, -_LIFE_S)  # the oldest come first
        ages_s = np.sort(self._rng.uniform(0, step_s, self._rng.poisson(self._per_s * step_s)))[
            ::-1
        ]
        steps = self._rng.standard_normal((len(self.ages_s) - kept, 2)) * math.sqrt(step_s)
        wander_m = steps @ (self._walk.real, 1j * self._walk.imag)
        moved_m = self.places_m[kept:] + wind_m_s * step_s + wander_m
        self.places_m = np.concatenate([moved_m, wind_m_s * ages_s])
        self.ages_s = np.concatenate([self.ages_s[kept:] + step_s, ages_s])
        self._born += len(ages_s)

    def scene(self, height_m: float) -> Scene:
        """The source, and the same share of the puffs each time."""
        every = math.ceil(self._per_s * _LIFE_S / _MOST_SHOWN / 2)
        shown = self.places_m[(len(self.places_m) - self._born) % every :: every]
        points = np.column_stack([shown.real, shown.imag, np.full(len(shown), height_m)])
        source = Marker("source", "spheres", np.array([[0, 0, height_m]]), 0.25, SOURCE_COLOUR)
        return Scene((Marker("odour", "spheres", points, 0.12, OTHER_COLOUR), source))
