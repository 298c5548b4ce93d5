"""Which part of a map is inside its building.

A lidar sees out of doors and windows, and a floor plan is white all round. Neither says so.
"""

import numpy as np
from scipy import ndimage

from instar.core.arrays import Bools, Floats, Ints
from instar.files.maps import OccupancyMap

_GAP_M = 0.1  # a wall may have gaps of twice this
_SPECK_M2 = 0.25  # with that margin round it. Stray echoes leave specks far outside.
_ROOMY_M, _OUTER_WEIGHT = 0.2, 0.2
_A_ROOM_M2, _A_ROOM_SHARE = 4.0, 0.2


class Indoors:
    """The cells that have a wall on two opposite sides, however far away.

    In a map with no room that has walls all round, such as a field with pillars, it is every cell.
    """

    def __init__(self, grid: OccupancyMap, clearances_m: Floats) -> None:
        cell_m2, roomy = grid.resolution_m**2, clearances_m > _ROOMY_M
        walls = ndimage.maximum_filter(grid.walls, 2 * round(_GAP_M / grid.resolution_m) + 1)
        pieces, _ = ndimage.label(walls)
        walls &= (np.bincount(pieces.ravel()) * cell_m2 > _SPECK_M2)[pieces]
        across, along = _between(walls, 0), _between(walls, 1)
        least = min(_A_ROOM_M2 / cell_m2, _A_ROOM_SHARE * np.count_nonzero(roomy))
        has_a_room = np.count_nonzero(across & along & roomy) > least
        self.cells: Bools = across | along if has_a_room else np.ones_like(walls)

    def among(self, cells: Bools) -> Bools:
        """Those of the marked cells that are indoors; or all of them, if none is."""
        return inside if (inside := cells & self.cells).any() else cells.copy()

    def draw(self, rng: np.random.Generator, cells: Bools) -> int:
        """A random one of the marked cells that is indoors, by its place among all of them."""
        inside = self.among(cells)[cells]
        drawn = rng.choice(len(inside))
        return int(drawn if inside[drawn] else rng.choice(np.flatnonzero(inside)))

    def fullest(self, regions: Ints, reach: int) -> int:
        """The label, from 1, of the region with the most floor indoors.

        By the walls alone, a courtyard is indoors. But its region goes on round the building, to
        within `reach` cells of most edges of the image, and such a region counts for less.
        """
        floor = np.bincount(regions.ravel(), np.where(self.cells, 1, 1e-6).ravel())
        rims = (regions[:reach], regions[-reach:], regions[:, :reach], regions[:, -reach:])
        edges = np.bincount(np.concatenate(list(map(np.unique, rims))), minlength=len(floor))
        return 1 + int((floor * np.where(edges > 2, _OUTER_WEIGHT, 1))[1:].argmax())


def _between(walls: Bools, axis: int) -> Bools:
    before = np.logical_or.accumulate(walls, axis)
    return before & np.flip(np.logical_or.accumulate(np.flip(walls, axis), axis), axis)
