"""Inlets and outlets: stretches of a building's walls."""

import math

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from instar.core.arrays import Bools, Complexes
from instar.core.errors import InputError
from instar.files.maps import OccupancyMap
from instar.sim.building import Opening

_WIDTH_M = 1.0  # of an opening that is given as a point
_FARTHEST_M = 0.5  # from its wall
_THICKEST_WALL_M = 0.6  # of those inside a building
_FLOOR_A_PAIR_M2 = 200.0
_MOST_PAIRS = 20


def footprint(grid: OccupancyMap, room: Bools) -> Bools:
    """The room with its furniture and its inner walls, so that only the outer walls bound it."""
    reach = math.ceil(_THICKEST_WALL_M / 2 / grid.resolution_m)
    closed = ndimage.minimum_filter(
        ndimage.maximum_filter(np.pad(room, reach + 1), 2 * reach + 1), 2 * reach + 1
    )
    return ndimage.binary_fill_holes(closed)[reach + 1 : -reach - 1, reach + 1 : -reach - 1]


def lining(grid: OccupancyMap, room: Bools, opening: Opening, key: str) -> Bools:
    """The cells of the `room` that touch this stretch of wall. `key` names it in an error."""
    rim = room & ~ndimage.binary_erosion(room)
    places_m = grid.centres_m(rim)
    start_m, end_m = complex(*opening[:2]), complex(*opening[-2:])
    along = (places_m - start_m) / ((end_m - start_m) or 1)
    gaps_m = abs(places_m - start_m - along.real.clip(0, 1) * (end_m - start_m))
    if gaps_m.min() > _FARTHEST_M + grid.resolution_m:
        raise InputError(
            f"{key}: {list(opening)} is {gaps_m.min():.1f} m from the nearest wall that the"
            f" robot's air touches in {grid.path}. Give a place on a wall, in the map's frame."
        )
    # The wall that is meant is the one at the middle: a corner beyond an end may be nearer.
    off_middle_m = abs(places_m - (start_m + end_m) / 2)
    middle = off_middle_m == off_middle_m.min()
    if abs(end_m - start_m) < grid.resolution_m:
        near = abs(places_m - places_m[middle][0]) <= _WIDTH_M / 2
    else:
        beside = abs(along.real - 0.5) <= 0.5
        near = beside & (gaps_m <= gaps_m[middle][0] + 1.5 * grid.resolution_m)
    cells, nearest = np.zeros_like(room), np.zeros_like(room)
    cells[rim], nearest[rim] = near | middle, middle
    # Not those on the wall's other side.
    return ndimage.binary_propagation(nearest, np.ones((3, 3)), cells)


def seeded(
    grid: OccupancyMap,
    room: Bools,
    coarse: OccupancyMap,
    given: tuple[tuple[Opening, ...], tuple[Opening, ...]],
    rng: np.random.Generator,
) -> tuple[tuple[Opening, ...], tuple[Opening, ...]]:
    """The `given` inlets and outlets. A kind that is missing is drawn on the outer walls, where
    the solver's `coarse` grid has air.
    """
    # Not in a crack, which the solver's cells may close.
    roomy = ndimage.distance_transform_edt(room) * grid.resolution_m > _WIDTH_M / 4
    near_room = ndimage.distance_transform_edt(~roomy) * grid.resolution_m < _WIDTH_M / 3 + 0.1
    rim = room & ~ndimage.binary_erosion(footprint(grid, room))
    walls_m = grid.centres_m(rim & near_room if (rim & near_room).any() else rim)
    solved_m = coarse.centres_m(coarse.free & ~ndimage.binary_erosion(coarse.free))
    gaps_m = KDTree(np.c_[solved_m.real, solved_m.imag]).query(np.c_[walls_m.real, walls_m.imag])[0]
    aired_m = walls_m[gaps_m <= max(_FARTHEST_M, gaps_m.min())]
    pairs = min(math.ceil(room.sum() * grid.resolution_m**2 / _FLOOR_A_PAIR_M2), _MOST_PAIRS)
    taken_m = [complex(*opening[:2]) for kind in given for opening in kind]

    def draw() -> Opening:
        place_m = _apart(walls_m, taken_m, rng)
        if place_m not in aired_m:
            place_m = _apart(aired_m, taken_m, rng)
        taken_m.append(place_m)
        return place_m.real, place_m.imag

    inlets, outlets = (kind or tuple(draw() for _ in range(pairs)) for kind in given)
    return inlets, outlets


def _apart(places_m: Complexes, taken_m: list[complex], rng: np.random.Generator) -> complex:
    gaps_m = abs(places_m[:, None] - taken_m).min(axis=1, initial=1e9)
    return complex(rng.choice(places_m[gaps_m >= 0.6 * gaps_m.max()]))
