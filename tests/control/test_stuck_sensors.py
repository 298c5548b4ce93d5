"""The safety machine in closed loop with sensors that lie, and with honest ones that look alike."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.control.safety import SafetyMachine, State
from instar.core.robot import Lidar, Robot
from instar.core.signals import Twist
from instar.core.topics import ODOM, SCAN, Signals
from tests.fake_clock_drive import LIDAR_AHEAD, Corridor, Drive, follow_walls
from tests.stand_in_room import LURES, POST, Room, worn
from tests.support import scan_of

FORWARD, SPIN = Twist.planar(0.22, 0), Twist.planar(0, 0.8)


@given(
    lure=st.sampled_from(sorted(LURES)),
    seed=st.integers(0, 10**6),
    noisy=st.booleans(),
    odometry=st.booleans(),
    after_s=st.floats(0, 1.4),
)
def test_a_frozen_scan_stops_the_robot_short_of_what_it_last_saw(
    lure, seed, noisy, odometry, after_s
):
    drive = Drive(noisy=noisy, odometry=odometry, seed=seed)
    drive.room.start(lure, seed)
    drive.start().drive(FORWARD, after_s)
    drive.frozen, frozen_s = {SCAN}, drive.time_s
    room = drive.drive(FORWARD, 5)
    assert drive.faults["scan is frozen"] - frozen_s < 1.2
    assert room.least_gap_m > 0.02
    assert room.velocity == 0


@given(seed=st.integers(0, 10**6), noisy=st.booleans(), after_s=st.floats(0, 2.5))
def test_a_scan_that_freezes_at_the_last_moment_causes_no_contact(seed, noisy, after_s):
    drive = Drive(noisy=noisy, seed=seed)
    drive.room.start("wall", seed)
    drive.start().drive(FORWARD, 1 + after_s)
    drive.frozen = {SCAN}
    assert drive.drive(FORWARD, 4).least_gap_m > 0.02


@pytest.mark.parametrize("frozen", [{SCAN}, {SCAN, ODOM}])
def test_a_real_lidar_is_caught_in_a_bare_corridor_too_and_trusted_when_it_recovers(frozen):
    drive = Drive(Corridor).start()
    drive.drive(FORWARD, 2)
    drive.frozen = frozen
    assert drive.drive(FORWARD, 1.5).velocity == 0
    assert list(drive.faults) == ["scan is frozen"]
    drive.frozen = set()
    assert drive.drive(FORWARD, 1).velocity == pytest.approx(0.22)


@pytest.mark.parametrize(("kind", "command"), [(Room, FORWARD), (Corridor, SPIN)])
@pytest.mark.parametrize("beams", [4, 24, 360])
def test_a_lidar_that_was_frozen_from_the_start_is_caught(kind, command, beams):
    drive = Drive(kind, noisy=False, beams=beams)
    drive.frozen = {SCAN}
    drive.start().drive(command, 2.5)
    assert list(drive.faults) == ["scan is frozen"]


@given(
    seed=st.integers(0, 10**6),
    yaw_rad=st.floats(-3, 3),
    command=st.sampled_from([FORWARD, SPIN, Twist.planar(-0.1, 0), Twist.planar(0.15, -0.5)]),
    noisy=st.booleans(),
    after_s=st.floats(0, 1),
)
def test_stuck_odometry_stops_the_robot(seed, yaw_rad, command, noisy, after_s):
    drive = Drive(noisy=noisy, seed=seed)
    drive.room.place, drive.room.yaw = POST + 0.3, yaw_rad
    drive.start().drive(command, after_s)
    drive.frozen, frozen_s = {ODOM}, drive.time_s
    room = drive.drive(command, 3)
    assert drive.faults["odom is stuck"] - frozen_s < 1.2
    assert room.velocity == room.turn == 0
    drive.frozen = set()
    drive.drive(command, 0.5)
    assert drive.machine.state is State.DRIVING


@pytest.mark.parametrize("odometry", [True, False])
@pytest.mark.parametrize("beams", [4, 24, 360, 1440])
@pytest.mark.parametrize("step_m", [1e-6, 0.015])
def test_a_noiseless_lidar_may_repeat_itself_in_a_bare_corridor(odometry, beams, step_m):
    drive = Drive(Corridor, noisy=False, odometry=odometry, beams=beams)
    drive.spoil = lambda scan: replace(scan, ranges_m=np.round(scan.ranges_m / step_m) * step_m)
    assert drive.start().drive(FORWARD, 10).driven_m > 2.1
    assert not drive.faults


@pytest.mark.parametrize("noisy", [True, False])
@pytest.mark.parametrize("passer_by", [True, False])
@pytest.mark.parametrize("command", [Twist(), FORWARD, SPIN])
def test_a_robot_that_really_stands_still_has_no_fault(noisy, passer_by, command):
    """With a command, its motors are off."""
    drive = Drive(noisy=noisy)
    drive.room.place, drive.obeys = POST - 0.9, False

    def walk():
        drive.room.post_m = 0.5 + 0.3 * math.sin(2 * drive.time_s) if passer_by else 0.0

    drive.start().drive(command, 10, walk)
    assert not drive.faults


def test_a_noiseless_lidar_may_give_its_longest_range_for_the_corridors_ends():
    drive = Drive(Corridor, noisy=False)
    drive.spoil = lambda scan: scan_of(np.minimum(scan.ranges_m, 3.5), 0, None, 3.5)
    assert drive.start().drive(FORWARD, 10).driven_m > 2.1
    assert not drive.faults


@pytest.mark.parametrize("nothing_m", [math.inf, 3.5])
def test_a_real_lidar_may_repeat_itself_in_open_space(nothing_m):
    drive = Drive(Corridor).start()
    drive.spoil = lambda _: scan_of(np.full(250, nothing_m), 0, None, 3.5)
    assert drive.drive(FORWARD, 10).driven_m > 2.1
    assert not drive.faults


def test_wheels_that_turn_in_the_air_are_no_fault():
    drive, rng = Drive(), np.random.default_rng(0)
    drive.spoil = lambda scan: scan_of(worn(np.full(250, 1.0), rng), 0)
    assert drive.start().drive(FORWARD, 10).driven_m > 2
    assert not drive.faults


@pytest.mark.parametrize("seed", range(3))
def test_error_codes_below_range_min_cost_no_distance(seed):
    clean, coded = (follow_walls(LIDAR_AHEAD, seed, codes, 20) for codes in (False, True))
    assert coded.driven_m == pytest.approx(clean.driven_m, rel=0.02)
    assert clean.driven_m > 3
    assert coded.least_gap_m > 0.03


def test_the_nearest_return_is_given_from_the_robots_centre_through_the_lidars_mount():
    robot = Robot(lidar=Lidar(x_m=0.1, yaw_deg=90))
    machine, ranges = SafetyMachine.in_lockstep(robot, 0.1, (SCAN,)), np.full(360, math.inf)
    assert machine.guard.nearest_return_m() is None
    ranges[[-3, -2, -1, 0, 1, 2, 3]] = 0.31, 0.31, 0.31, 0.3, 0.31, 0.31, 0.31
    ranges[100] = 0.05  # a false echo
    machine.step(0, Signals({SCAN: scan_of(ranges, 0)}), Twist())
    assert machine.guard.nearest_return_m() == pytest.approx(0.1 + cmath.rect(0.3, math.pi / 2))
