"""A building's mean flow, whether it is given or computed."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from instar.core.arrays import Bools, Complexes
from instar.core.seeds import stream
from instar.files.maps import OccupancyMap
from instar.importers.airflow import read_airflow
from instar.sim.air import computed, given, openings
from instar.sim.building import Air

_OUTLET_DEPTH_M = 0.1  # gas that comes this near an outlet is gone
_log = logging.getLogger(__name__)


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
        velocities_m_s = given.lay(read_airflow(air.file, air.columns), grid, room, height_m)
        if not outlets and not (drains := given.outflow(velocities_m_s, grid, room)).any():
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
