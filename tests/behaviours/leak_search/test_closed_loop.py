"""Whole searches, in a small room with a steady wind from a file."""

import math
from contextlib import closing

import numpy as np
import pytest

from instar import behaviours, make_env
from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.core.signals import Twist
from instar.core.topics import ARBITER, CMD_VEL, GROUND_TRUTH, LEAK, ODOM, Signals
from instar.sim.simulated_robot import SimulatedRobot
from tests.support import episode
from tests.windy_room import LEAK_M, windy_room


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return windy_room(tmp_path_factory.mktemp("room"))


@pytest.mark.parametrize(
    "changes", [{}, {"sensor.kind": "mox"}, {"controller": "thresholds", "leak.strength": 100}]
)
def test_it_stops_at_the_leak_and_says_where_that_is(room, changes):
    metrics, steps = episode("leak_search", room | changes)
    assert metrics["success"]
    last = steps[-1]
    declared = Pose(complex(last[LEAK].x, last[LEAK].y)).since(Pose.of(last[ODOM])).place_m
    true = Pose(LEAK_M).since(Pose.of(last[GROUND_TRUTH])).place_m
    assert abs(declared - true) < 0.6
    assert all((LEAK in s) == (s[ARBITER].reason == "stopped at the leak") for s in steps)


@pytest.mark.parametrize(
    ("changes", "success"),
    [
        ({"lesion": "frozen", "lesioned": "antennal_lobe"}, False),
        ({"leak.enabled": False, "leak.position": None}, True),
    ],
)
def test_with_a_frozen_lobe_or_no_leak_it_declares_nothing(room, changes, success):
    # An intact robot declares the leak after 48 s.
    metrics, steps = episode("leak_search", room | changes | {"duration_s": 80})
    assert (metrics["success"], metrics["stopped"]) == (success, False)
    assert not any(LEAK in signals for signals in steps)


@pytest.mark.parametrize("controller", ["surge_cast", "bounce"])
def test_a_plain_search_roams_and_touches_nothing(room, controller):
    metrics, steps = episode("leak_search", room | {"controller": controller, "duration_s": 60})
    assert not metrics["contacts"]
    assert len({tuple(np.floor(signals[GROUND_TRUTH].position_m)) for signals in steps}) >= 8


@pytest.mark.parametrize(
    ("start", "leak", "success"),
    [
        ([1.5, 2.5, 0], [2, 2.5], True),
        ([3, 2, 0], [1, 2], False),
        ([4.5, 0.5, 1.6], [5.3, 0.5], False),
    ],
    ids=["near", "far", "behind a wall"],
)
def test_a_stop_counts_only_near_the_leak_and_in_sight_of_it(room, start, leak, success):
    env, info = make_env("leak_search", room | {"world.start": start, "leak.position": leak}), {}
    env.reset(seed=0)
    env.step(np.array([0.1, 0]))
    while "metrics" not in info:
        _, reward, ended, _, info = env.step(np.zeros(2))
    assert (ended, reward, info["metrics"]["wrong_stop"]) == (True, success, not success)


def test_driving_into_a_wall_is_a_contact(room):
    settings = scenarios.load("leak_search", room | {"world.start": [0.5, 2, math.pi]})
    run = SimulatedRobot(behaviours.find("leak_search"), settings)
    with closing(run.world):
        for _ in range(20):
            run.command(Signals({CMD_VEL: Twist.planar(0.1, 0)}))
            run.step()
        assert run.world.metrics()["contacts"] >= 1


def test_a_seeded_leak_is_three_metres_from_the_start(room):
    for seed in range(6):
        unplaced = {"world.start": None, "leak.position": None, "duration_s": 0.2, "seed": seed}
        (signals,) = episode("leak_search", room | unplaced | {"controller": "bounce"})[1]
        markers = next(s for t, s in signals.items() if t.name == "markers").markers
        leak = next(marker.points_m[0] for marker in markers if marker.name == "leak")
        assert math.dist(leak, signals[GROUND_TRUTH].position_m) >= 3


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"leak.position": [40, 2]}, "leak.position .* off the map"),
        ({"lesion": "frozen", "lesioned": "antenal_lobe"}, "Did you mean 'antennal_lobe'"),
        ({"model": "a.npz"}, "several circuits"),
    ],
)
def test_a_bad_setting_is_refused(room, changes, named):
    with pytest.raises(InputError, match=named):
        scenarios.check(scenarios.load("leak_search", room | changes))
