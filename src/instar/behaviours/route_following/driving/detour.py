"""A way round something that stands on the route."""

import numpy as np

from instar.behaviours.route_following.driving.itinerary import Itinerary
from instar.behaviours.route_following.route import STRIDE_M
from instar.core.arrays import Bools, Complexes, Floats
from instar.core.geometry import Pose
from instar.core.grids import links_between, shortest_way
from instar.core.nearest import Nearest
from instar.senses.local_planner import Pilot
from instar.senses.scan_matching import Outline

_CELL_M, _REACH_M = 0.1, 4.0
_ROOM_M = 0.04  # beyond what the steering needs, since a way is only as exact as its cells
_LONGEST, _CLEAR = round(3.0 / STRIDE_M), 4  # strides: to go round, and that are free beyond it
_LEAD = 4  # the most cells from the robot to the point that it steers for
_BACK_M = 0.35
_SPAN_M = np.arange(-_REACH_M, _REACH_M, _CELL_M)
_CELLS_M = np.add.outer(_SPAN_M, 1j * _SPAN_M)


class Detour:
    """It plans afresh at each step, among all that it has seen since it began.

    What is hidden counts as free until it comes into view. What has been seen counts until the
    lidar sees through it, so a way that has proved too narrow is not tried again and again.
    """

    def __init__(self, itinerary: Itinerary, pilot: Pilot, farthest_m: float) -> None:
        self._itinerary, self._pilot, self._farthest_m = itinerary, pilot, farthest_m
        self._seen_m: Complexes = np.zeros(0, complex)  # in the odometry's frame
        self._left_at = itinerary.stride
        self._waits_at_m: complex | None = None

    def is_over(self, pose: Pose) -> bool:
        """Whether the robot is back on the route, or has been driven off while it waited."""
        if self._waits_at_m is not None:
            return abs(self._pilot.pose.place_m - self._waits_at_m) > _BACK_M
        return abs(self._itinerary.goal_m - pose.place_m) < _BACK_M

    def waypoint_m(self, pose: Pose, now: Outline) -> complex | None:
        """In the body's frame; None if there is no room."""
        waiting = self._waits_at_m is not None
        way_m = self._plan(
            pose, self._obstacles_m(now), self._pilot.swept_m + _ROOM_M * (1 + waiting)
        )
        if way_m is None:
            self._waits_at_m = self._waits_at_m if waiting else self._pilot.pose.place_m
            return None
        self._waits_at_m, ahead_m = None, way_m[: _LEAD + 1]
        in_line = self._pilot.free_m(np.exp(1j * np.angle(ahead_m))) >= abs(ahead_m)
        in_line[:3] = True
        return complex(ahead_m[in_line][-1])

    def _plan(self, pose: Pose, obstacles_m: Complexes, clear_m: float) -> Complexes | None:
        """To the first stretch of the route ahead that is clear."""
        itinerary, obstacles = self._itinerary, Nearest(obstacles_m)
        path_m = pose.sees(itinerary.path_m[self._left_at : self._left_at + _LONGEST + _CLEAR])
        free = np.r_[obstacles.gaps_m(path_m) > clear_m, [True] * (_CLEAR - 1)]
        runs = np.lib.stride_tricks.sliding_window_view(free, _CLEAR).all(axis=1)
        runs[: itinerary.aim - self._left_at] = False
        if not runs.any():
            return None
        goal, gaps_m = int(runs.argmax()), obstacles.gaps_m(_CELLS_M)
        roomy = (gaps_m > clear_m) & (Nearest(path_m).gaps_m(_CELLS_M) <= self._farthest_m)
        way_m = _way(roomy, gaps_m[roomy] - clear_m, complex(path_m[goal]))
        if way_m is not None:
            itinerary.aim_past(self._left_at + goal)
        return way_m

    def _obstacles_m(self, now: Outline) -> Complexes:
        """In the body's frame."""
        odometry, points_m = self._pilot.pose, self._pilot.points_m
        still_m = self._seen_m[~now.saw_through(odometry.sees(self._seen_m))]
        seen_m = np.r_[odometry.places(points_m[abs(points_m) < 2 * _REACH_M]), still_m]
        self._seen_m = seen_m[np.unique(np.round(seen_m / _CELL_M * 2), return_index=True)[1]]
        return odometry.sees(self._seen_m)


def _way(roomy: Bools, room_m: Floats, goal_m: complex) -> Complexes | None:
    """From the robot, which may stand just outside the `roomy` cells, down the middle of gaps."""
    places_m = _CELLS_M[roomy]
    if not len(places_m):
        return None
    start, goal = (int(abs(places_m - end_m).argmin()) for end_m in (0, goal_m))
    if max(abs(places_m[start]), abs(places_m[goal] - goal_m)) > 2 * _CELL_M:
        return None
    way = shortest_way(links_between(roomy).multiply(1 + 0.1 / (0.02 + room_m)), start, goal)
    return places_m[way] if way else None
