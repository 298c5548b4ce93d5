"""A building's flow, from its inlets and outlets."""

import logging
import math
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.progress import Progress
from scipy import ndimage

from instar.core.arrays import Bools, Complexes, Floats, Ints
from instar.core.digests import digest, source_in
from instar.core.errors import InputError
from instar.files.cache import Arrays, cached
from instar.files.maps import OccupancyMap
from instar.sim.air.openings import lining
from instar.sim.air.solver import MARGIN, Flow
from instar.sim.building import Air, Openings

SETTLE_S = 150.0
_CELL_M = 0.1
_USUAL_CELLS, _MOST_CELLS = 30_000, 500_000
_log = logging.getLogger(__name__)


def compute(
    grid: OccupancyMap, room: Bools, air: Air, inlets: Openings, outlets: Openings
) -> Complexes:
    """The velocity in each cell of the map, in the map's frame. It is kept in the cache."""
    asked = (room.shape, grid.resolution_m, grid.origin, inlets, outlets, air.speed_m_s, air.cell_m)
    key = digest([repr(asked).encode(), room.tobytes(), source_in(Path(__file__).parent)])

    def make() -> Arrays:
        return {"flow": solve(grid, room, air, inlets, outlets).astype(np.complex64)}

    return cached(key, make)["flow"].astype(complex)


def solve(
    grid: OccupancyMap, room: Bools, air: Air, inlets: Openings, outlets: Openings
) -> Complexes:
    coarse = coarsened(grid, room, air)
    flow = Flow(coarse.free, coarse.resolution_m)
    for opening in outlets:
        flow.outlets |= (
            _through(flow.inwards, lining(coarse, coarse.free, opening, "air.outlets")) != 0
        )
    for opening in inlets:
        shares = _through(flow.inwards, lining(coarse, coarse.free, opening, "air.inlets"))
        if (flow.outlets & (shares != 0)).any():
            raise InputError(f"air.inlets: {list(opening)} overlaps an outlet. Move one of them.")
        flow.velocities_m_s[shares != 0] = air.speed_m_s * shares[shares != 0]
    _log.info("Computing the air in %d cells of %.2g m.", coarse.free.sum(), coarse.resolution_m)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Air flow", total=1)
        field = flow.settle(SETTLE_S, progress=lambda done: bar.update(task, completed=done))
    return _refined(field, coarse, grid, room) * np.exp(1j * grid.origin[2])


def _cell_m(grid: OccupancyMap, room: Bools, air: Air) -> float:
    floor_m2 = room.sum() * grid.resolution_m**2
    if air.cell_m and floor_m2 / air.cell_m**2 > _MOST_CELLS:
        raise InputError(
            f"air.cell_m={air.cell_m} makes {floor_m2 / air.cell_m**2:,.0f} cells, and the limit"
            f" is {_MOST_CELLS:,}. Raise it, or leave it out."
        )
    return air.cell_m or _CELL_M * math.ceil(math.sqrt(floor_m2 / _USUAL_CELLS) / _CELL_M)


def coarsened(grid: OccupancyMap, room: Bools, air: Air) -> OccupancyMap:
    """The solver's grid. A cell with any wall in it is solid, and so is a pocket that it shuts."""
    cell_m = _cell_m(grid, room, air)
    ratio = cell_m / grid.resolution_m
    corner = np.argwhere(room).min(axis=0)
    free = room[ndimage.find_objects(room.astype(np.int8))[0]]
    for axis in (0, 1):
        # Each of the map's cells goes to the solver's cell that holds its centre.
        count = max(round(free.shape[axis] / ratio), 1)
        firsts = np.ceil(np.arange(count) * ratio - 0.5).astype(int).clip(0, free.shape[axis] - 1)
        free = np.logical_and.reduceat(free, firsts, axis)
    parts, count = ndimage.label(np.pad(free, MARGIN))
    if not count:
        raise InputError(f"{grid.path} has no free place as wide as air.cell_m. Lower it.")
    free = parts == 1 + np.bincount(parts.ravel())[1:].argmax()
    x, y = grid.to_world(corner[::-1] - MARGIN * ratio)
    return OccupancyMap(grid.path, free, ~free, cell_m, (x, y, grid.origin[2]))


def _through(inwards: Ints, cells: Bools) -> Floats:
    """Each face's share of a unit velocity that comes straight out of the wall at these cells."""
    behind = np.array([np.roll(cells, 1, axis) for axis in (1, 0)])
    signs = inwards * np.where(inwards > 0, cells, behind)
    normal = signs.sum(axis=(1, 2), keepdims=True)
    if not normal.any():  # it lines both sides of a slot
        return signs.astype(float)
    return (signs * normal > 0) * normal / np.linalg.norm(normal)


def _refined(field: Complexes, coarse: OccupancyMap, grid: OccupancyMap, room: Bools) -> Complexes:
    """Interpolated among the solver's free cells alone."""
    at = (coarse.to_cells(grid.to_world(np.argwhere(room)[:, ::-1] + 0.5)) - 0.5).T[::-1]
    sums, weights = (ndimage.map_coordinates(a, at, order=1) for a in (field, 1.0 * coarse.free))
    fine = np.zeros(room.shape, complex)
    fine[room] = sums / np.maximum(weights, 1e-6)
    return fine
