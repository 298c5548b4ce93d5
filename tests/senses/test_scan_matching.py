"""Scans that are cast in a drawn room, from poses that are known."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.core.geometry import Pose, wrap
from instar.core.robot import Lidar
from instar.senses import scans
from instar.senses.scan_matching import Outline, compare, observability, reach_of, refine, search
from instar.sim.ranging import RangeSensor
from tests.drawn_routes import CORRIDOR, ROOM, arena_of
from tests.support import scan_of

FURNISHED = arena_of(*ROOM)
LIDARS = [
    Lidar(range_m=8),
    Lidar(range_m=3.5, no_return="zero", first_deg=0, x_m=-0.03),
    Lidar(range_m=12, beams=720, span_deg=-360, first_deg=180, yaw_deg=90, y_m=0.1),
]
offsets = st.complex_numbers(max_magnitude=0.4)


def outline(pose, arena=FURNISHED, lidar=LIDARS[0]):
    sensor = RangeSensor(arena.cast, lidar, np.random.default_rng(0), rays=1, noise_m=0.01)
    scan = sensor.scan(complex(pose.place_m), cmath.rect(1, pose.yaw_rad))
    return Outline(scans.beams(scan, lidar), reach_of(scan))


def best(kept, now):
    return max(search(kept, now), key=lambda match: match.score, default=None)


@settings(max_examples=25)
@given(offsets, st.floats(-math.pi, math.pi), st.sampled_from(LIDARS))
def test_a_search_finds_the_true_pose_at_any_heading(offset_m, yaw_rad, lidar):
    match = best(outline(Pose(), lidar=lidar), outline(Pose(offset_m, yaw_rad), lidar=lidar))
    assert match.score > 0.7
    assert abs(match.pose.place_m - offset_m) < 0.04
    assert abs(wrap(match.pose.yaw_rad - yaw_rad)) < 0.02


@pytest.mark.parametrize("place_m", [3 + 3j, 5.5 + 1j, 3 - 1j, 0.5 + 3.5j])
def test_another_place_in_the_room_scores_little(place_m):
    match = best(outline(Pose()), outline(Pose(place_m, 1.0)))
    assert not match or match.score < 0.5


def test_new_furniture_costs_less_than_a_new_wall():
    box, wall = (0.5 - 1.2j, 1 - 0.7j), (0.8 - 2j, 0.9 + 4.5j)
    with_box, with_wall = (outline(Pose(), arena_of(*ROOM, new)) for new in (box, wall))
    assert compare(outline(Pose()), with_box, Pose()).score > 0.7
    assert compare(outline(Pose()), with_wall, Pose()).score < 0.58  # too little to start


def test_a_corridor_shows_a_shift_across_it_and_a_turn_but_no_shift_along_it():
    corridor, room = outline(Pose(), arena_of(*CORRIDOR)), outline(Pose())
    shown = observability(corridor.points_m, corridor.normals)
    np.testing.assert_allclose(shown, np.diag([0, 1, 1]), atol=0.02)
    np.testing.assert_allclose(observability(room.points_m, room.normals), np.eye(3), atol=0.02)


@pytest.mark.parametrize("ranges_m", [[], [math.inf] * 360, [math.nan] * 360])
def test_a_scan_that_shows_nothing_matches_nothing(ranges_m):
    scan = scan_of(ranges_m, increment=0.01)
    empty, room = Outline(scans.beams(scan, Lidar()), reach_of(scan)), outline(Pose())
    for pair in ((empty, room), (room, empty), (empty, empty)):
        assert (search(*pair), refine(*pair, Pose()).score) == ([], 0)
