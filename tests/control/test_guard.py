import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.control.guard import Guard, HeadGuard
from instar.core.robot import Head, Robot
from instar.core.signals import HEAD_JOINTS, Joints, Twist
from tests.support import scan_of, wall_at

ROBOT = Robot(radius_m=0.2, max_speed_m_s=0.5, max_turn_rad_s=2, max_acceleration_m_s2=1)


@given(st.lists(st.tuples(st.floats(), st.floats()), max_size=20))
def test_no_command_passes_the_limits(commands):
    guard, before = Guard(ROBOT, 0.1), 0.0
    for command in commands:
        safe = guard.check(0, Twist.planar(*command), None)
        assert abs(safe.linear[0]) <= min(0.5, before + 0.1) + 1e-9
        assert abs(safe.angular[2]) <= 2 + 1e-9
        before = abs(safe.linear[0])


def test_a_command_that_is_not_finite_stops_the_robot():
    guard = Guard(ROBOT, 0.1)
    assert guard.check(0, Twist.planar(0.1, math.nan), None) == Twist()


def test_full_speed_at_a_wall_ends_short_of_it():
    guard, distance_m = Guard(ROBOT, 0.1), 2.0
    for _ in range(200):
        distance_m -= 0.1 * guard.check(0, Twist.planar(0.5, 0), wall_at(distance_m)).linear[0]
    assert distance_m == pytest.approx(0.24, abs=1e-3)


def test_a_blocked_robot_may_still_turn_and_back_away():
    guard = Guard(ROBOT, 0.1)
    assert guard.check(0, Twist.planar(0.1, 1), wall_at(0.22)) == Twist.planar(0, 1)
    assert guard.check(0, Twist.planar(-0.05, 0), wall_at(0.22)) == Twist.planar(-0.05, 0)


def test_a_scan_with_no_reading_stops_the_robot():
    assert Guard(ROBOT, 0.1).check(0, Twist.planar(0.1, 0), scan_of([math.nan, 0.0] * 9)) == Twist()


def test_a_reversal_starts_from_rest():
    guard = Guard(ROBOT, 0.1)
    for _ in range(10):
        guard.check(0, Twist.planar(0.5, 0), None)
    assert guard.check(0, Twist.planar(-0.5, 0), None).linear[0] == pytest.approx(-0.1)


def test_a_long_stop_earns_no_faster_start():
    guard = Guard(ROBOT, 0.1)
    guard.check(0, Twist.planar(0.5, 0), None)
    guard.stop(0)
    assert guard.check(5, Twist.planar(0.5, 0), None).linear[0] == pytest.approx(0.1)


def test_a_level_flyer_is_never_told_to_sink_which_would_land_it():
    safe = Guard(Robot(kind="flyer", level=True), 0.1).check(0, Twist((0, 0, -1), (1, 1, 1)), None)
    assert safe == Twist.planar(0, 1)


def test_a_head_moves_within_its_limits_in_its_own_joints():
    head = Head(
        pan_joint="p",
        tilt_joint="t",
        tilt_first=True,
        tilt_sign=-1,
        max_tilt_deg=30,
        max_rate_deg_s=100,
    )
    guard, measured = HeadGuard(head, 0.1), Joints(("wheel", "t", "p"), (5.0, 0.0, 0.0))
    sent = [guard.check(0, Joints(HEAD_JOINTS, (0.3, 1.0)), measured) for _ in range(5)]
    assert sent[0].positions_rad == pytest.approx((-math.radians(10), math.radians(10)))
    assert sent[-1].positions_rad == pytest.approx((-math.radians(30), 0.3))
    assert guard.check(0, Joints(HEAD_JOINTS, (math.nan, 0)), measured) is None


@given(st.lists(st.floats(), max_size=3), st.floats(), st.floats())
def test_no_target_and_no_measured_angle_takes_a_head_past_its_limits(target_rad, pan, tilt):
    guard, measured = HeadGuard(Head(), 0.1), Joints(HEAD_JOINTS, (pan, tilt))
    sent = guard.check(0, Joints(HEAD_JOINTS, tuple(target_rad)), measured) or Joints()
    assert all(abs(angle_rad) <= math.radians(80) + 1e-9 for angle_rad in sent.positions_rad)
