"""Repeats of one seeded route, whose memory is learned once and then cached."""

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.route_following.simulation.episode_setup import set_up
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL, ROUTE
from tests.support import episode

SHORT = {"route.length_m": 10, "world.map": "offices", "seed": 1, "duration_s": 60}


def repeat(changes):
    metrics, steps = episode("route_following", SHORT | changes)
    return metrics, [step[ROUTE].part for step in steps if ROUTE in step], steps


@pytest.mark.parametrize("controller", ["kenyon", "keyframes", "nearest_neighbour"])
def test_it_repeats_the_route_among_new_boxes_and_stops_at_its_end(controller):
    metrics, said, _ = repeat({"controller": controller, "route.changes": "boxes"})
    assert (metrics["success"], metrics["stopped_at_goal"]) == (True, True)
    assert metrics["cross_track_m"] < 0.1
    assert said == ["starting", "following", "arrived"]


@pytest.mark.parametrize(
    "without", [{"controller": "odometry"}, {"lesion": "frozen", "route.keep_scans": False}]
)
def test_without_its_memory_and_its_scans_it_fails(without):
    assert not repeat(without)[0]["success"]


def test_between_the_checks_it_is_the_circuit_that_keeps_it_on_the_route():
    """With this seed the lesson's odometry and the repeat's veer opposite ways."""
    assert repeat({"seed": 0, "lesion": "frozen"})[0]["cross_track_m"] > 0.15
    assert repeat({"seed": 0, "route.keep_scans": False})[0]["cross_track_m"] < 0.1


def test_carried_off_it_stops_and_says_that_it_is_lost():
    metrics, said, _ = repeat({"route.trouble": "carried", "world.map": "hall"})
    assert metrics["success"]
    assert metrics["lost_distance_m"] < 3
    assert said[-1] == "lost"


def test_a_box_on_the_route_stops_it_and_it_says_so():
    metrics, said, _ = repeat({"route.trouble": "blocked"})
    assert (metrics["success"], metrics["contacts"], said[-1]) == (True, 0, "blocked")


@pytest.mark.parametrize(
    ("changes", "state"),
    [({"route.teacher": False}, "untaught"), ({"route.start_error_m": 6}, "lost")],
)
def test_untaught_or_far_from_the_start_it_stands_still(changes, state):
    _, said, steps = repeat(changes)
    assert said[-1] == state
    assert all(step[CMD_VEL] == Twist() for step in steps)


@pytest.mark.parametrize("seed", range(4))
def test_the_teacher_and_the_new_boxes_keep_clear_of_each_other(data, seed):
    house = {"world.map": data / "maps/aws_small_house/map.yaml", "route.changes": "rearranged"}
    settings = scenarios.load("route_following", house | {"seed": seed})
    teacher = teacher_of(settings)
    then, now = teacher.arena, set_up(settings, teacher).arena
    assert 20 <= abs(np.diff(teacher.path_m)).sum() <= 40.1
    assert min(now.clearance_m(p.real, p.imag) for p in teacher.path_m) > 0.25
    assert (then.grid.free & ~now.grid.free).any()
    assert (now.grid.free & ~then.grid.free).any()
    true_m = teacher.poses[0].sees(teacher.path_m[-1])
    assert abs(teacher.lesson.track_m[-1] - true_m) > 0.2  # the learner has only its odometry
