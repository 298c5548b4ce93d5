"""What a controller can know."""

from contextlib import suppress
from typing import get_args

import pytest

from instar import behaviours
from instar.behaviours import scenarios
from instar.control.control_step import ControlStep
from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.topics import ARBITER, CMD_VEL_RAW, Signals
from instar.files.validation import flat
from instar.lab.start_circuits import start_backend
from tests.support import episode

# For each scenario, a short episode in which the robot moves.
CASES = {
    "escape": {},
    "room_escape": {},
    "pursuit": {"duration_s": 0.3},
    "drone_pursuit": {"duration_s": 1},
    "odour_tracking": {"duration_s": 5},
    "wall_following": {"duration_s": 2},
    "route_following": {"duration_s": 6, "route.length_m": 3},
    "leak_search": {"duration_s": 3},
    "sentry": {"duration_s": 3},
}
SIMULATED_ROBOT = (
    *("robot.latency_s", "robot.odometry_drift", "robot.command_timeout_s"),
    *("robot.lidar.range_m", "robot.lidar.first_deg"),
)


def in_another_world(settings):
    """Every number of the world's is changed, and those that say how the robot is simulated."""
    told = {*Scenario.model_fields, *behaviours.find(settings.behaviour).told} - {"faults"}
    for key, value in flat(settings).items():
        of_the_world = key.partition(".")[0] not in told or key in SIMULATED_ROBOT
        if settings.behaviour == "route_following" and key.startswith(("world.", "robot.")):
            continue  # the lesson is recorded in that world, by that robot
        if of_the_world and isinstance(value, float):
            with suppress(InputError):
                settings = scenarios.override(settings, {key: 0.8 * value + 0.01})
    return settings


def commands(settings, steps):
    behaviour = behaviours.find(settings.behaviour)
    control, circuits = ControlStep(behaviour, settings), start_backend(settings) or {}
    sensors = behaviour.sensors(settings)
    readings = (Signals({t: step[t] for t in sensors}) for step in steps if CMD_VEL_RAW in step)
    made = (control.run(n * settings.period_s, s, circuits) for n, s in enumerate(readings))
    return [{topic: step.get(topic) for topic in behaviour.commands(settings)} for step in made]


def test_every_behaviour_has_a_case():
    assert {scenarios.load(name).behaviour for name in CASES} == set(behaviours.names())


@pytest.mark.parametrize("name", CASES)
def test_the_worlds_settings_change_no_command_for_the_same_readings(name):
    short = CASES[name] | {"backend": "cpu"}
    steps, usual = episode(name, short)[1], scenarios.load(name, short)
    assert len({step[CMD_VEL_RAW] for step in commands(usual, steps)}) > 1
    for controller in get_args(type(usual).model_fields["controller"].annotation):
        settings = scenarios.override(usual, {"controller": controller})
        other = in_another_world(settings)
        assert sum(flat(other)[key] != value for key, value in flat(settings).items()) >= 5
        assert commands(other, steps) == commands(settings, steps), controller


def test_a_controller_that_reads_the_worlds_settings_fails(monkeypatch):
    cheat = lambda _, settings: settings.eye.latency_s  # noqa: E731
    monkeypatch.setattr("instar.behaviours.pursuit.controllers.Dragonfly.__init__", cheat)
    with pytest.raises(AttributeError, match="eye"):
        ControlStep(behaviours.find("pursuit"), scenarios.load("pursuit"))


@pytest.mark.parametrize(
    ("stored", "believed_s"),
    [
        ("eye: {latency_s: 0.06}", 0.06),
        ("eye: {latency_s: 0.06}\ncontrol: {gain: 3}", 0.06),
        ("eye: {latency_s: 0.06}\ncontrol: {latency_s: 0.01}", 0.01),
    ],
)
def test_a_file_that_gives_only_the_eyes_latency_tells_the_controller(tmp_path, stored, believed_s):
    (tmp_path / "old.yaml").write_text(f"behaviour: pursuit\n{stored}\n")
    told = behaviours.find("pursuit").told_settings(scenarios.load(tmp_path / "old.yaml"))
    assert told.control.latency_s == believed_s


def test_a_single_circuit_is_a_list_of_one_part_and_has_no_arbiter_topic():
    (part,) = behaviours.find("wall_following").parts(scenarios.load("wall_following"))
    assert part.circuit
    first, *_ = episode("wall_following", {"duration_s": 0.1, "backend": "cpu"})[1]
    assert (CMD_VEL_RAW in first, ARBITER in first) == (True, False)
