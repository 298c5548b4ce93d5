"""From a world's settings to its floor plan and its start."""

from pathlib import Path

from instar.core.errors import InputError
from instar.core.geometry import Placement
from instar.core.seeds import stream
from instar.files.maps import read_map
from instar.files.shipped import ARENAS
from instar.sim.arena import Arena
from instar.sim.building import Place

START_GAP_M = 0.1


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
