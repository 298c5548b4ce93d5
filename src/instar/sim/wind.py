"""Open air: wind that wanders or was recorded, and the puffs of odour that it carries."""

import math
from functools import lru_cache

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.settings import RecordedWind
from instar.core.signals import Marker, Scene
from instar.importers.anemometer import read_wind
from instar.sim.styles import OTHER_COLOUR, SOURCE_COLOUR

_ATTENUATION = 2.5  # within the grass
_read = lru_cache(maxsize=2)(read_wind)  # a sweep would read it for every episode
WARM_UP_S = 30.0
_LIFE_S = 40.0
_MOST_SHOWN = 150


def wandered(
    value: float, spread: float, step_s: float, memory_s: float, rng: np.random.Generator
) -> float:
    """One step of an Ornstein-Uhlenbeck process whose standard deviation is `spread`."""
    keep = math.exp(-step_s / memory_s)
    return keep * value + rng.normal(0, spread * math.sqrt(1 - keep**2))


def share_at(height_m: float, measured_at_m: float, grass_m: float) -> float:
    """Wind at a height, over the anemometer's: logarithmic above the grass, exponential in it."""
    displacement_m, roughness_m = 0.67 * grass_m, 0.12 * grass_m

    def profile(z_m: float) -> float:
        above = math.log((max(z_m, grass_m) - displacement_m) / roughness_m)
        return above * math.exp(_ATTENUATION * min(z_m / grass_m - 1, 0))

    return profile(height_m) / profile(measured_at_m)


class WindRecording:
    """A recording from a seeded moment on, turned so that its mean blows along +x.

    At either end it reverses, since starting over would be a sudden gust.
    """

    def __init__(self, wind: RecordedWind, height_m: float, rng: np.random.Generator) -> None:
        assert wind.file
        record = _read(wind.file, wind.rate_hz, wind.columns)
        self._times_s = record.times_s
        turn = np.exp(-1j * np.angle(record.velocities_m_s.mean()))
        share = share_at(height_m, wind.measured_at_m, wind.grass_m)
        self._velocities_m_s = record.velocities_m_s * turn * share
        self._start_s = rng.uniform(0, self._times_s[-1])

    def at(self, times_s: Floats) -> Complexes:
        length_s = self._times_s[-1]
        moments = length_s - abs((self._start_s + times_s) % (2 * length_s) - length_s)
        return np.interp(moments, self._times_s, self._velocities_m_s)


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
