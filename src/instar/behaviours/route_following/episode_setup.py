"""The building, the start and the trouble that a repeat meets."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from instar.behaviours.route_following import changes
from instar.behaviours.route_following.route import distances_m
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.teacher import Teacher
from instar.core.arrays import Complexes
from instar.core.geometry import Pose
from instar.core.seeds import stream
from instar.sim.arena import Arena
from instar.sim.placing import START_GAP_M

_CARRIED_M = 2.0
_DRAWS = 200


@dataclass(frozen=True)
class Stage:
    arena: Arena
    start: Pose
    trouble_at_m: float  # along the route
    put_down: Pose | None  # if it is carried off


def stage(settings: Settings, teacher: Teacher) -> Stage:
    trial, radius_m, path_m = settings.route, settings.robot.radius_m, teacher.path_m
    rng, along_m = stream(settings.seed, "trouble"), distances_m(path_m)
    boxes = stream(settings.seed, "changes")
    grid = changes.changed(teacher.arena.grid, path_m, radius_m, trial.changes, boxes)
    trouble_at_m = rng.uniform(0.3, 0.6) * along_m[-1]
    if trial.trouble == "blocked":
        clear_of_start = abs(path_m - path_m[0]) > min(1.5, 0.9 * abs(path_m - path_m[0]).max())
        at = np.flatnonzero(clear_of_start)[abs(along_m[clear_of_start] - trouble_at_m).argmin()]
        grid = changes.blocked(grid, *teacher.poses[at])
    arena = teacher.arena if grid is teacher.arena.grid else Arena(grid)
    start = _start(settings, arena, teacher.poses[0])
    carried = trial.trouble == "carried"
    put_down = _off_the_route(arena, path_m, radius_m, rng) if carried else None
    return Stage(arena, start, trouble_at_m, put_down)


def _start(settings: Settings, arena: Arena, taught: Pose) -> Pose:
    trial, rng = settings.route, stream(settings.seed, "start error")
    yaw_rad = taught.yaw_rad + trial.start_error_rad * rng.uniform(-1, 1)
    for share, turns in rng.random((_DRAWS, 2)):
        place_m = taught.place_m + cmath.rect(trial.start_error_m * share**0.5, math.tau * turns)
        if arena.clearance_m(place_m.real, place_m.imag) > settings.robot.radius_m + START_GAP_M:
            return Pose(place_m, yaw_rad)
    return Pose(taught.place_m, yaw_rad)


def _off_the_route(
    arena: Arena, path_m: Complexes, radius_m: float, rng: np.random.Generator
) -> Pose:
    """Somewhere in the same building, or as far off as a small one allows."""
    floor_m = arena.grid.centres_m(
        arena.indoors.among(arena.region(path_m[0], radius_m + START_GAP_M))
    )
    places_m = rng.choice(floor_m, _DRAWS)
    off_m = np.minimum(abs(places_m[:, None] - path_m).min(axis=1), _CARRIED_M)
    return Pose(complex(places_m[off_m.argmax()]), rng.uniform(-math.pi, math.pi))
