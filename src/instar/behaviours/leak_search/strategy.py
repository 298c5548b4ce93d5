"""When to track gas, how to move in it, when to give up and when to stop.

Places are x + iy, by the odometry. Levels are in units of the faintest.
"""

import cmath
import math
import statistics
from collections import deque
from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.signals import Twist
from instar.senses.local_planner import Pilot

# The trail.
_SMOOTH_S = 0.5
_WIND_S = 1.0
_SLOPE_S = 2.5
_FADE_S = 300.0  # of the highest level, which may have been a pool of old gas
_LEAST_SPREAD_M2 = 0.003  # so that a robot that has hardly moved reads no slope into noise
_JUMP_M = 100.0  # odometry that has moved so far at once has been reset

# The estimate of the source.
_FORGIVEN_PER_M = 2.0  # of the level's logarithm, for ground gained upwind
_FULL_WIND_M_S, _LEAST_WIND_M_S = 0.15, 0.05
_LEAST_OF_PEAK = 0.15
_PATIENCE_S = 90.0
_EDDY_RAD = 7.0
T = TypeVar("T")
Move = Generator[tuple[str, Twist], None, T]  # why it wants control, and its command


# The moves.
_WINDY_M_S = 0.1
_SLOPE_M = 0.5  # the weight of the level's slope, against a steady wind's one
_ONWARDS = 0.2
_PROGRESS_M, _LOST_M, _LOST_S = 0.15, 0.8, 5.0
_ARC_RAD = 1.3  # to each side of upwind
_WIDE_M = 1.0  # a loop that is wider goes all round in twice the wind
_CRAMPED_S, _BEHIND_M = 4.0, 0.4
_MOVED_M = 0.45
_PAUSE_S = 4.0
_ARRIVED_M = 0.22

# The strategy.
_LEAST_TRACKED, _LEAST_DECLARED = 2.0, 40.0
# Shares of the highest level that it has smelled lately.
_TRACKED, _CHECKED, _DECLARED = 0.02, 0.08, 0.2
# What a leak gives off is its level times the speed at which wind and mixing carry the gas away.
_FIRST_FLUX_M_S, _MIXING_M_S, _HALVES_S = 130.0, 0.2, 400.0
_LOOPS_M = (0.7, 1.1, 0.9)  # a leak passes a check at each radius
_CONTRAST = 2.5
_PLAIN_CONTRAST, _PLAIN_SHARE = 8.0, 0.45  # two checks that are this plain are enough
_DIM_CONTRAST, _DIM_CHECKS, _SAME_PLACE_M = 1.6, 3, 0.7
_RETRIES = 2
_REST_S = 15.0
_REJECTED_M, _STRONGER = 1.2, 1.5
_STRAYED_M, _FARTHEST_BACK_M = 0.6, 3.0


class Sample(NamedTuple):
    """A running mean of the readings."""

    time_s: float = 0.0
    place_m: complex = 0j
    level: float = 0.0
    wind_m_s: complex = 0j


class Trail:
    """What the robot has smelled and felt lately, and where."""

    def __init__(self, period_s: float) -> None:
        self.period_s = period_s
        self.now = Sample()
        self.highest = 0.0
        self._lately: deque[tuple[Complexes, Floats]] = deque(maxlen=math.ceil(_SLOPE_S / period_s))

    def add(
        self, time_s: float, step_s: float, antennae_m: Complexes, levels: Floats, wind_m_s: complex
    ) -> None:
        _, place_m, level, mean_m_s = self.now
        if abs(antennae_m[0] - place_m) > _JUMP_M:
            self._lately.clear()
        share = -math.expm1(-step_s / _SMOOTH_S) if self._lately else 1.0
        # The place lags as the level does, so that the two belong together.
        place_m += share * (sum(antennae_m.tolist()) / 2 - place_m)
        level += share * (sum(levels.tolist()) / 2 - level)
        if cmath.isfinite(wind_m_s):
            mean_m_s -= math.expm1(-step_s / _WIND_S) * (wind_m_s - mean_m_s)
        self.now = Sample(time_s, place_m, level, mean_m_s)
        self.highest = max(self.highest * math.exp(-step_s / _FADE_S), level)
        self._lately.append((antennae_m, levels))

    def slope(self) -> complex:
        """The gradient of the level's logarithm in a metre, from a plane through the readings."""
        places_m, levels = (np.concatenate(column) for column in zip(*self._lately, strict=True))
        count = len(levels)
        logs = np.log(levels + (1 + 0.1 * levels.sum() / count))
        offsets_m = (places_m - places_m.sum() / count).view(float).reshape(-1, 2)
        spread_m2 = offsets_m.T @ offsets_m + count * _LEAST_SPREAD_M2 * np.eye(2)
        return complex(*np.linalg.solve(spread_m2, offsets_m.T @ logs))


