"""How far a robot has truly come along its job's way, and how well it has kept to it."""

from collections import defaultdict

import numpy as np

from instar.behaviours.route_following.simulation.true_route import TrueRoute
from instar.core.arrays import Bools, Complexes, Floats, Ints
from instar.core.geometry import Pose, wrap

AT_GOAL_M = 0.5
_PROGRESS_M = 1.5  # how far along the route one step may count, so that no loop can be left out
_CUT_M = 0.8  # a hairpin whose tip the robot has come this near to has been driven
_AS_NEAR_M, _BESIDE_M = 0.05, 0.3
_LOOKED_AT = 256  # points at a time


class Course:
    """A route so many times over. Its points are numbered on from lap to lap.

    Attributes:
        boxed: Which of one lap's points lie in something that has been put there since.
    """

    def __init__(self, route: TrueRoute, laps: int, boxed: Bools, detour_m: float) -> None:
        self.route, self.boxed = route, boxed
        path_m = route.path_m
        self.count, self.last = len(path_m), laps * len(path_m) - 1
        self.lap_m = float(route.along_m[-1] + abs(path_m[-1] - path_m[0]))
        self.progress_m = min(_PROGRESS_M, route.along_m[-1] / 3)
        cut_m = min(_CUT_M, abs(path_m - path_m[0]).max() / 2)
        self.cuts_m = np.full(self.count, cut_m)
        for box_m in path_m[boxed] if detour_m else ():
            self.cuts_m[abs(path_m - box_m) < _CUT_M] = cut_m + detour_m
        ahead_m, behind_m = (
            np.interp(route.along_m + step_m, route.along_m, path_m) for step_m in (0.1, -0.1)
        )
        self.tangents: Complexes = np.exp(1j * np.angle(ahead_m - behind_m))

    def along_m(self, point: int) -> float:
        lap, step = divmod(point, self.count)
        return lap * self.lap_m + float(self.route.along_m[step])

    def point_at(self, along_m: float) -> int:
        lap, rest_m = divmod(max(along_m, 0.0), self.lap_m)
        point = int(lap) * self.count + int(np.searchsorted(self.route.along_m, rest_m))
        return min(point, self.last)

    def steps(self, first: int, last: int) -> Ints:
        """The route's own numbers for these points and those between."""
        return np.arange(first, min(last, self.last) + 1) % self.count

    def gaps_m(self, steps: Ints, place_m: complex) -> Floats:
        return abs(self.route.path_m[steps] - place_m)

    def passes(self, place_m: complex, within_m: float) -> list[int]:
        """The nearest point of each pass by a place in the first lap; at least one."""
        gaps_m = abs(self.route.path_m - place_m)
        near = np.flatnonzero(gaps_m <= max(within_m, gaps_m.min()))
        runs = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1)
        return [int(run[gaps_m[run].argmin()]) for run in runs]


