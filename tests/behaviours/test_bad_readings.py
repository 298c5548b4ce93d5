"""No reading, stamp or answer crashes a controller, or leaves it poisoned."""

import math
from functools import cache
from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instar import behaviours
from instar.behaviours import scenarios
from instar.control.control_step import ControlStep
from instar.core.signals import Imu, Joints, Odometry, Odour, Scan, Twist, Vector
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, CMD_VEL_RAW, JOB, ODOM, WIND, Signals
from instar.lab.start_circuits import start_backend
from tests import hostile
from tests.support import wall_at

CONTROLLERS = [
    (name, controller)
    for name in [*behaviours.names(), "room_escape", "drone_pursuit"]
    for controller in get_args(type(scenarios.load(name)).model_fields["controller"].annotation)
]
SANE = {
    Scan: wall_at(2.0, 1.5),
    Odour: Odour(np.float32([[0.1, 0.1, 0], [0.1, -0.1, 0]]), np.float32([0.5, 0.4])),
    Odometry: Odometry((1.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0), Twist()),
    Vector: Vector(0.08, 0.06),
    Imu: Imu((0.0, 0.0, 0.1)),
    Joints: Joints(("head_pan", "head_tilt"), (0.1, 0.0)),
}


@cache
def started(name, controller):
    changes = {"controller": controller, "backend": "cpu"}
    scenario = scenarios.load(name, changes | ({"route.length_m": 3} if "route" in name else {}))
    return scenario, start_backend(scenario)


class Rig:
    """A controller with its circuits, and no world."""

    def __init__(self, name, controller):
        self.scenario, self.rack = started(name, controller)
        behaviour = behaviours.find(self.scenario.behaviour)
        self.sane = {topic: SANE[topic.kind] for topic in behaviour.sensors(self.scenario)}
        self.stop, self.period_s = behaviour.stop(self.scenario), self.scenario.period_s
        self.controller = ControlStep(behaviour, self.scenario)
        self.time_s = 1e8
        if self.rack:
            self.rack.restart(0)

    def step(self, readings=(), answer=None):
        self.time_s += self.period_s
        senses = Signals(self.sane | dict(readings))
        requests = self.controller.encode(self.time_s, senses)
        answers = {name: self.rack[name].infer(r).response for name, r in requests.items()}
        made = self.controller.decode(answers if answer is None else dict.fromkeys(answers, answer))
        made.pop(JOB, None)  # which is no command
        return made


@pytest.mark.parametrize(("name", "controller"), CONTROLLERS)
@settings(max_examples=6)
@given(data=st.data())
def test_a_controller_survives_anything_and_then_gives_finite_commands(name, controller, data):
    rig = Rig(name, controller)
    spoilt = st.fixed_dictionaries({}, optional={t: hostile.READINGS[t.kind] for t in rig.sane})
    jumps_s = st.sampled_from([0, 0, -rig.period_s, -0.5, 0.5, -1e7, 1e8])
    steps = st.tuples(spoilt, st.none() | hostile.rows, jumps_s, st.sampled_from([1, 1, 5]))
    for readings, answer, jump_s, repeats in data.draw(st.lists(steps, min_size=2, max_size=5)):
        for _ in range(repeats):
            rig.time_s += jump_s
            rig.step(readings, answer)
    *_, commands = (rig.step() for _ in range(8))
    assert math.isfinite(sum(commands[CMD_VEL_RAW].linear + commands[CMD_VEL_RAW].angular))


@pytest.mark.parametrize("answer", [[1.0], [0, 0, 0, 0, 1.0], [0, math.nan, 0, 0], [1e308] * 4])
def test_an_answer_that_does_not_fit_stops_the_robot_and_is_named_once(answer, caplog):
    rig = Rig("wall_following", "mushroom_body")
    assert [rig.step(answer=np.array(answer)) for _ in range(2)] == [rig.stop] * 2
    assert caplog.text.count("4 finite numbers") == 1
    assert rig.step() != rig.stop


@pytest.mark.parametrize("jump_s", [-1e7, None], ids=["jumps back", "stands still"])
def test_a_dash_ends_though_the_clock_goes_wrong(jump_s):
    rig = Rig("wheeled_escape", "threshold")
    calm, gale = (dict.fromkeys((CERCUS_LEFT, CERCUS_RIGHT), Vector(x)) for x in (0.0, 5.0))
    assert any(rig.step(air) != rig.stop for air in [calm] * 20 + [gale] * 20)
    rig.time_s += jump_s or 0
    for _ in range(round(6 / rig.period_s)):
        rig.time_s -= 0 if jump_s else rig.period_s
        commands = rig.step(calm)
    assert commands == rig.stop


def test_a_search_in_gas_survives_odometry_that_leaps():
    rig = Rig("leak_search", "thresholds")
    far = Odometry((1e9, 1e9, 0.0), (0.0, 0.0, 0.0, 1.0), Twist())
    for step in range(60):
        command = rig.step({ODOM: far} if step % 10 == 9 else {})[CMD_VEL_RAW]
        assert math.isfinite(command.angular[2])


def test_an_impossible_wind_is_not_remembered():
    spoilt, clean = (Rig("odour_tracking", "fixed_threshold") for _ in range(2))
    spoilt.step({WIND: Vector(0, -1e12)})
    clean.step()
    assert spoilt.step() == clean.step()