class SourceEstimate:
    """The best guess so far at where the gas comes from.

    It moves to stronger gas, and to weaker gas that is enough farther upwind.

    Attributes:
        peak: The strongest gas on this track.
        pinned: It stays where it is, until there is a new peak.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = self.peak = sample
        self.pinned = False
        self._wound_rad = 0.0

    def offer(self, now: Sample) -> None:
        if now.level > self.peak.level:
            self.peak, self.pinned, self._wound_rad = now, False, 0.0
        held = self.sample
        wind_m_s = (now.wind_m_s + held.wind_m_s) / 2
        upwind = -wind_m_s / max(abs(wind_m_s), _FULL_WIND_M_S)
        gained_m = ((now.place_m - held.place_m) * upwind.conjugate()).real
        needed = held.level * math.exp(min(-_FORGIVEN_PER_M * gained_m, 50))
        if not self.pinned and now.level > max(needed, _LEAST_OF_PEAK * self.peak.level):
            if min(abs(now.wind_m_s), abs(held.wind_m_s)) > _LEAST_WIND_M_S:
                self._wound_rad += cmath.phase(now.wind_m_s / held.wind_m_s)
            self.sample = now

    def leads_nowhere(self, time_s: float) -> bool:
        """It has gone round an eddy, or has long found no stronger gas."""
        return abs(self._wound_rad) > _EDDY_RAD or time_s - self.peak.time_s > _PATIENCE_S

    def pin_to_peak(self) -> None:
        self.sample, self.pinned = self.peak, True


class Moves:
    """Each yields a step at a time, and the next step has new readings."""

    def __init__(self, pilot: Pilot, trail: Trail) -> None:
        self._pilot, self._trail = pilot, trail

    def surge(self, estimate: SourceEstimate) -> Move[None]:
        """Upwind and towards stronger gas, for as long as that moves the estimate."""
        pilot, trail = self._pilot, self._trail
        progress = estimate.sample._replace(time_s=trail.now.time_s)
        while not estimate.leads_nowhere((now := trail.now).time_s):
            estimate.offer(now)
            if abs(estimate.sample.place_m - progress.place_m) > _PROGRESS_M:
                progress = now
            behind_m = abs(now.place_m - estimate.sample.place_m)
            if now.time_s - progress.time_s > _LOST_S or behind_m > _LOST_M:
                return
            upwind = -now.wind_m_s / max(abs(now.wind_m_s), _WINDY_M_S)
            uphill = _SLOPE_M * trail.slope()
            if abs(upwind) > 0.7:  # along a plume the level says little, but across it much
                uphill = 1j * upwind * (uphill / upwind).imag
            course = upwind * abs(upwind) + uphill / max(1, abs(uphill))
            course += cmath.rect(_ONWARDS, pilot.pose.yaw_rad)
            yield (
                "tracking gas",
                pilot.towards(pilot.pose.place_m + cmath.rect(1, cmath.phase(course))),
            )

    def loop(self, estimate: SourceEstimate, radius_m: float) -> Move[float | None]:
        """The mean level upwind of the estimate, or all round it in still air. None if it moves."""
        centre = estimate.sample
        levels = yield from self._circle(estimate, centre, radius_m, short_of_walls=True)
        if levels is not None and len(levels) * self._trail.period_s < _CRAMPED_S:
            # The gas may come round whatever is in the way, so the robot tries to go round it too.
            more = yield from self._circle(
                estimate, centre, radius_m + _BEHIND_M, short_of_walls=False
            )
            levels = None if more is None else levels + more
        if levels is None:
            return None
        return statistics.fmean(levels or [0.0])  # with a wall there, no gas comes from upwind

    def _circle(
        self, estimate: SourceEstimate, centre: Sample, radius_m: float, *, short_of_walls: bool
    ) -> Move[list[float] | None]:
        _, centre_m, _, wind_m_s = centre
        from_rad = cmath.phase(self._pilot.pose.place_m - centre_m)
        if abs(wind_m_s) > _WINDY_M_S * (1 + (radius_m > _WIDE_M)):
            upwind_rad = cmath.phase(-wind_m_s)
            side_rad = math.copysign(_ARC_RAD, math.sin(from_rad - upwind_rad))
            angles_rad = upwind_rad + np.linspace(side_rad, -side_rad, 5)
        else:
            angles_rad = from_rad + np.linspace(0, math.tau, 8, endpoint=False)
        levels = []
        for goal_m in (centre_m + radius_m * np.exp(1j * angles_rad)).tolist():
            for step in self.go(goal_m, "circling a candidate", short_of_walls=short_of_walls):
                estimate.offer(now := self._trail.now)
                if abs(estimate.sample.place_m - centre_m) > _MOVED_M:
                    return None
                offset_m = now.place_m - centre_m
                downwind = abs(wind_m_s) > _WINDY_M_S and (offset_m / wind_m_s).real > 0
                if abs(offset_m) > 0.65 * min(radius_m, _WIDE_M) and not downwind:
                    levels.append(now.level)
                yield step
        return levels

    def go(self, goal_m: complex, reason: str, *, short_of_walls: bool = False) -> Move[None]:
        """It gives up if that takes much longer than it should."""
        pilot = self._pilot
        direct_s = abs(goal_m - pilot.pose.place_m) / pilot.speed_m_s
        until_s = self._trail.now.time_s + 1.5 * direct_s + 2.5
        while self._trail.now.time_s < until_s:
            aim_m = pilot.reach(goal_m) if short_of_walls else goal_m
            if abs(aim_m - pilot.pose.place_m) < _ARRIVED_M:
                return
            yield reason, pilot.towards(aim_m)

    def pause(self) -> Move[float]:
        """The mean level, standing still. One stray puff soon passes, and a source does not."""
        until_s, levels = self._trail.now.time_s + _PAUSE_S, []
        while (now := self._trail.now).time_s < until_s:
            levels.append(now.level)
            yield "smelling a candidate", Twist()
        return statistics.fmean(levels)


class Strategy:
    """`leak_m` is where it has declared the leak to be."""

    def __init__(self, pilot: Pilot, trail: Trail) -> None:
        self._pilot, self._trail, self._moves = pilot, trail, Moves(pilot, trail)
        self._rejected: deque[Sample] = deque(maxlen=40)
        self._dim_m: deque[complex] = deque(maxlen=10)
        self.leak_m: complex | None = None

    def steps(self) -> Move[None]:
        """For ever."""
        while self.leak_m is None:
            yield "", Twist()
            if self._worth_tracking(self._trail.now):
                self.leak_m = yield from self._track()
        while True:
            yield "stopped at the leak", Twist()
            if abs(self._pilot.pose.place_m - self.leak_m) > _STRAYED_M:  # as after a dodge
                yield from self._moves.go(self.leak_m, "returning to the leak")

    def _worth_tracking(self, now: Sample) -> bool:
        """Where it has just searched in vain, only stronger gas is."""
        if now.level < max(_LEAST_TRACKED, _TRACKED * self._trail.highest):
            return False
        return all(
            now.level > _STRONGER * old.level
            for old in self._rejected
            if abs(old.place_m - now.place_m) < _REJECTED_M or now.time_s < old.time_s + _REST_S
        )

    def _track(self) -> Move[complex | None]:
        """Follow the gas to candidates and check them, until one is the leak or it gives up."""
        trail, estimate = self._trail, SourceEstimate(self._trail.now)
        failures = 0
        passes: list[bool] = []  # for each, whether it was plain
        while failures <= _RETRIES:
            if not passes and not (yield from self._approach(estimate)):
                break
            if (around := (yield from self._moves.loop(estimate, _LOOPS_M[len(passes)]))) is None:
                passes = []
                continue
            if estimate.sample.level < max(_CHECKED * trail.highest, _LEAST_DECLARED / 2):
                break
            checked_m = estimate.sample.place_m
            yield from self._moves.go(checked_m, "returning to a candidate")
            level = yield from self._moves.pause()
            # An estimate is set by a lucky whiff. The pause tells what is really there.
            here = trail.now._replace(level=min(level, estimate.sample.level))
            if level < max(_CONTRAST * around, _DECLARED * trail.highest, _least(here)):
                if self._keeps_standing_out(here._replace(level=level), around):
                    return checked_m
                failures, passes, estimate = failures + 1, [], SourceEstimate(here)
                continue
            passes.append(level > max(_PLAIN_CONTRAST * around, _PLAIN_SHARE * trail.highest))
            estimate.sample = here._replace(place_m=checked_m)
            if len(passes) == len(_LOOPS_M) or passes == [True, True]:
                return checked_m
        for sample in (estimate.sample, estimate.peak):
            self._rejected.append(sample._replace(time_s=trail.now.time_s))
        return None

    def _keeps_standing_out(self, here: Sample, around: float) -> bool:
        """A leak in an eddy is bathed in its own gas, so it fails narrowly, and at one place."""
        strong = max(_PLAIN_SHARE * self._trail.highest, _least(here))
        if here.level < max(_DIM_CONTRAST * around, strong):
            return False
        self._dim_m.append(here.place_m)
        alike = [at_m for at_m in self._dim_m if abs(at_m - here.place_m) < _SAME_PLACE_M]
        return len(alike) >= _DIM_CHECKS

    def _approach(self, estimate: SourceEstimate) -> Move[bool]:
        """Whether the gas has led to a candidate. In an eddy, that is its strongest place."""
        if estimate.pinned:
            return True
        yield from self._moves.surge(estimate)
        if not estimate.leads_nowhere(self._trail.now.time_s):
            return True
        peak = estimate.peak
        far = abs(peak.place_m - self._pilot.pose.place_m) > _FARTHEST_BACK_M
        if far or peak.level < _DECLARED * self._trail.highest:
            return False
        estimate.pin_to_peak()
        yield from self._moves.go(peak.place_m, "returning to a candidate")
        return True


def _least(here: Sample) -> float:
    """The level that a leak must have here. The longer the search, the weaker a leak it accepts."""
    flux_m_s = _FIRST_FLUX_M_S * 0.5 ** (here.time_s / _HALVES_S)
    return max(flux_m_s / (abs(here.wind_m_s) + _MIXING_M_S), _LEAST_DECLARED)
