import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from transforms3d.quaternions import quat2mat

from instar.core import vectors

numbers = st.floats(-3, 3)
triples = st.tuples(numbers, numbers, numbers)
rotations = triples.map(Rotation.from_rotvec)
directions = rotations.map(lambda rotation: tuple(rotation.apply((1, 0, 0))))


def near(expected):
    return pytest.approx(np.asarray(expected), abs=1e-11)


def frame(rotation):
    return tuple(map(tuple, rotation.as_matrix().T))


@given(triples, triples, numbers)
def test_arithmetic_agrees_with_numpy(a, b, factor):
    assert vectors.plus(a, b, factor) == near(a + factor * np.array(b))
    assert vectors.minus(a, b) == near(np.subtract(a, b))
    assert vectors.times(a, b) == near(np.multiply(a, b))
    assert vectors.scaled(a, factor) == near(np.multiply(a, factor))
    assert vectors.between(a, b, factor) == near((1 - factor) * np.array(a) + factor * np.array(b))
    assert vectors.dot(a, b) == near(np.dot(a, b))
    assert vectors.cross(a, b) == near(np.cross(a, b))


@given(directions, st.floats(1e-6, 1e6))
def test_a_unit_vector_keeps_only_the_direction(direction, length):
    assert vectors.unit(tuple(np.multiply(direction, length))) == near(direction)


def test_what_is_not_defined_raises_nothing():
    assert np.isnan(vectors.unit(vectors.ZERO)).all()
    assert vectors.rotation((math.nan, 0.0, 0.0)) == vectors.IDENTITY


@given(triples, st.floats(0, 2))
def test_a_steady_turn_agrees_with_scipy(rate_rad_s, duration_s):
    expected = Rotation.from_rotvec(np.multiply(rate_rad_s, duration_s))
    assert np.array(vectors.rotation(rate_rad_s, duration_s)) == near(frame(expected))


@given(st.tuples(*[numbers] * 4))
def test_a_quaternion_of_any_length_has_the_axes_that_transforms3d_gives(orientation):
    x, y, z, w = orientation
    assert np.array(vectors.axes_of(orientation)) == near(quat2mat((w, x, y, z)).T)


@given(rotations, rotations, triples)
def test_changes_of_frame_agree_with_scipy(base, turn, vector):
    assert vectors.from_frame(frame(base), vector) == near(base.apply(vector))
    assert vectors.to_frame(frame(base), vector) == near(base.apply(vector, inverse=True))
    assert np.array(vectors.mounted(frame(base), frame(turn))) == near(frame(base * turn))


@given(numbers, st.floats(-1.5, 1.5))
def test_a_head_pans_and_then_tilts_and_looks_along_its_own_angles(pan_rad, tilt_rad):
    head = vectors.looking(pan_rad, tilt_rad)
    assert np.array(head) == near(frame(Rotation.from_euler("ZY", (pan_rad, -tilt_rad))))
    assert vectors.angles_of(head[0]) == near((pan_rad, tilt_rad))


@given(directions, directions, st.floats(0.01, 3))
def test_a_direction_is_brought_within_an_angle_along_its_great_circle(direction, of, most_rad):
    axis = np.cross(of, direction)
    assume((sine := np.linalg.norm(axis)) > 0.01)
    kept_rad = min(most_rad, math.atan2(sine, np.dot(of, direction)))
    expected = Rotation.from_rotvec(axis / sine * kept_rad).apply(of)
    assert vectors.within(direction, of, most_rad) == near(expected)
