import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from instar.core.geometry import facing, turned, yaw_of
from instar.core.signals import Odometry, Twist
from instar.core.transform_tree import correction
from instar.sim.faults import Odometer

triples = st.tuples(*[st.floats(-3, 3)] * 3)
rotations = triples.map(Rotation.from_rotvec)


def pose(place_m, orientation):
    return Odometry(place_m, tuple(orientation), Twist())


@given(triples, rotations, triples, rotations)
def test_the_correction_takes_odometry_to_the_truth(true_m, true, reckoned_m, reckoned):
    link = correction(pose(true_m, true.as_quat()), pose(reckoned_m, reckoned.as_quat()))
    turn = Rotation.from_quat(link.orientation)
    assert turn.apply(reckoned_m) + link.position_m == pytest.approx(true_m, abs=1e-9)
    assert (turn * reckoned).approx_equal(true, atol=1e-7)


@given(rotations, st.floats(-7, 7))
def test_a_turn_about_the_vertical_agrees_with_scipy(rotation, yaw_rad):
    expected = Rotation.from_euler("z", yaw_rad) * rotation
    assert Rotation.from_quat(turned(rotation.as_quat(), yaw_rad)).approx_equal(expected, atol=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_a_straight_drive_is_reckoned_as_an_arc(seed):
    odometer = Odometer(0.02, np.random.default_rng(seed))
    *_, end = (odometer.read(pose((x, 0, 0), facing(0))) for x in np.linspace(0, 10, 1001))
    assert abs(yaw_of(end.orientation)) == pytest.approx(0.2)
    chord_m = 2 * 50 * math.sin(0.1)  # of 10 m on a circle of 50 m radius
    assert abs(math.hypot(*end.position_m) / chord_m - 1) == pytest.approx(0.02, abs=1e-4)


def test_whole_turns_on_the_spot_gather_their_share():
    odometer = Odometer(0.02, np.random.default_rng(0))
    *_, end = (odometer.read(pose((1, 2, 3), facing(a))) for a in np.linspace(0, 2 * math.tau, 99))
    assert abs(yaw_of(end.orientation)) == pytest.approx(0.04 * math.tau)
    assert end.position_m == (1, 2, 3)
