import numpy as np
import pytest

from instar import make_env
from instar.core.topics import CMD_VEL, EYE
from tests.support import episode


@pytest.mark.parametrize("controller", ["gain_field", "proportional_navigation"])
def test_it_intercepts_with_the_commands_that_a_drone_takes(controller):
    flights = [episode("drone_pursuit", {"controller": controller, "seed": n}) for n in range(4)]
    assert all(metrics["success"] for metrics, _ in flights)
    assert np.mean([metrics["sign_flips_per_s"] for metrics, _ in flights]) < 8
    steps = [step for _, flight in flights for step in flight]
    assert 0.01 < np.mean([EYE not in step for step in steps]) < 0.1
    commands = [step[CMD_VEL] for step in steps if EYE in step]
    assert {command.angular[:2] for command in commands} == {(0, 0)}
    assert np.ptp([command.linear for command in commands], axis=0).min() > 1


def test_it_glances_round_for_prey_that_starts_out_of_view():
    metrics, steps = episode("drone_pursuit", {"seed": 1352, "prey.path": "turning"})
    assert steps[0][EYE].x == 0
    assert metrics["captured"]


def test_a_policy_commands_a_velocity_in_three_dimensions():
    env = make_env("drone_pursuit", {"eye.dropped": 0})
    env.reset(seed=0)
    for _ in range(60):
        seen, *_ = env.step(np.array([0, 0.5, 0, 0, 0, 0]))
    env.close()
    assert seen["odom"][:3] == pytest.approx((0, 1.5, 0), abs=0.25)


def test_sign_flips_are_those_of_the_commanded_turn():
    metrics, steps = episode("pursuit", {})
    turns = np.array([step[CMD_VEL].angular[2] for step in steps])
    flips = np.count_nonzero(np.diff(np.sign(turns[turns != 0])))
    assert metrics["sign_flips_per_s"] == pytest.approx(flips / (0.005 * len(steps)))
