"""A seeded way through a map, for the simulated teacher."""

import math

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from instar.behaviours.route_following.route import distances_m
from instar.core.arrays import Complexes, Floats
from instar.sim.arena import Arena

ROOM_M = 0.15  # between the robot's rim and a wall
_CELL_M = 0.1
_COMFORT_M = 0.6
_MOST_LEGS = 4
_OUTDOORS_COST = 100.0


def plan(
    arena: Arena, start_m: complex, radius_m: float, length_m: float, rng: np.random.Generator
) -> Complexes:
    """From one far place to another, down the middle of passages, and by new ways if it can."""
    places_m, clearances_m, links = _roadmap(arena, start_m, radius_m + ROOM_M, length_m)
    outdoors = ~arena.indoors.cells[arena.grid.cells_at(places_m)]
    outdoors &= not outdoors.all()
    costs = 1 + (_COMFORT_M / clearances_m) ** 2 + _OUTDOORS_COST * outdoors
    nodes = [int(abs(places_m - start_m).argmin())]
    for _ in range(_MOST_LEGS):
        if (left_m := length_m - distances_m(places_m[nodes])[-1]) <= 0:
            break
        away_m = dijkstra(links, indices=nodes[-1])
        away_m[~np.isfinite(away_m) | outdoors] = 0
        if not away_m.any():
            break
        goal = rng.choice(np.flatnonzero(away_m >= min(left_m, 0.6 * away_m.max())))
        _, before = dijkstra(links.multiply(costs), indices=nodes[-1], return_predecessors=True)
        leg = []
        while goal != nodes[-1]:
            leg.append(goal)
            goal = before[goal]
        nodes += leg[::-1]
        for place_m in places_m[leg[::5]]:
            costs[abs(places_m - place_m) < _COMFORT_M] += 1
    way_m = np.r_[start_m, places_m[nodes]]
    way_m[1:] = ndimage.gaussian_filter1d(way_m[1:], 1.5, mode="nearest")
    return way_m


def _roadmap(
    arena: Arena, start_m: complex, least_m: float, reach_m: float
) -> tuple[Complexes, Floats, sparse.csr_array]:
    """Places with room for the robot, their clearances, and the distances between neighbours."""
    grid, every = arena.grid, max(round(_CELL_M / arena.grid.resolution_m), 1)
    roomy = np.zeros_like(grid.free)
    roomy[::every, ::every] = arena.clearances_m[::every, ::every] > least_m
    roomy[roomy] = abs(grid.centres_m(roomy) - start_m) <= reach_m
    places_m, count = grid.centres_m(roomy), np.count_nonzero(roomy)
    if not count:
        return np.array([start_m]), np.ones(1), sparse.csr_array((1, 1))
    numbers = np.full(roomy[::every, ::every].shape, -1)
    numbers[roomy[::every, ::every]] = np.arange(count)
    numbers = np.pad(numbers, 1, constant_values=-1)
    links = sparse.csr_array((count, count))
    for step in ((0, 1), (1, 0), (1, 1), (1, -1)):
        beside = np.roll(numbers, step, axis=(0, 1))
        both = (numbers >= 0) & (beside >= 0)
        lengths_m = np.full(np.count_nonzero(both), math.hypot(*step) * every * grid.resolution_m)
        links += sparse.csr_array((lengths_m, (numbers[both], beside[both])), links.shape)
    return places_m, arena.clearances_m[roomy], links + links.T
