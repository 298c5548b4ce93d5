"""The guard in closed loop with the stand-in's room and a worn 5 Hz lidar, in simulated time."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar import behaviours
from instar.behaviours import scenarios
from instar.control.guard import Guard
from instar.core.robot import Lidar, Robot
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL_RAW, SCAN, Signals
from tests.stand_in_room import LURES, POST, Room, worn
from tests.support import scan_of, wall_at

# Its rim and its margin are both inside its lidar's blind zone.
SMALL = Robot(radius_m=0.08, max_speed_m_s=0.5, max_turn_rad_s=2.8, max_acceleration_m_s2=1)
BURGER = scenarios.load("wall_following", {"robot": "turtlebot3_burger"}).robot
FORWARD = Twist.planar(9, 0)


class Trial:
    """A robot with inertia, which is given the last word of a guard ten times a second."""

    def __init__(self, robot, lure=None, seed=0, *, late_steps=0, echoes=(), span=math.tau):
        self.room, self.guard = Room(robot.radius_m, robot.max_acceleration_m_s2), Guard(robot, 0.1)
        if lure:
            self.room.start(lure, seed)
        self._rng, self._lidar_x_m, self._span = np.random.default_rng(seed), robot.lidar.x_m, span
        self._late_steps, self._echoes = late_steps, echoes
        self._step, self._under_way = 0, {}

    def drive(self, command, duration_s):
        """`command` may be a function of the time and the scan."""
        for _ in range(round(10 * duration_s)):
            now_s = self._step / 10
            if self._step % 2 == 0:
                self._under_way[self._step + self._late_steps] = (self._scan(), now_s)
            if arrived := self._under_way.pop(self._step, None):
                self.guard.see(*arrived)
                self._wanted = command(now_s, arrived[0]) if callable(command) else command
            if self._step >= self._late_steps:
                safe = self.guard.check(now_s, self._wanted)
                self.room.wanted, self.room.turn = safe.linear[0], safe.angular[2]
            self.room.advance(0.1)
            self._step += 1
        return self.room

    def _scan(self):
        beams = self._rng.integers(240, 261)
        angles = self._span * (np.arange(beams) / beams - 0.5)
        ranges = worn(self.room.ranges(self._lidar_x_m, angles), self._rng, *self._echoes)
        return scan_of(ranges, angles[0], self._span / beams)


@settings(max_examples=60)
@given(
    robot=st.sampled_from([SMALL, BURGER]),
    lure=st.sampled_from(sorted(LURES)),
    seed=st.integers(0, 10**6),
    backward=st.booleans(),
    late_steps=st.integers(0, 4),
)
def test_it_stops_near_what_it_is_driven_at_and_stays_there(
    robot, lure, seed, backward, late_steps
):
    trial = Trial(robot, lure, seed, late_steps=late_steps)
    trial.room.yaw += math.pi * backward
    room = trial.drive(Twist.planar(-9 if backward else 9, 0), 7)
    assert 0.015 < room.least_gap_m < 0.08


@given(
    robot=st.sampled_from([SMALL, BURGER]),
    lure=st.sampled_from(sorted(LURES)),
    seed=st.integers(0, 10**6),
    moves=st.lists(st.tuples(st.floats(-0.5, 0.5), st.floats(-3, 3)), min_size=8, max_size=8),
)
def test_no_manoeuvre_beside_an_obstacle_touches_it(robot, lure, seed, moves):
    trial = Trial(robot, lure, seed)
    trial.drive(FORWARD, 2.4)
    for move in moves:
        trial.drive(Twist.planar(*move), 1.2)
    assert trial.room.least_gap_m > 0.01


def held_at_an_unseen_post():
    trial = Trial(SMALL, "post")
    trial.room.yaw = cmath.phase(POST - trial.room.place)
    room = trial.drive(FORWARD, 30)
    assert 0.02 < room.gap_m < 0.16 - 0.08 - 0.02  # all of it is in the blind zone
    assert trial.guard.blocked
    return trial


def test_it_backs_away_from_a_post_in_the_blind_zone():
    assert held_at_an_unseen_post().drive(Twist.planar(-0.2, 0), 2).gap_m > 0.35


def test_it_turns_its_back_on_a_post_in_the_blind_zone_and_still_knows_of_it():
    trial = held_at_an_unseen_post()
    trial.drive(Twist.planar(0, math.pi / 2), 2)
    assert trial.drive(Twist.planar(-0.2, 0), 3).least_gap_m > 0.02
    assert trial.drive(Twist.planar(0.2, 0), 2).gap_m > 0.35


def test_it_goes_on_when_the_post_is_taken_out_of_the_blind_zone():
    trial = held_at_an_unseen_post()
    before_m, trial.room.post_m = trial.room.driven_m, 0.0
    assert trial.drive(FORWARD, 2).driven_m > before_m + 0.5


def test_a_foot_that_steps_into_the_blind_zone_of_a_standing_robot_is_remembered():
    trial = Trial(SMALL, "post")
    trial.room.yaw = 0.0
    for distance_m in (0.5, 0.41, 0.32, 0.23, 0.14):
        trial.room.place = POST - distance_m
        trial.drive(Twist(), 0.2)
    trial.drive(Twist(), 5)
    assert trial.drive(FORWARD, 5).least_gap_m > 0.01


def test_a_lidar_that_looks_ahead_only_remembers_what_is_behind():
    trial = Trial(Robot(radius_m=0.2), "wall", span=math.pi)
    trial.room.yaw = 0.0
    trial.drive(FORWARD, 3)
    trial.drive(Twist.planar(0, math.pi / 2), 2)
    assert trial.drive(Twist.planar(-0.3, 0), 10).least_gap_m > 0.02


def test_false_echoes_from_deep_inside_the_body_do_not_hold_it_for_good():
    guard, behind = Guard(Robot(radius_m=0.2), 0.1), wall_at(1.0, math.pi)
    echoes = scan_of(np.minimum(wall_at(0.05).ranges_m, behind.ranges_m))
    echoes.ranges_m[(echoes.ranges_m > 0.051) & (echoes.ranges_m < 1)] = math.inf
    speeds = [guard.check(n / 10, FORWARD, echoes if n < 3 else behind).linear[0] for n in range(9)]
    assert not any(speeds[:3])
    assert speeds[-1] > 0


def test_a_board_that_is_taken_away_from_open_space_is_forgotten():
    guard, behind = Guard(BURGER, 0.1), wall_at(1.0, math.pi)
    board = scan_of(np.minimum(wall_at(0.18).ranges_m, behind.ranges_m))
    speeds = [guard.check(n / 10, FORWARD, board if n < 9 else behind).linear[0] for n in range(30)]
    assert not any(speeds[:10])
    assert speeds[-1] == 0.22


def test_the_speed_leaves_room_to_brake_and_for_the_age_of_the_scan():
    def speed(age_s):
        guard = Guard(Robot(max_speed_m_s=1, max_acceleration_m_s2=2, stop_margin_m=0), 0.1)
        for step in range(11):
            guard.check(step / 10, FORWARD, wall_at(4.0) if step < 6 else None)
        guard.see(wall_at(0.2 + 0.5), 1 - age_s)
        return guard.review(1).linear[0]

    for age_s in (0.0, 0.3):  # at 1 m/s
        assert speed(age_s) * 0.3 + speed(age_s) ** 2 / 4 == pytest.approx(0.5 - age_s)


def test_a_turn_towards_a_wall_alongside_is_slowed_and_a_turn_away_is_not():
    def speed(turn_rad_s):
        guard = Guard(Robot(max_acceleration_m_s2=100), 0.1)
        return guard.check(0, Twist.planar(0.5, turn_rad_s), wall_at(0.26, math.pi / 2)).linear[0]

    assert speed(0) == speed(-2) == 0.5
    assert speed(2) < 0.25


def test_a_reading_that_is_too_near_to_measure_blocks_wherever_the_lidar_sits():
    ranges = np.full(360, 2.0)
    ranges[170:190] = -np.inf
    for x_m in (-0.05, 0.0, 0.05):
        guard = Guard(Robot(lidar=Lidar(x_m=x_m)), 0.1)
        assert guard.check(0, FORWARD, scan_of(ranges)) == Twist()
        assert guard.check(0.1, Twist.planar(-0.1, 0), scan_of(ranges)).linear[0] < 0


def test_an_old_scan_stops_the_robot():
    guard = Guard(BURGER, 0.1)
    guard.see(wall_at(3.0), 0)
    assert guard.check(4, FORWARD) == Twist()
    assert "old" in guard.scan_fault(4)


@given(
    robot=st.sampled_from([SMALL, BURGER]),
    seed=st.integers(0, 10**6),
    leg_m=st.sampled_from([0.015, 0.04]),
    within_m=st.sampled_from([0.17, 0.3, 1.0]),
)
def test_a_chair_leg_stops_it_among_false_echoes(robot, seed, leg_m, within_m):
    trial = Trial(robot, "post", seed, echoes=(0.02, within_m))
    trial.room.post_m, trial.room.yaw = leg_m, cmath.phase(POST - trial.room.place)
    assert 0.01 < trial.drive(Twist.planar(0.22, 0), 6).least_gap_m < 0.08


@pytest.mark.parametrize(("seed", "within_m"), list(enumerate([0.17, 0.3, 1.0])))
def test_false_echoes_cost_a_wall_follower_little_distance_and_no_contact(seed, within_m):
    def follow(share):
        changes = {"robot": "turtlebot3_burger", "controller": "threshold"}
        rule = behaviours.find("wall_following").controller(
            scenarios.load("wall_following", changes)
        )
        trial = Trial(BURGER, "wall", seed, echoes=(share, within_m))
        return trial.drive(lambda t, scan: rule.act(t, Signals({SCAN: scan}))[CMD_VEL_RAW], 30)

    clean, echoing = follow(0), follow(0.02)
    assert echoing.least_gap_m > 0.05
    assert echoing.driven_m > 0.95 * clean.driven_m > 4
