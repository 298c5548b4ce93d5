"""The tracker's manoeuvres. Each yields a step at a time, and the next step has new readings."""

import cmath
import math
import statistics
from collections.abc import Generator
from typing import TypeVar

import numpy as np

from instar.behaviours.leak_search.source_estimate import SourceEstimate
from instar.behaviours.leak_search.trail import Sample, Trail
from instar.core.signals import Twist
from instar.senses.local_planner import Pilot

T = TypeVar("T")
Move = Generator[tuple[str, Twist], None, T]  # why it wants control, and its command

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


class Moves:
    def __init__(self, pilot: Pilot, trail: Trail) -> None:
        self._pilot, self._trail = pilot, trail

    def surge(self, anchor: SourceEstimate) -> Move[None]:
        """Upwind and towards stronger gas, for as long as that moves the anchor."""
        pilot, trail = self._pilot, self._trail
        progress = anchor.sample._replace(time_s=trail.now.time_s)
        while not anchor.leads_nowhere((now := trail.now).time_s):
            anchor.offer(now)
            if abs(anchor.sample.place_m - progress.place_m) > _PROGRESS_M:
                progress = now
            behind_m = abs(now.place_m - anchor.sample.place_m)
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

    def loop(self, anchor: SourceEstimate, radius_m: float) -> Move[float | None]:
        """The mean level upwind of the anchor, or all round it in still air. None if it moves."""
        centre = anchor.sample
        levels = yield from self._circle(anchor, centre, radius_m, short_of_walls=True)
        if levels is not None and len(levels) * self._trail.period_s < _CRAMPED_S:
            # The gas may come round whatever is in the way, so the robot tries to go round it too.
            more = yield from self._circle(
                anchor, centre, radius_m + _BEHIND_M, short_of_walls=False
            )
            levels = None if more is None else levels + more
        if levels is None:
            return None
        return statistics.fmean(levels or [0.0])  # with a wall there, no gas comes from upwind

    def _circle(
        self, anchor: SourceEstimate, centre: Sample, radius_m: float, *, short_of_walls: bool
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
                anchor.offer(now := self._trail.now)
                if abs(anchor.sample.place_m - centre_m) > _MOVED_M:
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
