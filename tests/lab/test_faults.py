"""Faults and lesions, which no behaviour has to know of."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar import behaviours, make_env
from instar.backends.lesion import commonest
from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.topics import CMD_VEL, GROUND_TRUTH, ODOM, RESPONSE, SCAN, Signals
from instar.lab.profile_robot import ProfileRobot
from instar.sim.faults import FaultyReadings
from tests.support import episode, scan_of

RULE = {"controller": "threshold", "duration_s": 3}
EVERY_FAULT = {
    "faults.sensor_delay_s": 0.1,
    "faults.command_delay_s": 0.04,
    "faults.dropped": 0.3,
}


def arriving(changes, scans):
    readings = FaultyReadings(scenarios.load("wall_following", changes), (SCAN,))
    steps = [Signals({SCAN: scan}) for scan in scans]
    for signals in steps:
        readings.spoil(signals)
    return [signals.get(SCAN) for signals in steps]


@pytest.mark.parametrize(("delay_s", "steps"), [(0.01, 1), (0.1, 1), (0.3, 3), (0.31, 4)])
def test_a_late_reading_waits_for_the_next_step(delay_s, steps):
    scans = arriving({"faults.sensor_delay_s": delay_s}, [scan_of([n]) for n in range(9)])
    assert [scan.ranges_m[0] for scan in scans] == [0] * steps + list(range(9 - steps))


def test_the_asked_share_of_readings_is_lost():
    scans = arriving({"faults.dropped": 0.25}, [scan_of([1])] * 4000)
    assert scans.count(None) == pytest.approx(1000, abs=90)


@given(st.sampled_from([0.4, 4.0, np.inf, np.nan, 0.0]), st.floats(0.01, 1))
def test_the_asked_share_of_beams_comes_back_short(true_m, share):
    (scan,) = arriving({"faults.false_echoes": share}, [scan_of(np.full(20_000, true_m))])
    false_m = scan.ranges_m[~np.isclose(scan.ranges_m, true_m, 0, 1e-6, equal_nan=True)]
    assert len(false_m) / 20_000 == pytest.approx(share, abs=0.015)
    assert 0 <= false_m.min() < false_m.max() < (true_m if 0 < true_m < 5 else 5)


def test_a_late_command_moves_the_robot_that_much_later():
    def first_move(changes):
        _, steps = episode("wall_following", RULE | changes)
        return np.argmax([step[GROUND_TRUTH].twist.linear[0] > 0.05 for step in steps])

    assert first_move({"faults.command_delay_s": 0.5}) == first_move({}) + 5


def test_a_robot_whose_readings_are_lost_keeps_its_command_until_that_times_out():
    _, steps = episode("wall_following", RULE | {"faults.dropped": 0.85, "duration_s": 20})
    assert all((SCAN in step) == (CMD_VEL in step) for step in steps)
    silent = np.convolve([SCAN not in step for step in steps], np.ones(8))[: len(steps)] == 8
    speeds = np.array([step[GROUND_TRUTH].twist.linear[0] for step in steps])
    assert abs(speeds[silent]).max() < 0.01
    assert speeds[[SCAN not in step for step in steps]].max() > 0.1


def test_a_controller_is_told_of_no_fault_or_lesion(monkeypatch):
    told, behaviour = [], behaviours.find("pursuit")
    make = behaviour.controller
    monkeypatch.setattr(behaviour, "controller", lambda given: told.append(given) or make(given))
    episode("pursuit", EVERY_FAULT | {"lesion": "frozen", "backend": "cpu", "duration_s": 0.1})
    usual = scenarios.load("pursuit")
    assert {(given.faults, given.lesion) for given in told} == {(usual.faults, "none")}


def test_a_simulated_robot_does_not_make_up_lost_readings():
    robot = ProfileRobot(
        behaviours.find("odour_tracking"), scenarios.load("odour_tracking", {"faults.dropped": 1})
    )
    assert set(robot.sense()) & {ODOM, GROUND_TRUTH} == {GROUND_TRUTH}
    robot.close()


def test_a_policy_skips_the_steps_whose_readings_are_lost():
    changes = {"faults.dropped": 0.5, "duration_s": 4}
    env, info, calls = make_env("wall_following", changes), {}, 0
    env.reset(seed=0)
    while "metrics" not in info:
        *_, info = env.step(np.zeros(2))
        calls += 1
    assert calls == sum(SCAN in step for step in episode("wall_following", RULE | changes)[1]) < 30


def test_the_commonest_of_graded_answers_is_one_of_the_largest_group():
    rng = np.random.default_rng(0)
    answers = np.eye(3)[np.repeat([0, 1, 2], [30, 45, 25])] + rng.normal(0, 0.05, (100, 3))
    assert commonest(answers).argmax() == 1


def test_a_frozen_lattice_says_forward_and_no_longer_follows_the_wall():
    changes = {"world.map": "l_room", "duration_s": 60, "seed": 1}
    intact, _ = episode("wall_following", changes | EVERY_FAULT | {"faults.false_echoes": 0.02})
    frozen, steps = episode("wall_following", changes | {"lesion": "frozen"})
    assert len({step[RESPONSE].tobytes() for step in steps}) == 1
    assert steps[0][RESPONSE].argmax() == 0
    assert (intact["success"], frozen["success"], frozen["contacts"]) == (True, False, 0)
    assert frozen["following_share"] < 0.7 < 0.9 < intact["following_share"]


@pytest.mark.parametrize("lesion", ["frozen", "scrambled"])
@pytest.mark.parametrize("name", ["escape", "room_escape", "pursuit", "drone_pursuit"])
def test_a_lesion_turns_success_into_failure(name, lesion):
    metrics, _ = episode(name, {"lesion": lesion})
    assert not metrics["success"]
    assert episode(name, {})[0]["success"]


def test_a_fault_or_lesion_that_could_do_nothing_is_refused():
    with pytest.raises(InputError, match="needs a scan"):
        scenarios.check(scenarios.load("escape", {"faults.false_echoes": 0.1}))
    with pytest.raises(InputError, match="needs a circuit"):
        scenarios.check(scenarios.load("escape", {"lesion": "frozen", "controller": "none"}))
    with pytest.raises(InputError, match="instar sim"):
        scenarios.for_robot("escape", {"faults.dropped": 0.1})
