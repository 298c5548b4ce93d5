"""Lidar and sonar, by ray casting."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.robot import Lidar
from instar.core.signals import Scan

# From a start and rays, to the share of each that is clear; 1 for one that hits nothing.
Cast = Callable[[complex, Complexes], Floats]
_NO_RETURN = {"inf": math.inf, "nan": math.nan, "zero": 0.0}


def _angles_rad(lidar: Lidar) -> tuple[float, float]:
    """The first beam's, and the step to the next."""
    return math.radians(lidar.first_deg), math.radians(lidar.span_deg) / lidar.beams


def open_space(lidar: Lidar) -> Scan:
    """A scan in which everything is far."""
    layout = map(np.float32, (*_angles_rad(lidar), 0, lidar.range_m))
    return Scan(np.full(lidar.beams, np.inf, np.float32), *layout)


class RangeSensor:
    """Beams in a profile's mount and layout. Each gives the nearest of `rays` across its sector.

    One ray makes a lidar beam; several make a sonar's cone.
    """

    def __init__(
        self, cast: Cast, lidar: Lidar, rng: np.random.Generator, *, rays: int, noise_m: float
    ) -> None:
        self._cast = cast
        self._lidar = lidar
        self._rng = rng
        self._noise_m = noise_m
        first_rad, step_rad = _angles_rad(lidar)
        self._open = open_space(lidar)
        across = (np.arange(rays) + 0.5) / rays - 0.5
        angles = first_rad + step_rad * (np.arange(lidar.beams)[:, None] + across).ravel()
        on_body = math.radians(lidar.yaw_deg) + (-angles if lidar.upside_down else angles)
        self._rays_m = lidar.range_m * np.exp(1j * on_body)

    def scan(self, place_m: complex, heading: complex) -> Scan:
        lidar = self._lidar
        start_m = place_m + heading * complex(lidar.x_m, lidar.y_m)
        shares = self._cast(start_m, heading * self._rays_m).reshape(lidar.beams, -1).min(axis=1)
        ranges = shares * lidar.range_m + self._rng.normal(0, self._noise_m, len(shares))
        ranges[ranges <= 0] = -math.inf
        ranges[(shares >= 1) | (ranges > lidar.range_m)] = _NO_RETURN[lidar.no_return]
        return replace(self._open, ranges_m=ranges.astype(np.float32))
