"""The start and the trouble that a repeat meets, and how its building has changed."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.simulation.true_route import TrueRoute
from instar.core.arrays import Bools, Complexes, Floats
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.core.nearest import Nearest
from instar.core.seeds import stream
from instar.files.maps import OccupancyMap
from instar.sim.arena import START_GAP_M, Arena

_OFF_THE_ROUTE_M = 2.0
_TO_GO_M = 1.5  # at least, for a robot that joins the route
_DRAWS = 200
_METRES_A_BOX = {"boxes": 7.0, "rearranged": 3.0}
_SIDES_M = (0.3, 0.8)
_BESIDE_M = (0.25, 1.5)  # from the robot's rim, as it passes
_LARGEST_FURNITURE_M2 = 10.0


@dataclass(frozen=True)
class Setup:
    arena: Arena
    start: Pose
    trouble_at_m: float  # along the route
    put_down: Pose | None  # if it is carried off


def set_up(settings: Settings, taught: TrueRoute) -> Setup:
    trial, radius_m = settings.route, settings.robot.radius_m
    grid = _changed(taught, radius_m, trial.changes, stream(settings.seed, "changes"))
    route, rng = taught.driven(settings.job.direction), stream(settings.seed, "trouble")
    path_m, along_m = route.path_m, route.along_m
    trouble_at_m = rng.uniform(0.3, 0.6) * along_m[-1]
    if trial.trouble == "blocked":
        clear_of_start = abs(path_m - path_m[0]) > min(1.5, 0.9 * abs(path_m - path_m[0]).max())
        at = np.flatnonzero(clear_of_start)[abs(along_m[clear_of_start] - trouble_at_m).argmin()]
        grid = _blocked(grid, *route.poses[at])
    arena = route.arena if grid is route.arena.grid else Arena(grid)
    if trial.trouble == "wrong_start":
        start = _wrong_start(arena, path_m, radius_m, stream(settings.seed, "wrong start"))
    elif trial.trouble == "joined":
        start = _start(settings, arena, _on_the_way(route, stream(settings.seed, "joined")))
    else:
        start = _start(settings, arena, route.poses[0])
    carried = trial.trouble == "carried"
    put_down = _off_the_route(arena, path_m, radius_m, rng) if carried else None
    return Setup(arena, start, trouble_at_m, put_down)


def _start(settings: Settings, arena: Arena, taught: Pose) -> Pose:
    trial, rng = settings.route, stream(settings.seed, "start error")
    yaw_rad = taught.yaw_rad + trial.start_error_rad * rng.uniform(-1, 1)
    for share, turns in rng.random((_DRAWS, 2)):
        place_m = taught.place_m + cmath.rect(trial.start_error_m * share**0.5, math.tau * turns)
        if arena.clearance_m(place_m.real, place_m.imag) > settings.robot.radius_m + START_GAP_M:
            return Pose(place_m, yaw_rad)
    return Pose(taught.place_m, yaw_rad)


def _on_the_way(route: TrueRoute, rng: np.random.Generator) -> Pose:
    """Not beside the goal, which a route may pass long before its end."""
    to_go_m = np.minimum(
        route.along_m[-1] - route.along_m, 2 * abs(route.path_m - route.path_m[-1])
    )
    strides_m = np.diff(route.along_m) * (to_go_m[:-1] >= min(_TO_GO_M, to_go_m.max() * 0.99))
    step = rng.choice(len(strides_m), p=strides_m / strides_m.sum()) if strides_m.any() else 0
    return Pose(complex(route.path_m[step]), rng.uniform(-math.pi, math.pi))


def _wrong_start(
    arena: Arena, path_m: Complexes, radius_m: float, rng: np.random.Generator
) -> Pose:
    floor_m = rng.permutation(_floor_m(arena, path_m, radius_m))
    path = Nearest(path_m)
    for places_m in np.split(floor_m, range(_DRAWS, len(floor_m), _DRAWS)):
        if (far := path.gaps_m(places_m) >= _OFF_THE_ROUTE_M).any():
            return Pose(complex(places_m[far.argmax()]), rng.uniform(-math.pi, math.pi))
    raise InputError(
        f"{arena.grid.path}: route.trouble=wrong_start needs a free place {_OFF_THE_ROUTE_M:g} m"
        " from the route, and there is none. Choose a larger map or a shorter route.length_m."
    )


def _off_the_route(
    arena: Arena, path_m: Complexes, radius_m: float, rng: np.random.Generator
) -> Pose:
    """Somewhere in the same building, or as far off as a small one allows."""
    places_m = rng.choice(_floor_m(arena, path_m, radius_m), _DRAWS)
    off_m = np.minimum(Nearest(path_m).gaps_m(places_m), _OFF_THE_ROUTE_M)
    return Pose(complex(places_m[off_m.argmax()]), rng.uniform(-math.pi, math.pi))


def _floor_m(arena: Arena, path_m: Complexes, radius_m: float) -> Complexes:
    """Where a robot can be put down, in the building that the route is in."""
    region = arena.region(path_m[0], radius_m + START_GAP_M)
    return arena.grid.centres_m(arena.indoors.among(region))


def _changed(
    route: TrueRoute, radius_m: float, changes: str, rng: np.random.Generator
) -> OccupancyMap:
    """New boxes stand beside the path, and not on it."""
    grid = taught_in = route.arena.grid
    if changes == "none":
        return grid
    if changes == "rearranged":
        gone = _half_the_furniture(grid, rng)
        grid = replace(grid, free=grid.free | gone, occupied=grid.occupied & ~gone)
    path_m, path = route.path_m, Nearest(route.path_m)
    wanted = math.ceil(route.along_m[-1] / _METRES_A_BOX[changes])
    boxes_m: list[Complexes] = []
    for _ in range(_DRAWS * wanted):
        centre_m = rng.choice(path_m) + cmath.rect(rng.uniform(0.5, 2.5), rng.uniform(0, math.tau))
        sides_m, yaw_rad = rng.uniform(*_SIDES_M, 2), rng.uniform(0, math.pi)
        # Most draws end here where a long route fills the map.
        if path.gaps_m(centre_m) < radius_m + _BESIDE_M[0]:
            continue
        box_m = _box(grid, centre_m, sides_m, yaw_rad)
        if len(_on_the_floor(taught_in, box_m)) < len(box_m):
            continue
        near = path.within(centre_m, 3)
        gap_m = Nearest(path_m[near[::2]]).gaps_m(box_m[::3]).min() - radius_m
        if _BESIDE_M[0] < gap_m < _BESIDE_M[1]:
            boxes_m.append(box_m)
            if len(boxes_m) == wanted:
                break
    return _with(grid, np.concatenate(boxes_m)) if boxes_m else grid


def _blocked(grid: OccupancyMap, place_m: complex, heading_rad: float) -> OccupancyMap:
    """With a wide box across the way."""
    box_m = _box(grid, place_m, np.array([0.4, 1.0]), heading_rad)
    return _with(grid, _on_the_floor(grid, box_m))


def _half_the_furniture(grid: OccupancyMap, rng: np.random.Generator) -> Bools:
    """Of the things that stand free of the walls."""
    things, count = ndimage.label(np.pad(~grid.free, 1, constant_values=True), np.ones((3, 3)))
    small = np.bincount(things.ravel()) * grid.resolution_m**2 < _LARGEST_FURNITURE_M2
    small[[0, things[0, 0]]] = False
    return (small & (rng.permutation(count + 1) % 2 == 0))[things[1:-1, 1:-1]]


def _box(grid: OccupancyMap, centre_m: complex, sides_m: Floats, yaw_rad: float) -> Complexes:
    """Points that fill it, closer together than the map's cells."""
    x_m, y_m = (np.arange(-side / 2, side / 2, grid.resolution_m / 2) for side in sides_m)
    return centre_m + np.add.outer(x_m, 1j * y_m).ravel() * cmath.rect(1, yaw_rad)


def _on_the_floor(grid: OccupancyMap, points_m: Complexes) -> Complexes:
    rows, columns = grid.cells_at(points_m)
    height, width = grid.free.shape
    inside = (rows > 0) & (rows < height) & (columns > 0) & (columns < width)
    return points_m[inside][grid.free[rows[inside], columns[inside]]]


def _with(grid: OccupancyMap, points_m: Complexes) -> OccupancyMap:
    solid = np.zeros_like(grid.free)
    solid[grid.cells_at(points_m)] = True
    return replace(grid, free=grid.free & ~solid, occupied=grid.occupied | solid)
