"""The ways that the simulated teacher can take through a building."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from instar.behaviours.route_following.route import distances_m
from instar.core.arrays import Complexes, Floats
from instar.core.grids import links_between, shortest_way
from instar.core.nearest import Nearest
from instar.sim.arena import Arena

_CELL_M = 0.1
_COMFORT_M = 0.6
_MOST_LEGS = 4
_OUTDOORS_COST = 100.0
_WAYS_OUT, _TURNING_POINTS = 6, 4  # tried for a way home
_OLD_GROUND_M, _OLD_GROUND_COST = 1.5, 4.0
_LENGTH_TOLERANCE = 0.1


class Roadmap:
    """The places within `reach_m` of home that are `least_m` from any wall, and their links."""

    def __init__(self, arena: Arena, home_m: complex, least_m: float, reach_m: float) -> None:
        self._home_m = home_m
        self._places_m, clearances_m, self._links = _graph(arena, home_m, least_m, reach_m)
        self._outdoors = ~arena.indoors.cells[arena.grid.cells_at(self._places_m)]
        self._outdoors &= not self._outdoors.all()
        self._costs = 1 + (_COMFORT_M / clearances_m) ** 2 + _OUTDOORS_COST * self._outdoors

    @property
    def farthest_m(self) -> float:
        """The longest that the shortest way home can be."""
        return float(self._away_m(self._node_at(self._home_m)).max())

    def way_on(self, start_m: complex, length_m: float, rng: np.random.Generator) -> Complexes:
        """From one far place to another, down the middle of passages, and by new ways if it can.

        It has a few legs at most, so in a small map it is shorter than asked.
        """
        return self._smoothed(start_m, self._wander(start_m, length_m, self._costs, rng))

    def way_home(self, start_m: complex, length_m: float, rng: np.random.Generator) -> Complexes:
        """Of some ways of about this length, the one that goes round the most."""

        def merit(nodes: list[int]) -> tuple[float, float]:
            way_m = self._smoothed(start_m, nodes) - self._home_m
            area_m2 = abs((way_m[:-1].conj() * way_m[1:]).imag.sum()) / 2
            return -max(abs(distances_m(way_m)[-1] / length_m - 1), _LENGTH_TOLERANCE), area_m2

        outs = [self._wander(start_m, length_m, self._costs.copy(), rng) for _ in range(_WAYS_OUT)]
        rounds = [nodes for out in outs for nodes in self._turning_home(out, length_m)]
        return np.r_[self._smoothed(start_m, max(rounds, key=merit)), self._home_m]

    def _turning_home(self, out: list[int], length_m: float) -> list[list[int]]:
        """Ways that leave `out` for home: by the easiest way, and then by new ground."""
        home, along_m = self._node_at(self._home_m), distances_m(self._places_m[out])
        shortest_m = along_m + dijkstra(self._links, indices=home)[out]
        turn = max(int(np.searchsorted(shortest_m, length_m)), 1)
        ways = [out[:turn] + self._leg(out[turn - 1], home, self._costs)]
        for _ in range(_TURNING_POINTS):
            gaps_m = Nearest(self._places_m[out[:turn]]).gaps_m(self._places_m)
            costs = self._costs * (1 + _OLD_GROUND_COST * np.maximum(1 - gaps_m / _OLD_GROUND_M, 0))
            ways.append(out[:turn] + self._leg(out[turn - 1], home, costs))
            spare_m = length_m - distances_m(self._places_m[ways[-1]])[-1]
            if abs(spare_m) < _LENGTH_TOLERANCE * length_m / 2:
                break
            turn = max(int(np.searchsorted(along_m, along_m[turn - 1] + spare_m / 2)), 1)
        return ways

    def _wander(
        self, start_m: complex, length_m: float, costs: Floats, rng: np.random.Generator
    ) -> list[int]:
        """Adds to the `costs` of the places that it passes."""
        places_m, nodes = self._places_m, [self._node_at(start_m)]
        for _ in range(_MOST_LEGS):
            if (left_m := length_m - distances_m(places_m[nodes])[-1]) <= 0:
                break
            if not (away_m := self._away_m(nodes[-1])).any():
                break
            goal = rng.choice(np.flatnonzero(away_m >= min(left_m, 0.6 * away_m.max())))
            nodes += (leg := self._leg(nodes[-1], goal, costs))
            for place_m in places_m[leg[::-5]]:
                costs[abs(places_m - place_m) < _COMFORT_M] += 1
        return nodes

    def _away_m(self, node: int) -> Floats:
        """How far each place is; 0 for one that is no goal."""
        away_m = dijkstra(self._links, indices=node)
        away_m[~np.isfinite(away_m) | self._outdoors] = 0
        return away_m

    def _leg(self, start: int, goal: int, costs: Floats) -> list[int]:
        """The cheapest way, without its start. It is empty if there is none."""
        return shortest_way(self._links.multiply(costs), start, goal)[1:]

    def _node_at(self, place_m: complex) -> int:
        return int(abs(self._places_m - place_m).argmin())

    def _smoothed(self, start_m: complex, nodes: list[int]) -> Complexes:
        return np.r_[start_m, ndimage.gaussian_filter1d(self._places_m[nodes], 1.5, mode="nearest")]


def _graph(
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
    links = links_between(roomy[::every, ::every]) * every * grid.resolution_m
    return places_m, arena.clearances_m[roomy], links
