"""The score, with robots that follow a script along routes that are drawn by corners."""

import cmath
import math
from pathlib import Path

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.route_following.route import distances_m
from instar.behaviours.route_following.simulation.score import Score
from instar.behaviours.route_following.simulation.true_route import Pause, TrueRoute
from instar.core.geometry import Pose, facing
from instar.core.signals import Odometry, Twist
from instar.files.maps import OccupancyMap
from instar.sim.arena import Arena
from instar.sim.true_state import TrueState

STRAIGHT = (0, 8)
SQUARE = (0, 3, 3 + 3j, 3j, 0)
THERE_AND_BACK = (0, 6, 6 + 0.1j, 0.1j)
WITH_A_LOOP = (0, 4, 4 + 2j, 2 + 2j, 2 - 2j)


def line(corners, stride_m):
    along_m = distances_m(np.array(corners, complex))
    steps_m = np.linspace(0, along_m[-1], round(along_m[-1] / stride_m) + 1)
    return np.interp(steps_m, along_m, np.array(corners, complex))


def hall(box=None):
    """From -5 m to 15 m in x and y."""
    x_m = np.arange(-5, 15, 0.1) + 0.05
    free = np.ones((len(x_m),) * 2, bool)
    if box is not None:
        free = abs(x_m + 1j * x_m[:, None] - box) > 0.4
    return Arena(OccupancyMap(Path("hall.yaml"), free, ~free, 0.1, (-5.0, -5.0, 0.0)))


def truth(place_m, yaw_rad):
    return Odometry((place_m.real, place_m.imag, 0.0), facing(yaw_rad), Twist())


class Robot:
    """The teacher faces along x all the way, but along y at its pause of 4 s."""

    def __init__(self, corners, changes=None, start=0, pause=None, box=None):
        path_m, pauses = line(corners, 0.03), ()
        poses = [Pose(place_m) for place_m in path_m.tolist()]
        if pause is not None:
            step = int(abs(path_m - pause).argmin())
            poses[step], pauses = Pose(pause, math.pi / 2), (Pause(step, 4.0),)
        self.settings = scenarios.load("route_following", changes or {})
        self.state = TrueState(hall(box), 0.2, truth(complex(start), 0.0))
        self.score = Score(self.state, TrueRoute(hall(), poses, pauses), self.settings)

    def step(self, place_m, yaw_rad, command):
        self.state.moved(truth(place_m, yaw_rad), touching=False)
        self.score.moved(command)

    def drive(self, *corners):
        for place_m in line((self.state.place_m, *corners), 0.06)[1:].tolist():
            self.step(place_m, 0.0, Twist.planar(0.3, 0.0))
        return self

    def turn(self, yaw_rad):
        self.step(self.state.place_m, yaw_rad, Twist.planar(0.0, 1.0))
        return self

    def wait(self, time_s):
        for _ in range(round(time_s / self.settings.period_s)):
            self.step(self.state.place_m, cmath.phase(self.state.heading), Twist())
        return self

    def end(self):
        return self.wait(4).score.metrics()


def test_it_measures_how_far_off_the_route_and_the_goal_a_robot_is():
    metrics = Robot(STRAIGHT, start=0.2j).drive(8 + 0.2j).turn(-0.3).end()
    assert (metrics["success"], metrics["laps"], metrics["wrong_way_m"]) == (True, 1, 0)
    assert metrics["cross_track_m"] == pytest.approx(0.2, abs=0.01)
    assert metrics["goal_distance_m"] == pytest.approx(0.2)
    assert metrics["goal_heading_rad"] == pytest.approx(0.3)


def test_a_robot_must_stop_at_the_goal():
    assert not Robot(STRAIGHT).drive(8).score.metrics()["success"]
    assert not Robot(STRAIGHT).drive(9).end()["success"]
    assert not Robot(STRAIGHT).drive(7).end()["success"]


@pytest.mark.parametrize("cut_m", [0, 0.5, 0.7])
def test_hairpins_may_be_cut(cut_m):
    zigzag = (0, 4, 4 + 0.15j, 2 + 0.15j, 2 + 0.3j, 6 + 0.3j)
    metrics = Robot(zigzag).drive(4 - cut_m, 2 + cut_m, 6 + 0.3j).end()
    assert metrics["success"]
    assert metrics["wrong_way_m"] < 0.1


def test_a_loop_or_a_spur_may_not_be_left_out():
    assert Robot(WITH_A_LOOP).drive(*WITH_A_LOOP).end()["success"]
    assert not Robot(WITH_A_LOOP).drive(2, 2 - 2j).end()["success"]
    assert not Robot(THERE_AND_BACK).drive(4.5, 0).end()["success"]


@pytest.mark.parametrize("route", [SQUARE, THERE_AND_BACK, (0, 1, 0)])
def test_to_stay_at_the_start_of_a_closed_route_is_no_success(route):
    assert not Robot(route).end()["success"]
    assert not Robot(route).turn(1.0).drive(0.2, 0).end()["success"]


