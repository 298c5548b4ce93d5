"""When to track gas, when to give up, and when to stop. Levels are in units of the faintest."""

from collections import deque

from instar.behaviours.leak_search.moves import Move, Moves
from instar.behaviours.leak_search.source_estimate import SourceEstimate
from instar.behaviours.leak_search.trail import Sample, Trail
from instar.core.signals import Twist
from instar.senses.local_planner import Pilot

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
        trail, anchor = self._trail, SourceEstimate(self._trail.now)
        failures = 0
        passes: list[bool] = []  # for each, whether it was plain
        while failures <= _RETRIES:
            if not passes and not (yield from self._approach(anchor)):
                break
            if (around := (yield from self._moves.loop(anchor, _LOOPS_M[len(passes)]))) is None:
                passes = []
                continue
            if anchor.sample.level < max(_CHECKED * trail.highest, _LEAST_DECLARED / 2):
                break
            checked_m = anchor.sample.place_m
            yield from self._moves.go(checked_m, "returning to a candidate")
            level = yield from self._moves.pause()
            # An anchor is set by a lucky whiff. The pause tells what is really there.
            here = trail.now._replace(level=min(level, anchor.sample.level))
            if level < max(_CONTRAST * around, _DECLARED * trail.highest, _least(here)):
                if self._keeps_standing_out(here._replace(level=level), around):
                    return checked_m
                failures, passes, anchor = failures + 1, [], SourceEstimate(here)
                continue
            passes.append(level > max(_PLAIN_CONTRAST * around, _PLAIN_SHARE * trail.highest))
            anchor.sample = here._replace(place_m=checked_m)
            if len(passes) == len(_LOOPS_M) or passes == [True, True]:
                return checked_m
        for sample in (anchor.sample, anchor.peak):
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

    def _approach(self, anchor: SourceEstimate) -> Move[bool]:
        """Whether the gas has led to a candidate. In an eddy, that is its strongest place."""
        if anchor.pinned:
            return True
        yield from self._moves.surge(anchor)
        if not anchor.leads_nowhere(self._trail.now.time_s):
            return True
        peak = anchor.peak
        far = abs(peak.place_m - self._pilot.pose.place_m) > _FARTHEST_BACK_M
        if far or peak.level < _DECLARED * self._trail.highest:
            return False
        anchor.pin_to_peak()
        yield from self._moves.go(peak.place_m, "returning to a candidate")
        return True


def _least(here: Sample) -> float:
    """The level that a leak must have here. The longer the search, the weaker a leak it accepts."""
    flux_m_s = _FIRST_FLUX_M_S * 0.5 ** (here.time_s / _HALVES_S)
    return max(flux_m_s / (abs(here.wind_m_s) + _MIXING_M_S), _LEAST_DECLARED)
