"""The simulated teacher's routes, and where a repeat of one starts."""

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.route_following.simulation.episode_setup import set_up
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.core.errors import InputError
from instar.core.geometry import wrap


def taught(changes):
    settings = scenarios.load("route_following", changes)
    return settings, teacher_of(settings)


@pytest.mark.parametrize(("seed", "length_m"), [(0, 4), (1, 12), (2, 30), (3, 150)])
def test_a_closed_route_ends_where_it_began(seed, length_m):
    _, teacher = taught({"route.closed": True, "route.length_m": length_m, "seed": seed})
    assert abs(teacher.path_m[-1] - teacher.path_m[0]) < 0.1
    assert teacher.along_m[-1] == pytest.approx(length_m, rel=0.15)
    assert min(teacher.arena.clearance_m(p.real, p.imag) for p in teacher.path_m[::5]) > 0.2


def test_a_closed_route_goes_round_something_if_it_can():
    _, teacher = taught({"route.closed": True, "route.length_m": 20, "world.map": "pillars"})
    grid = teacher.arena.grid
    offsets_m = teacher.path_m[::10, None] - grid.centres_m(grid.occupied)[::10]
    turns = np.angle(np.roll(offsets_m, 1, axis=0) / offsets_m).sum(axis=0) / (2 * np.pi)
    assert abs(turns).max() > 0.9


def test_a_long_route_has_its_length_even_in_a_small_map():
    assert taught({"route.length_m": 300})[1].along_m[-1] == pytest.approx(300, abs=1)


def test_the_learner_finds_each_pause_and_the_path_stays_as_it_was():
    _, plain = taught({"route.length_m": 8})
    _, teacher = taught({"route.length_m": 8, "route.pauses": 3})
    assert set(teacher.path_m) == set(plain.path_m)
    found = teacher.lesson.route.pauses
    assert len(found) == 3
    for (step, wait_s), keyframe in zip(teacher.pauses, found, strict=True):
        assert 3 <= wait_s <= 5
        assert keyframe.wait_s == pytest.approx(wait_s, abs=0.2)
        yaw_rad = teacher.poses[step].since(teacher.poses[0]).yaw_rad
        assert abs(wrap(keyframe.pose.yaw_rad - yaw_rad)) < 0.2


def test_the_way_back_starts_as_the_teacher_ended_among_the_same_boxes():
    changes = {"route.length_m": 8, "route.changes": "boxes"}
    forward = set_up(*taught(changes))
    settings, teacher = taught(changes | {"job.direction": "back"})
    back = set_up(settings, teacher)
    shift_m, turn_rad = back.start.since(teacher.poses[-1])
    assert abs(shift_m) <= 0.3
    assert abs(turn_rad) <= 0.5
    assert (back.arena.grid.free == forward.arena.grid.free).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_wrong_start_is_off_the_route_and_a_joining_one_is_on_it(seed):
    def gaps_m(trouble):
        settings, teacher = taught({"route.length_m": 5, "route.trouble": trouble, "seed": seed})
        return abs(teacher.path_m - set_up(settings, teacher).start.place_m)

    assert gaps_m("wrong_start").min() >= 2
    assert gaps_m("joined").min() <= 0.3
    assert gaps_m("joined")[-1] > 1


def test_a_route_that_fills_the_map_leaves_no_wrong_start():
    with pytest.raises(InputError, match="free place 2 m from the route"):
        set_up(*taught({"route.length_m": 300, "route.trouble": "wrong_start"}))