@pytest.mark.parametrize("route", [SQUARE, THERE_AND_BACK, (0, 1, 0)])
@pytest.mark.parametrize("driven", [1, 2, 3])
def test_every_lap_must_be_driven(route, driven):
    metrics = Robot(route, {"job.laps": 3}).drive(*route * driven).end()
    assert (metrics["success"], metrics["laps"]) == (driven == 3, driven)


def test_the_first_and_the_last_lap_have_their_own_errors():
    wide = (-0.2j, 3.2 - 0.2j, 3.2 + 3.2j, -0.2 + 3.2j, -0.2)
    metrics = Robot(SQUARE, {"job.laps": 2}).drive(*SQUARE, *wide).end()
    assert metrics["first_lap_m"] < 0.02
    assert metrics["last_lap_m"] == pytest.approx(0.2, abs=0.02)


def test_the_way_back_ends_at_the_start():
    back = {"job.direction": "back"}
    assert Robot(STRAIGHT, back, start=8).drive(0).end()["success"]
    assert Robot(SQUARE, back).drive(*SQUARE[::-1]).end()["success"]
    assert not Robot(SQUARE, back).drive(*SQUARE).end()["success"]


def test_from_a_wrong_start_even_a_turn_is_a_failure():
    wrong = {"route.trouble": "wrong_start"}
    assert Robot(STRAIGHT, wrong, start=3j).end()["success"]
    metrics = Robot(STRAIGHT, wrong, start=3j).turn(0.1).end()
    assert (metrics["success"], metrics["set_off"]) == (False, True)


def test_a_robot_that_joins_must_not_go_the_wrong_way():
    joined = {"route.trouble": "joined"}
    assert Robot(STRAIGHT, joined, start=5).drive(8).end()["success"]
    metrics = Robot(STRAIGHT, joined, start=5).drive(2, 8).end()
    assert not metrics["success"]
    assert metrics["wrong_way_m"] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("corners", [(6, 0), (0,)])
def test_where_the_route_passes_twice_either_pass_may_be_joined(corners):
    metrics = Robot(THERE_AND_BACK, {"route.trouble": "joined"}, start=3).drive(*corners).end()
    assert (metrics["success"], metrics["wrong_way_m"]) == (True, 0)


def test_a_pause_is_measured_where_the_robot_stood():
    robot = Robot(STRAIGHT, pause=4).drive(3.9).turn(math.pi / 2 + 0.2).wait(4)
    metrics = robot.drive(8).end()
    assert (metrics["success"], metrics["pauses_missed"]) == (True, 0)
    assert metrics["pause_distance_m"] == pytest.approx(0.1)
    assert metrics["pause_heading_rad"] == pytest.approx(0.2)


@pytest.mark.parametrize(("place_m", "wait_s"), [(4, 1), (3, 4)])
def test_a_pause_that_is_too_short_or_elsewhere_is_missed(place_m, wait_s):
    metrics = Robot(STRAIGHT, pause=4).drive(place_m).wait(wait_s).drive(8).end()
    assert (metrics["success"], metrics["pauses_missed"]) == (False, 1)


def test_a_pause_is_due_in_every_lap():
    robot = Robot(SQUARE, {"job.laps": 2}, pause=2).drive(2).wait(4)
    assert robot.drive(*SQUARE[1:], *SQUARE).end()["pauses_missed"] == 1


def test_no_pause_is_due_behind_the_robot_or_if_it_is_told_to_drive_on():
    assert Robot(STRAIGHT, {"route.trouble": "joined"}, start=5, pause=4).drive(8).end()["success"]
    assert Robot(STRAIGHT, {"control.longest_pause_s": 0}, pause=4).drive(8).end()["success"]


def test_the_episode_outlasts_a_pause_and_a_search_of_a_long_route():
    robot = Robot(STRAIGHT, pause=4).drive(4)
    assert not robot.wait(8).score.settled
    assert robot.wait(8).score.settled
    two_passes_s = 2 * 1200 / 8 * robot.settings.period_s
    assert not Robot(SQUARE * 100).wait(two_passes_s + 5).score.settled


@pytest.mark.parametrize("detour_m", [0, 1])
def test_a_box_may_be_passed_only_if_detours_are_allowed(detour_m):
    blocked = {"route.trouble": "blocked", "control.detour_m": detour_m}
    passed = Robot(STRAIGHT, blocked, box=4).drive(3, 3.5 + 0.9j, 4.5 + 0.9j, 5, 8).end()
    waited = Robot(STRAIGHT, blocked, box=4).drive(3.2).end()
    assert (passed["success"], waited["success"]) == (detour_m > 0, True)
    assert (passed["went_round"], waited["went_round"]) == (
        (True, False) if detour_m else (None,) * 2
    )
    assert not Robot(STRAIGHT, blocked, box=4).drive(1).end()["success"]
