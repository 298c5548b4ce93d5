import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.control.guard import Guard
from instar.core.geometry import Pose
from instar.core.robot import Robot
from instar.core.signals import Twist
from instar.senses.scans import EchoFilter
from tests.support import scan_of, wall_at


def nearest(scenes, moved=None):
    """The least range that is believed in each scan."""
    echoes = EchoFilter(Robot())
    return [np.nanmin(echoes.clean(scan_of(ranges), moved or Pose()).ranges_m) for ranges in scenes]


def room(short=(), beams=360, background=2.0):
    ranges = np.full(beams, background)
    ranges[beams // 4 : beams // 4 + 20] = 2.0
    for beam, range_m in dict(short).items():
        ranges[beam] = range_m
    return ranges


@given(st.integers(-1, 358), st.floats(0.01, 1.8), st.sampled_from([2.0, np.inf, np.nan, 0.0]))
def test_one_or_two_short_beams_in_one_scan_are_dropped(beam, range_m, background):
    for short in ({beam: range_m}, {beam: range_m, beam + 1: range_m}):
        assert nearest([room(), room(short, background=background), room()]) == [2, 2, 2]


@pytest.mark.parametrize(("width", "scans"), [(1, 3), (2, 2), (3, 1)])
def test_a_leg_counts_once_three_beams_have_hit_it(width, scans):
    leg = room(dict.fromkeys(range(-1, width - 1), 0.5))
    assert nearest([leg] * 4) == [2] * (scans - 1) + [0.5] * (5 - scans)


def test_a_leg_that_is_missed_once_counts_again_at_once():
    leg = room({180: 0.5})
    assert nearest([leg, leg, leg, room(), leg])[-1] == 0.5


def test_a_thin_leg_is_followed_as_the_robot_drives_and_turns():
    moved, leg_m, scenes = Pose().after(Twist.planar(0.4, 1.0), 0.2), np.array([0.7 + 0.3j]), []
    for _ in range(3):
        leg_m = moved.sees(leg_m)
        scenes.append(room({180 + round(np.angle(leg_m[0], deg=True)): abs(leg_m[0])}))
    assert nearest(scenes, moved) == pytest.approx([2, 2, abs(leg_m[0])])
    assert nearest(scenes) == [2, 2, 2]


@given(st.floats(0.1, 2), st.floats(-math.pi, math.pi), st.integers(100, 1500))
def test_a_wall_is_kept_however_it_slants(distance_m, bearing_rad, beams):
    wall = wall_at(distance_m, bearing_rad, beams)
    cleaned = EchoFilter(Robot()).clean(wall, Pose())
    assert not np.isnan(cleaned.ranges_m).any()


@pytest.mark.parametrize("beams", [4, 24])
def test_a_sonars_sudden_short_reading_counts_when_it_is_repeated(beams):
    clear, short = room(beams=beams), room({2: 0.25}, beams)
    assert nearest([clear, short, clear, short, short]) == [2, 2, 2, 2, 0.25]
    assert nearest([short]) == [0.25]


@given(
    st.lists(st.lists(st.floats(width=32), max_size=99), max_size=4),
    st.floats(-9, 9),
    st.sampled_from([0, 1e-9, 0.01, -0.07, 2, math.nan]),
)
def test_no_scan_breaks_the_guard(scenes, first_rad, step_rad):
    guard = Guard(Robot(), 0.1)
    for step, ranges in enumerate(scenes):
        safe = guard.check(step / 10, Twist.planar(1, 1), scan_of(ranges, first_rad, step_rad))
        assert 0 <= safe.linear[0] <= 0.5
