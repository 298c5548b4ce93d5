"""An occupancy map as a place to drive in. Unknown cells and the map's edge are solid."""

import cmath
import math
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import ndimage

from instar.core.arrays import Bools, Complexes, Floats, Ints
from instar.core.errors import InputError
from instar.core.geometry import Placement
from instar.core.kernels import compiled
from instar.core.seeds import stream
from instar.files.maps import OccupancyMap, read_map
from instar.files.shipped import ARENAS
from instar.sim.building import Place

_DRAWS = 100
_GAP_M = 0.1  # a wall may have gaps of twice this
_SPECK_M2 = 0.25  # with that margin round it. Stray echoes leave specks far outside.
_ROOMY_M, _OUTER_WEIGHT = 0.2, 0.2
_A_ROOM_M2, _A_ROOM_SHARE = 4.0, 0.2
START_GAP_M = 0.1


class Indoors:
    """The cells inside a building: those with a wall on two opposite sides, however far away.

    A lidar sees out of doors and windows, and a floor plan is white all round. Neither says so.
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

    def choose(self, rng: np.random.Generator, cells: Bools) -> int:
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


class Arena:
    def __init__(self, grid: OccupancyMap) -> None:
        self.grid = grid
        to_solid = ndimage.distance_transform_edt(np.pad(grid.free, 1))[1:-1, 1:-1]
        # Between cell centres, less the half cell to the wall's face.
        self.clearances_m = np.maximum(to_solid - 0.5, 0) * grid.resolution_m

    def clearance_m(self, x: float, y: float) -> float:
        """Distance to the nearest wall, to within a cell; zero in a wall or off the map."""
        cell = self.grid.cell_at(x, y)
        return float(self.clearances_m[cell]) if cell else 0.0

    def fits(self, x: float, y: float, radius_m: float) -> bool:
        """Whether a disc at this place is clear of every wall."""
        if self.clearance_m(x, y) == 0:
            return False
        faces, centre = self.faces(), np.array([x, y])
        start, along = faces[:, 0], faces[:, 1] - faces[:, 0]
        share = np.clip(((centre - start) * along).sum(1) / (along**2).sum(1), 0, 1)
        return bool(
            np.linalg.norm(start + share[:, None] * along - centre, axis=1).min() > radius_m
        )

    @cached_property
    def indoors(self) -> Indoors:
        return Indoors(self.grid, self.clearances_m)

    def at_the_edge(self, place_m: complex) -> bool:
        """Whether a place is on the edge of the map's image."""
        return self._cells_to_the_edge(*self.grid.to_cells((place_m.real, place_m.imag))) < 0.01

    def near_a_wall(self, x: float, y: float, within_m: float) -> bool:
        """Whether the nearest solid thing is that near, and is not the edge of the map's image."""
        if (clearance_m := self.clearance_m(x, y)) > within_m:
            return False
        to_the_edge = self._cells_to_the_edge(*np.floor(self.grid.to_cells((x, y))) + 0.5)
        return clearance_m < (to_the_edge - 0.01) * self.grid.resolution_m

    def _cells_to_the_edge(self, column: float, row: float) -> float:
        rows, columns = self.grid.free.shape
        return float(min(column, row, columns - column, rows - row))

    def main_region(self, radius_m: float) -> Bools:
        """Of the regions that a disc can move about in, the one with the most floor indoors.

        Real maps have sealed pockets, such as the inside of a shelf, where no robot could be.
        """
        # A corner of a cell is up to 0.21 cells nearer than the clearance says.
        regions, count = ndimage.label(self.clearances_m > radius_m + 0.21 * self.grid.resolution_m)
        if not count:
            raise InputError(
                f"{self.grid.path}: no free place is {2 * radius_m:.2f} m wide, as a start must be."
                " Check the map's resolution, negate and free_thresh, or lower robot.radius_m."
            )
        reach = math.ceil(radius_m / self.grid.resolution_m) + 2
        return regions == self.indoors.fullest(regions, reach)

    def random_start(
        self, rng: np.random.Generator, radius_m: float, roam_m: float = 0.0
    ) -> Placement:
        """A pose indoors in the main region; if it can be, `roam_m` from another place there."""
        cells = np.argwhere(region := self.main_region(radius_m))
        indoor_cells = np.argwhere(self.indoors.among(region))
        for _ in range(_DRAWS):
            row, column = cell = cells[self.indoors.choose(rng, region)]
            reach_m = roam_m and np.hypot(*(indoor_cells - cell).T).max() * self.grid.resolution_m
            if not roam_m or reach_m > roam_m:
                break
        x, y = self.grid.to_world(np.array([column + 0.5, row + 0.5]))
        return float(x), float(y), float(rng.uniform(-math.pi, math.pi))

    def region(self, place_m: complex, radius_m: float) -> Bools:
        """The cells that a disc can move among, from the nearest one to a place."""
        roomy = self.clearances_m > radius_m
        if not roomy.any():
            return roomy
        regions, _ = ndimage.label(roomy)
        return regions == regions[roomy][abs(self.grid.centres_m(roomy) - place_m).argmin()]

    def cast(self, start_m: complex, rays_m: Complexes) -> Floats:
        """The share of each ray that lies before a wall."""
        grid = self.grid
        cell_m = cmath.rect(grid.resolution_m, grid.origin[2])
        return _cast((start_m - complex(*grid.origin[:2])) / cell_m, rays_m / cell_m, grid.free)

    def faces(self, cells: Bools | None = None) -> Floats:
        """Every straight run of wall, or of the outline of some cells, shape (faces, 2, 2)."""
        free = np.pad(self.grid.free if cells is None else cells, 1)
        along_x = _runs(free[1:, 1:-1] != free[:-1, 1:-1])
        along_y = _runs((free[1:-1, 1:] != free[1:-1, :-1]).T)[..., ::-1]
        return self.grid.to_world(np.concatenate([along_x, along_y]))


