"""Recorded wind, brought down to the robot's height."""

import math
from functools import lru_cache

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.settings import RecordedWind
from instar.importers.anemometer import read_wind

_ATTENUATION = 2.5  # within the grass
_read = lru_cache(maxsize=2)(read_wind)  # a sweep would read it for every episode


def share_at(height_m: float, measured_at_m: float, grass_m: float) -> float:
    """Wind at a height, over the anemometer's: logarithmic above the grass, exponential in it."""
    displacement_m, roughness_m = 0.67 * grass_m, 0.12 * grass_m

    def profile(z_m: float) -> float:
        above = math.log((max(z_m, grass_m) - displacement_m) / roughness_m)
        return above * math.exp(_ATTENUATION * min(z_m / grass_m - 1, 0))

    return profile(height_m) / profile(measured_at_m)


class Playback:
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
