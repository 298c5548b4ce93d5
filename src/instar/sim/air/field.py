"""A building's mean flow, whether it is computed, or read from a file and laid on the map."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from instar.core.arrays import Bools, Complexes, Floats
from instar.core.errors import InputError
from instar.core.seeds import stream
from instar.files.maps import OccupancyMap
from instar.importers.airflow import Samples, read_airflow
from instar.sim.air import computed, openings
from instar.sim.building import Air

_OUTLET_DEPTH_M = 0.1  # gas that comes this near an outlet is gone
_log = logging.getLogger(__name__)
_SLICE_M = 0.4  # a field that is no thicker is a slice already
_NEIGHBOURS = 4
_REACH_M = 0.5  # of a sample; more in a coarse field
_LEAST_ON_THE_MAP, _LEAST_COVERED = 0.75, 0.9
_OUTLET_SHARE = 0.3  # of the field's high speeds
_OUTLET_WITHIN_M, _SQUARELY = 0.21, 0.8


@dataclass(frozen=True)
class Field:
    grid: OccupancyMap
    velocities_m_s: Complexes  # in each cell of the map, in the map's frame
    outlets: Bools


def make_field(air: Air, grid: OccupancyMap, within_m: complex, height_m: float) -> Field:
    """The flow in all the free space that is joined to the place `within_m`."""
    parts, _ = ndimage.label(grid.free)
    room = parts == parts[grid.cells_at(np.array(within_m))]
    outlets, drains = air.outlets, np.zeros_like(room)
    if air.file:
        velocities_m_s = lay(read_airflow(air.file, air.columns), grid, room, height_m)
        if not outlets and not (drains := _outflow(velocities_m_s, grid, room)).any():
            _log.warning("%s shows no outlet, so gas only ages. See air.outlets.", air.file)
    else:
        rng = stream(air.seed, "openings")
        coarse = computed.coarsened(grid, room, air)
        inlets, outlets = openings.seeded(grid, room, coarse, (air.inlets, air.outlets), rng)
        velocities_m_s = computed.compute(grid, room, air, inlets, outlets)
    for opening in outlets:
        drains |= openings.lining(grid, room, opening, "air.outlets")
    depth = max(1, round(_OUTLET_DEPTH_M / grid.resolution_m))
    return Field(grid, velocities_m_s, ndimage.binary_dilation(drains, None, depth, room))


def lay(samples: Samples, grid: OccupancyMap, room: Bools, height_m: float) -> Complexes:
    """The velocity in each cell of the `room`: a mean of the nearest samples, at this height."""
    points = np.column_stack(
        [samples.places_m.real, samples.places_m.imag, _rises_m(samples, height_m)]
    )
    cells = np.floor(grid.to_cells(points[:, :2])).astype(int)
    slack = _REACH_M / grid.resolution_m
    moving = samples.velocities_m_s != 0
    on_the_map = ((cells >= -slack) & (cells < np.array(room.shape[::-1]) + slack)).all(axis=1)
    if (share := on_the_map[moving].mean()) < _LEAST_ON_THE_MAP:
        raise _misfit(samples, grid, room, f"{1 - share:.0%} of its points are off the map")
    # Exports fill walls with zeros, which would slow the air beside them.
    columns, rows = cells.clip(0, np.array(room.shape[::-1]) - 1).T
    kept = moving | grid.free[rows, columns]
    points, velocities_m_s = points[kept], samples.velocities_m_s[kept]

    centres_m = grid.centres_m(room)
    wanted = np.column_stack([centres_m.real, centres_m.imag, np.zeros(len(centres_m))])
    gaps_m, nearest = KDTree(points).query(wanted, range(1, min(_NEIGHBOURS, len(points)) + 1))
    covered = _covered(points[:, :2], wanted[:, :2])
    if (share := covered.mean()) < _LEAST_COVERED:
        raise _misfit(samples, grid, room, f"it covers only {share:.0%} of the floor")
    if not covered.all():
        _log.warning(
            "%s misses %.1f%% of the floor, where the air is taken to be still.",
            samples.path,
            100 - 100 * share,
        )
    weights = 1 / (gaps_m**2 + 1e-12)
    field = np.zeros(room.shape, complex)
    field[room] = covered * (weights * velocities_m_s[nearest]).sum(axis=1) / weights.sum(axis=1)
    if not field.any():
        raise InputError(
            f"{samples.path}: every velocity on the robot's floor is zero,"
            f" at the sensors' height of {height_m:g} m."
        )
    return field


def _outflow(field: Complexes, grid: OccupancyMap, room: Bools) -> Bools:
    """The cells in which the air runs into an outer wall: maps close their doors and windows."""
    depths_m = (
        ndimage.distance_transform_edt(np.pad(openings.footprint(grid, field != 0), 1))
        * grid.resolution_m
    )
    up, right = np.gradient(depths_m)
    outwards_rad = np.angle(-(right + 1j * up))[1:-1, 1:-1] + grid.origin[2]
    leaving_m_s = (field * np.exp(-1j * outwards_rad)).real
    fast = leaving_m_s > _OUTLET_SHARE * np.quantile(abs(field[room]), 0.99)
    near = depths_m[1:-1, 1:-1] <= max(_OUTLET_WITHIN_M, grid.resolution_m)
    return near & fast & (leaving_m_s > _SQUARELY * abs(field))


def _rises_m(samples: Samples, height_m: float) -> Floats:
    """How far each sample is above the slice."""
    heights_m = samples.heights_m
    if heights_m is None or np.ptp(heights_m) <= _SLICE_M:
        return np.zeros(len(samples.places_m))
    low_m, high_m = heights_m.min(), heights_m.max()
    if not low_m - _REACH_M <= height_m <= high_m + _REACH_M:
        raise InputError(
            f"{samples.path} spans z from {low_m:g} to {high_m:g} m, and the sensors are at"
            f" {height_m:g} m. Put its floor at z = 0, or export one slice."
        )
    return heights_m - np.clip(height_m, low_m, high_m)


def _covered(places_m: Floats, wanted_m: Floats) -> Bools:
    tree = KDTree(np.unique(places_m, axis=0))
    spacing_m = np.median(tree.query(tree.data, [2])[0]) if tree.n > 1 else 0.0
    return tree.query(wanted_m)[0] <= max(_REACH_M, spacing_m)


def _misfit(samples: Samples, grid: OccupancyMap, room: Bools, how: str) -> InputError:
    field, floor = (
        f"x {at.real.min():.3g} to {at.real.max():.3g}"
        f" and y {at.imag.min():.3g} to {at.imag.max():.3g}"
        for at in (samples.places_m, grid.centres_m(room))
    )
    return InputError(
        f"{samples.path} does not fit the map {grid.path}: {how}. The field spans {field}, and"
        f" the floor {floor}. Give both in metres, in one frame, and set world.map."
    )
