"""What one job drives of a route, and how far it has come."""

from dataclasses import replace

import numpy as np

from instar.behaviours.route_following.route import STRIDE_M, Keyframe, Route
from instar.behaviours.route_following.settings import Settings
from instar.core.errors import InputError
from instar.core.geometry import Pose, wrap

AHEAD_M = 0.5
_OFF_ROUTE_M = 0.45
_SHORT_CUT = 3  # a detour may save this many times its own length
_NEARBY_STRIDES = 30


class Itinerary:
    """The route in the job's direction. A stride is the number of a point of `path_m`.

    Attributes:
        stride: The robot's place.
        aim: The stride that it steers for.
        pauses: Those of each lap.
        pauses_missed: How many a detour has passed by.
    """

    def __init__(self, route: Route, settings: Settings) -> None:
        job, self.route = settings.job, route
        if job.laps > 1 and route.length_m and not route.closure:
            raise InputError(
                f"job.laps={job.laps} needs a closed route, and this one does not end where it"
                " began. Teach one that ends on its own mark."
            )
        self.back, self.laps, self.lap = job.direction == "back", job.laps, 1
        self.path_m, self.keyframes = route.path_m, route.keyframes
        self._last = len(route.path_m) - 1
        if self.back:
            self.path_m = route.path_m[::-1]
            self.keyframes = tuple(
                replace(each, stride=self._last - each.stride) for each in route.keyframes[::-1]
            )
        self._strides = np.array([each.stride for each in self.keyframes])
        self.pauses = [each for each in self.keyframes if each.wait_s]
        self._pausing = settings.control.longest_pause_s > 0
        self.stride = self.aim = self.pauses_passed = self.pauses_missed = 0
        self._left_at, self._away_m = 0, 0.0

    @property
    def place(self) -> int:
        """The memory's number for the stretch that the robot is on."""
        stride = self._last - self.stride if self.back else self.stride
        return int(self.route.place_at(np.array(stride / len(self.path_m))))

    @property
    def pause(self) -> Keyframe | None:
        """The next of this lap."""
        due = self._pausing and self.pauses_passed < len(self.pauses)
        return self.pauses[self.pauses_passed] if due else None

    def set_pausing(self, pausing: bool) -> None:
        """Pauses that were left out on purpose are not missed."""
        if pausing and not self._pausing:
            self.pauses_passed = sum(each.stride <= self.aim for each in self.pauses)
        self._pausing = pausing

    @property
    def stop(self) -> Keyframe | None:
        """The next pause or else the end, if the route has kept its scan."""
        return self.pause or (self.keyframes[-1] if self.keyframes else None)

    @property
    def stop_is_next(self) -> bool:
        return self.aim >= self._stop_stride

    @property
    def goes_round_again(self) -> bool:
        """Whether the next stop is only the end of a lap."""
        return not self.pause and self.lap < self.laps

    @property
    def _stop_stride(self) -> int:
        return self.pause.stride if self.pause else self._last

    @property
    def goal_m(self) -> complex:
        if self.stop_is_next and self.stop:
            return self.stop.pose.place_m
        return complex(self.path_m[self.aim])

    def keyframe_near(self, pose: Pose) -> Keyframe:
        """Of this part of the route. A lidar that sees only ahead needs one that faces its way."""

        def unlikeness(keyframe: Keyframe) -> float:
            unseen = max(1 - keyframe.beams.span_rad / (2 * np.pi), 0)
            offset_m, turn_rad = pose.since(keyframe.pose)
            along_m = abs(keyframe.stride - self.stride) * STRIDE_M
            return abs(offset_m) + 2 * unseen * abs(wrap(turn_rad)) + 0.1 * along_m

        ends = [self.stride - _NEARBY_STRIDES, self.stride + _NEARBY_STRIDES]
        first, end = np.searchsorted(self._strides, ends)
        return min(self.keyframes[max(first - 1, 0) : end + 1], key=unlikeness)

    def follow(self, place_m: complex, moved_m: float) -> None:
        """Move on with the robot. If something else has driven it off, it will rejoin ahead."""
        gaps_m = abs(self.path_m[self.stride : self.aim + 1] - place_m)
        off_m = float(gaps_m.min())
        if off_m > _OFF_ROUTE_M:
            self._away_m += moved_m
            reach = round((1 + _SHORT_CUT * self._away_m) / STRIDE_M)
            self._go_to(self.nearest(place_m, self._left_at, reach))
            self.aim = min(self.stride + round(min(off_m, 1) / STRIDE_M), self._stop_stride)
        else:
            self.stride += int(gaps_m.argmin())
            self._left_at, self._away_m = self.stride, 0.0
        self.aim = max(self.aim, self.stride)
        while not self.stop_is_next and abs(self.path_m[self.aim] - place_m) < AHEAD_M:
            self.aim += 1

    def nearest(self, place_m: complex, about: int, reach: int) -> int:
        """Within so many strides of another. Of two passes of one spot, the next one ahead."""
        strides = np.arange(max(about - reach, 0), min(about + reach, self._last) + 1)
        off = strides - about
        gaps_m = abs(self.path_m[strides] - place_m) + 0.03 * STRIDE_M * abs(off) + 0.2 * (off < 0)
        return int(strides[gaps_m.argmin()])

    def join(self, stride: int, *, first: bool) -> None:
        """The pauses before the place where a job `first` joins are not missed."""
        self._go_to(stride)
        self._left_at, self._away_m = stride, 0.0
        self.pauses_missed *= not first

    def aim_past(self, stride: int) -> None:
        """For a way round what blocks the route before this stride."""
        self._pass_pauses_before(stride)
        self.aim = stride

    def _go_to(self, stride: int) -> None:
        self._pass_pauses_before(stride - round(AHEAD_M / STRIDE_M))
        self.stride = self.aim = min(stride, self._stop_stride)

    def _pass_pauses_before(self, stride: int) -> None:
        while self.pause and self.pause.stride < stride:
            self.pauses_passed += 1
            self.pauses_missed += 1

    def next_lap(self, pose: Pose) -> Pose:
        """A pose near the end, as the start's part of the route has it."""
        loop = self.route.loop
        assert loop
        self.lap, self.pauses_passed = self.lap + 1, 0
        self.join(0, first=False)
        return pose.since(loop) if self.back else loop.then(pose)
