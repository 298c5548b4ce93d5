"""The tracker on an ideal robot, in a steady plume that blows along x from the origin."""

import cmath
import math

import numpy as np
import pytest

from instar.behaviours.leak_search.strategy import Moves, SourceEstimate, Strategy, Trail
from instar.core.geometry import Pose
from instar.core.robot import Robot
from instar.senses.local_planner import Pilot
from tests.support import scan_of

STEP_S = 0.2
BEAMS = np.exp(1j * np.linspace(-np.pi, np.pi, 180, endpoint=False))


class Plume:
    """`post` is the centre and radius of the one obstacle."""

    def __init__(self, level, start_m, *, time_s=0.0, post=(100, 1)):
        self.pilot, self.trail = Pilot(Robot(), 0.3), Trail(STEP_S)
        self.pose, self._level, self._time_s, self._post = Pose(start_m), level, time_s, post
        self._sense()

    def follow(self, move, for_s):
        """What the move returns, if it ends in time."""
        try:
            for _ in range(round(for_s / STEP_S)):
                self.pose = self.pose.after(next(move)[1], STEP_S)
                self._time_s += STEP_S
                self._sense()
        except StopIteration as end:
            return end.value

    def _sense(self):
        centre_m = self.pose.sees(self._post[0]) / BEAMS
        chords_m2 = self._post[1] ** 2 - centre_m.imag**2
        hit = (chords_m2 > 0) & (centre_m.real > 0)
        ranges_m = np.where(hit, centre_m.real - abs(chords_m2) ** 0.5, math.inf)
        self.pilot.look(self.pose, scan_of(ranges_m))
        at_m = self.pose.place_m + cmath.rect(0.1, self.pose.yaw_rad) * np.array([1j, -1j])
        self.trail.add(self._time_s, STEP_S, at_m, self._level(at_m), 0.3)


def plume_of(peak):
    def level(at_m):
        downwind_m = np.maximum(at_m.real, 0)
        width_m = 0.2 + 0.2 * downwind_m
        return peak * np.exp(-((abs(at_m - downwind_m) / width_m) ** 2) / 2) * 0.2 / width_m

    return level


@pytest.mark.parametrize(
    ("peak", "searched_s", "declared"),
    [(1000, 0, True), (120, 0, False), (120, 1200, True), (25, 10_000, False)],
    ids=["strong", "weak, at first", "weak, after a long search", "too faint"],
)
def test_a_weak_leak_is_declared_only_when_a_long_search_has_found_no_better(
    peak, searched_s, declared
):
    plume = Plume(plume_of(peak), 2 + 0.2j, time_s=searched_s)
    strategy = Strategy(plume.pilot, plume.trail)
    plume.follow(strategy.steps(), 90)
    assert (strategy.leak_m is not None) == declared
    assert not declared or abs(strategy.leak_m) < 0.4


def test_a_check_that_an_obstacle_cramps_finds_the_gas_that_comes_round_it():
    plume = Plume(lambda at_m: 100.0 * (abs(at_m) > 0.4), 0j, post=(-1.28, 1.0))
    estimate = SourceEstimate(plume.trail.now._replace(level=100.0, wind_m_s=0.3))
    estimate.pin_to_peak()
    assert plume.follow(Moves(plume.pilot, plume.trail).loop(estimate, 0.7), 120) > 80
