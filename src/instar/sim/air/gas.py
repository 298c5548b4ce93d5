"""Gas from a leak, as puffs that the air carries, walls stop and outlets remove."""

import cmath
import math

import numpy as np

from instar.core.arrays import Bools, Complexes, Floats, Ints
from instar.core.kernels import compiled
from instar.sim.air.field import Field
from instar.sim.wind import wandered

LIFE_S = 300.0
_PUFFS_PER_S = 5.0
_WALK_M = 0.07  # in a second, on each axis
_FIRST_M2, _GROWTH_M2_S = 0.01, 0.001  # a puff's squared radius
_WANDER_S = 5.0


class Gas:
    """Inside, places are in the map's cells. The leak is shut until it is given a `source_m`."""

    def __init__(self, field: Field, wander_rad: float, rng: np.random.Generator) -> None:
        self._field, self._grid = field, field.grid
        self._wander_rad, self._rng = wander_rad, rng
        self._cell_m = cmath.rect(self._grid.resolution_m, self._grid.origin[2])
        self._origin_m = complex(*self._grid.origin[:2])
        self._swing_rad = rng.normal(0, wander_rad)
        self._places: Complexes = np.zeros(0, complex)
        self._ages_s: Floats = np.zeros(0)
        self._born = 0
        self.numbers: Ints = np.zeros(0, np.int64)  # each puff's, in the order of birth
        self.source_m: complex | None = None

    @property
    def places_m(self) -> Complexes:
        return self._origin_m + self._places * self._cell_m

    def wind_m_s(self, place_m: complex) -> complex:
        place = self._in_cells(place_m)
        mean_m_s = self._field.velocities_m_s[int(place.imag), int(place.real)]
        return complex(mean_m_s) * cmath.rect(1, self._swing_rad)

    def advance(self, step_s: float) -> None:
        rng = self._rng
        self._swing_rad = wandered(self._swing_rad, self._wander_rad, step_s, _WANDER_S, rng)
        if self.source_m is not None and (new := rng.poisson(_PUFFS_PER_S * step_s)):
            self._places = np.append(self._places, [self._in_cells(self.source_m)] * new)
            self._ages_s = np.append(self._ages_s, -rng.uniform(0, step_s, new))
            self.numbers = np.append(self.numbers, self._born + np.arange(new))
            self._born += new
        walks = rng.standard_normal(2 * len(self._places)).view(complex)
        air = (self._field.velocities_m_s, cmath.rect(1, self._swing_rad), self._cell_m)
        puffs = (self._places, self._ages_s, self.numbers)
        left = _drift(*puffs, walks, *air, self._grid.free, self._field.outlets, step_s)
        self._places, self._ages_s = self._places[:left], self._ages_s[:left]
        self.numbers = self.numbers[:left]

    def concentration(self, places_m: Complexes) -> Floats:
        """Gaussian puffs of strength one, each smelled only where it is in sight."""
        places, cell_m = (places_m - self._origin_m) / self._cell_m, self._grid.resolution_m
        return _smell(places, self._places, self._ages_s, self._grid.free, cell_m)

    def in_sight(self, one_m: complex, other_m: complex) -> bool:
        return _in_sight(self._in_cells(one_m), self._in_cells(other_m), self._grid.free)

    def _in_cells(self, place_m: complex) -> complex:
        return (place_m - self._origin_m) / self._cell_m


@compiled(inline="always")
def _is_free(place: complex, free: Bools) -> bool:
    inside = 0 <= place.real < free.shape[1] and 0 <= place.imag < free.shape[0]
    return inside and free[int(place.imag), int(place.real)]


@compiled(inline="always")
def _slid(place: complex, move: complex, free: Bools) -> complex:
    """A move of under a cell, one axis at a time, so that it slips through no diagonal wall."""
    if _is_free(place + move.real, free):
        place += move.real
    if _is_free(place + 1j * move.imag, free):
        place += 1j * move.imag
    return place


@compiled()
def _in_sight(one: complex, other: complex, free: Bools) -> bool:
    steps = int(2 * abs(other - one)) + 1
    move = (other - one) / steps
    for _ in range(steps):
        if not (_is_free(one + move.real, free) and _is_free(one + move, free)):
            return False
        one += move
    return True


@compiled()
def _drift(
    places: Complexes,
    ages_s: Floats,
    numbers: Ints,
    walks: Complexes,
    velocities_m_s: Complexes,
    swing: complex,
    cell_m: complex,
    free: Bools,
    outlets: Bools,
    step_s: float,
) -> int:
    """Move each puff, gather those that are left at the front, and count them."""
    left, to_cells, per_cell = 0, swing / cell_m, 1 / abs(cell_m)
    for puff in range(len(places)):
        place, age_s = places[puff], ages_s[puff] + step_s
        moving_s = min(step_s, age_s)
        walk = walks[puff] * _WALK_M * math.sqrt(moving_s) * per_cell
        drift = velocities_m_s[int(place.imag), int(place.real)] * to_cells * moving_s
        parts = int(abs(drift.real) + abs(drift.imag) + abs(walk.real) + abs(walk.imag)) + 1
        for _ in range(parts):
            drift = velocities_m_s[int(place.imag), int(place.real)] * to_cells * moving_s
            move = (drift + walk) * (1 / parts)
            move = complex(min(max(move.real, -1), 1), min(max(move.imag, -1), 1))
            place = _slid(place, move, free)
        if age_s < LIFE_S and not outlets[int(place.imag), int(place.real)]:
            places[left], ages_s[left], numbers[left] = place, age_s, numbers[puff]
            left += 1
    return left


@compiled()
def _smell(
    noses: Complexes, places: Complexes, ages_s: Floats, free: Bools, cell_m: float
) -> Floats:
    smelled = np.zeros(len(noses))
    for nose in range(len(noses)):
        for puff in range(len(places)):
            offset, radius_m2 = noses[nose] - places[puff], _FIRST_M2 + _GROWTH_M2_S * ages_s[puff]
            radii2 = (offset.real**2 + offset.imag**2) * cell_m**2 / radius_m2
            if radii2 < 16 and _in_sight(noses[nose], places[puff], free):
                thinning = _FIRST_M2 / radius_m2
                smelled[nose] += math.exp(-radii2 / 2) * thinning * math.sqrt(thinning)
    return smelled