def read_arena(place: Place) -> Arena:
    """Unknown grey is solid whatever the thresholds say, unless the user starts the robot on it."""
    path = place.map if isinstance(place.map, Path) else ARENAS / f"{place.map}.yaml"
    grid = read_map(path)
    cell = grid.cell_at(*place.start[:2]) if place.start else None
    if cell and grid.unexplored is not None and grid.unexplored[cell]:
        return Arena(grid)
    return Arena(grid.explored())


def start_in(
    arena: Arena,
    place: Place,
    seed: int,
    radius_m: float,
    *,
    gap_m: float = START_GAP_M,
    roam_m: float = 0.0,
) -> Placement:
    start = place.start
    if start is None:
        return arena.random_start(stream(seed, "start"), radius_m + gap_m, roam_m)
    if not arena.fits(start[0], start[1], radius_m):
        raise InputError(
            f"world.start {list(start)} puts the robot inside a wall, in unknown space or off"
            f" the map {arena.grid.path}. Choose a free place at least {radius_m} m from any"
            " wall, or leave world.start out for a seeded start."
        )
    return start


@compiled("float64[:](complex128, complex128[:], boolean[:, :])")
def _cast(start: complex, rays: Complexes, free: Bools) -> Floats:
    """In cells, from one cell's edge to the next (Amanatides and Woo)."""
    shares = np.ones(len(rays))
    for index, ray in enumerate(rays):
        column, row = math.floor(start.real), math.floor(start.imag)
        right, up = int(ray.real >= 0), int(ray.imag >= 0)
        per_column, per_row = 1 / max(abs(ray.real), 1e-12), 1 / max(abs(ray.imag), 1e-12)
        next_column = abs(column + right - start.real) * per_column
        next_row = abs(row + up - start.imag) * per_row
        share = 0.0
        while share < 1:
            if not (0 <= row < free.shape[0] and 0 <= column < free.shape[1] and free[row, column]):
                shares[index] = share
                break
            if next_column < next_row:
                share, column = next_column, column + 2 * right - 1
                next_column += per_column
            else:
                share, row = next_row, row + 2 * up - 1
                next_row += per_row
    return shares


def _between(walls: Bools, axis: int) -> Bools:
    before = np.logical_or.accumulate(walls, axis)
    return before & np.flip(np.logical_or.accumulate(np.flip(walls, axis), axis), axis)


def _runs(edges: Bools) -> Floats:
    """The ends (column, row) of each run of True along a row, shape (runs, 2, 2)."""
    changes = np.argwhere(np.diff(np.pad(edges, ((0, 0), (1, 1))), axis=1))
    return changes[:, ::-1].reshape(-1, 2, 2).astype(np.float64)
