"""Which part of a map is inside its building.

A lidar sees out of doors and windows, and a floor plan is white all round. Neither says so.
"""

import numpy as np
from scipy import ndimage

from instar.core.arrays import Bools
from instar.files.maps import OccupancyMap

_GAP_M = 0.1  # a wall may have gaps of twice this
_SPECK_M2 = 0.25  # with that margin round it. Stray echoes leave specks far outside.
_A_ROOM_M2, _A_ROOM_SHARE = 4.0, 0.2


def indoors(grid: OccupancyMap, roomy: Bools) -> Bools:
    """The cells that have a wall on two opposite sides, however far away.

    In a map with no room that has walls all round, such as a field with pillars, it is every cell.
    """
    walls = ndimage.maximum_filter(grid.walls, 2 * round(_GAP_M / grid.resolution_m) + 1)
    pieces, _ = ndimage.label(walls)
    walls &= (np.bincount(pieces.ravel()) * grid.resolution_m**2 > _SPECK_M2)[pieces]
    across, along = _between(walls, 0), _between(walls, 1)
    least = min(_A_ROOM_M2 / grid.resolution_m**2, _A_ROOM_SHARE * np.count_nonzero(roomy))
    if np.count_nonzero(across & along & roomy) <= least:
        return np.ones_like(walls)
    return across | along


def _between(walls: Bools, axis: int) -> Bools:
    before = np.logical_or.accumulate(walls, axis)
    return before & np.flip(np.logical_or.accumulate(np.flip(walls, axis), axis), axis)
