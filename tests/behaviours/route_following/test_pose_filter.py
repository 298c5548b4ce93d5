import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.behaviours.route_following.driving.pose_filter import PoseFilter, corrected, error_of
from instar.core.geometry import Pose

places = st.complex_numbers(max_magnitude=4)
poses = st.builds(Pose, places, st.floats(-1.5, 1.5))


@given(poses, places)
def test_answers_of_great_worth_put_the_whole_error_right(pose, about_m):
    pose_filter, error = PoseFilter(pose), np.array([0.05, -0.03, 0.01])
    pose_filter.correct(error, about_m, 1e6 * np.eye(3))
    assert pose_filter.pose == pytest.approx(corrected(pose, error, about_m), abs=1e-3)


@given(poses, poses, places)
def test_the_error_between_two_poses_corrects_one_to_the_other(pose, right, about_m):
    assert corrected(pose, error_of(pose, right, about_m), about_m) == pytest.approx(
        right, abs=1e-9
    )


def test_what_cannot_be_observed_is_not_adopted():
    pose_filter = PoseFilter(Pose())
    pose_filter.adopt(Pose(0.4 + 0.3j, 0.0), np.diag([0.0, 1.0, 1.0]))
    assert pose_filter.pose == pytest.approx(Pose(0.3j, 0.0), abs=0.01)


def test_a_veer_that_it_has_learned_carries_it_through_a_blind_stretch():
    pose_filter, veering = PoseFilter(Pose()), Pose(0.1 + 0j, 0.003)
    for step in range(1, 151):
        pose_filter.move(veering)
        if step <= 100:
            pose_filter.adopt(Pose(0.1 * step + 0j), np.eye(3))
    assert abs(pose_filter.pose.place_m - 15) < 0.1  # with the veer, it would be 0.37 m
    assert pose_filter.spread_m > 0.15


def test_it_stays_sound_for_kilometres():
    pose_filter, rng = PoseFilter(Pose()), np.random.default_rng(0)
    for turn_rad in rng.normal(0, 0.1, 10_000).tolist():
        pose_filter.move(Pose(0.3 + 0j, turn_rad))
        pose_filter.correct(np.zeros(3), pose_filter.pose.place_m + 1, 0.3 * np.eye(3))
        assert 0.01 < pose_filter.spread_m < 0.2
