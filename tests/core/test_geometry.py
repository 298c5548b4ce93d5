import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from transforms3d.euler import euler2quat

from instar.core.geometry import Pose, yaw_of
from instar.core.signals import Twist
from instar.senses.scans import free_travel

angles = st.floats(-3.1, 3.1)


@given(angles, st.floats(-1.5, 1.5), angles)
def test_yaw_agrees_with_transforms3d(roll, pitch, yaw):
    w, *xyz = euler2quat(roll, pitch, yaw)
    assert yaw_of((*xyz, w)) == pytest.approx(yaw, abs=1e-9)


@given(st.lists(st.tuples(angles, st.floats(0.31, 5)), min_size=1, max_size=30))
def test_a_disc_that_moves_its_free_travel_just_touches(points):
    bearings, ranges = np.transpose(points)
    travel = free_travel(ranges * np.exp(1j * bearings), 0.3)
    on_the_way = np.linspace(0, min(travel, 10), 200)[:, None]
    nearest = np.abs(ranges * np.exp(1j * bearings) - on_the_way).min()
    assert nearest >= 0.3 - 1e-9
    assert math.isinf(travel) or nearest == pytest.approx(0.3)


@given(st.floats(-2, 2), st.floats(0.01, 3), st.floats(0, 5), st.floats(-3, 3))
def test_a_steady_turn_keeps_its_centre_in_one_place(speed_m_s, turn_rad_s, duration_s, yaw_rad):
    start, centre_m = Pose(1 + 2j, yaw_rad), np.array([1j * speed_m_s / turn_rad_s])
    moved = start.after(Twist.planar(speed_m_s, turn_rad_s), duration_s).since(start)
    assert moved.sees(centre_m) == pytest.approx(centre_m, abs=1e-9)
    assert moved.yaw_rad == pytest.approx(turn_rad_s * duration_s, abs=1e-9)


@given(*[st.builds(Pose, st.complex_numbers(max_magnitude=100), angles)] * 2)
def test_a_move_from_a_pose_is_what_is_seen_of_it_from_there(start, move):
    assert start.then(move).since(start) == pytest.approx(move, abs=1e-9)