class Passage:
    """A robot's drive along a way, from one of its points.

    It is compared only with the stretch that it has come to, however near another may run.

    Attributes:
        farthest_m: The most that it has been off that stretch.
        wrong_way_m: The furthest that it has gone backwards along it.
    """

    def __init__(self, way: Course, start: int) -> None:
        self._way, self._start = way, start
        self._rear = self._passed = self._front = start
        self.farthest_m = self.wrong_way_m = self._back_m = 0.0
        self._off_m2: dict[int, float] = defaultdict(float)  # by lap
        self._driven_m: dict[int, float] = defaultdict(float)
        self._stands: dict[int, tuple[float, float]] = {}  # the errors, by each pause's point

    @property
    def along_m(self) -> float:
        return self._way.along_m(self._passed)

    def moved(self, place_m: complex, stride_m: complex) -> None:
        way, here_m = self._way, self.along_m
        self._front = self._first_out_of_reach(place_m)
        first = min(self._rear, way.point_at(here_m - way.progress_m - self._back_m))
        steps = way.steps(first, self._horizon)
        gaps_m = way.gaps_m(steps, place_m)
        off_m = float(gaps_m.min())
        # Where the route doubles back, the later of two points that are as near.
        nearest = first + int(np.flatnonzero(gaps_m <= off_m + _AS_NEAR_M)[-1])
        self._passed = max(self._passed, nearest)
        self._front = max(self._front, self._passed)
        behind = max(way.point_at(self.along_m - way.progress_m), first)
        kept = np.flatnonzero(gaps_m[: behind - first] < _CUT_M)
        self._rear = first + int(kept[0]) if len(kept) else behind
        # In a hairpin it goes the right way if it goes with either side.
        tangents = way.tangents[steps[gaps_m <= off_m + _BESIDE_M]]
        self._back_m = max(self._back_m - float((stride_m / tangents).real.max()), 0.0)
        self.wrong_way_m = max(self.wrong_way_m, self._back_m)
        self.farthest_m = max(self.farthest_m, off_m)
        self._off_m2[self._passed // way.count] += off_m * abs(stride_m)
        self._driven_m[self._passed // way.count] += abs(stride_m)

    @property
    def _horizon(self) -> int:
        return max(self._front, self._way.point_at(self.along_m + self._way.progress_m))

    def _first_out_of_reach(self, place_m: complex) -> int:
        first, last = self._front, self._way.last
        while first < last:
            steps = self._way.steps(first, first + _LOOKED_AT - 1)
            if (out := self._way.gaps_m(steps, place_m) > self._way.cuts_m[steps]).any():
                return first + int(out.argmax())
            first += _LOOKED_AT
        return last

    def cross_track_m(self, lap: int | None = None) -> float | None:
        """The mean over the distance driven, in one lap (from 0) or in all."""
        laps = [each for each in self._driven_m if lap in (None, each)]
        driven_m = sum(self._driven_m[each] for each in laps)
        return sum(self._off_m2[each] for each in laps) / driven_m if driven_m else None

    def at_the_end(self, place_m: complex) -> bool:
        near = abs(place_m - self._way.route.path_m[-1]) <= AT_GOAL_M
        return bool(near and self._horizon == self._way.last)

    def laps(self, place_m: complex) -> int:
        """How often it has come to the route's end."""
        near = abs(place_m - self._way.route.path_m[-1]) <= AT_GOAL_M
        return ((self._horizon if near else self._passed) + 1) // self._way.count

    @property
    def by_a_box(self) -> bool:
        return bool(self._way.boxed[self._way.steps(self._rear, self._horizon)].any())

    def pauses_here(self) -> dict[int, float]:
        """How long the teacher waited at each point of the stretch that it has come to."""
        return self._pauses(self._rear, self._horizon)

    def _pauses(self, first: int, last: int) -> dict[int, float]:
        count = self._way.count
        return {
            point: wait_s
            for lap in range(first // count, last // count + 1)
            for step, wait_s in self._way.route.pauses
            if first <= (point := lap * count + step) <= last
        }

    def stood(self, pose: Pose) -> None:
        """Of all its stands near a pause, the one that is most like it counts."""
        for point in self.pauses_here():
            taught = self._way.route.poses[point % self._way.count]
            errors = abs(pose.place_m - taught.place_m), abs(wrap(pose.yaw_rad - taught.yaw_rad))
            both = errors, self._stands.get(point, errors)
            self._stands[point] = min(both, key=lambda each: each[0] + 0.1 * each[1])

    @property
    def pause_errors(self) -> list[tuple[float, float]]:
        """The distance and the angle at each pause that it has come to and stood near."""
        due = self._due
        return [each for at, each in self._stands.items() if at in due or each[0] <= AT_GOAL_M]

    @property
    def pauses_missed(self) -> int:
        return sum(self._stands.get(point, (np.inf,))[0] > AT_GOAL_M for point in self._due)

    @property
    def _due(self) -> dict[int, float]:
        """The pauses that it has passed. A robot that joins beside one may be beyond it."""
        way = self._way
        first = way.point_at(way.along_m(self._start) + _CUT_M) if self._start else 0
        return self._pauses(first, way.last if self._front == way.last else self._rear)
