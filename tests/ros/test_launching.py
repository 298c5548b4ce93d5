"""What the launch files ask of `ros2 launch`. The ROS wheels lack it, so it is a mock here."""

import os
import runpy
import signal
import subprocess
import sys
from functools import partial
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from instar.behaviours import scenarios
from instar.core.errors import InputError
from tests.driving import ROOT

MODULES = (
    *("launch", "launch.actions", "launch.event_handlers", "launch.events.process"),
    *("launch.logging", "launch.utilities"),
    *("launch_ros.actions", "launch_ros.parameter_descriptions"),
)


class Node(SimpleNamespace):
    @property
    def process_details(self):
        return {"pid": self.executable}


class Include:
    def __init__(self, file, arguments):
        self.launch_description_source = SimpleNamespace(location=str(file))
        self.launch_arguments = arguments.items()


def visit(entity, inner):
    """As launch does, with the entity in its frame."""
    return inner()


@pytest.fixture
def ros(monkeypatch):
    ros = MagicMock(Node=Node, IncludeLaunchDescription=Include)
    ros.normalize_to_list_of_substitutions = ros.GroupAction = ros.LaunchDescription = lambda x: x
    ros.perform_substitutions = lambda _, text: text
    ros.ParameterValue = lambda value, value_type: value
    ros.DeclareLaunchArgument = lambda name, default_value, description: (name, default_value)
    ros.OpaqueFunction = lambda function: function
    monkeypatch.setattr(os, "kill", ros.kill)
    for name in MODULES:
        monkeypatch.setitem(sys.modules, name, ros)
    yield ros
    for call in ros.context.asyncio_loop.call_soon.call_args_list:
        call.args[0].__self__._supervisor.close()  # which holds signal handlers
    for name in ("launching", "launch_arguments"):
        del sys.modules[f"instar.ros.{name}"], vars(sys.modules["instar.ros"])[name]


@pytest.fixture
def launch(ros, tmp_path):
    """Starts a launch file, in a bringup if that has arguments, and gives its nodes by name."""

    def start(file, given, bringup=None, how="included"):
        path = ROOT / "launch" / f"{file}.launch.py"
        ((*declared, opaque),) = runpy.run_path(str(path))["generate_launch_description"]()
        given = given | {"out": str(tmp_path / "run")} if "out" in dict(declared) else given
        ros.context.launch_configurations = dict(declared) | (bringup or {}) | given
        ours, theirs = Include(path, given), Include(tmp_path / "bringup.py", bringup or {})
        root = SimpleNamespace(entities=[theirs if bringup else ours])
        event = object() if how == "by a timer" else SimpleNamespace(launch_description=root)
        ros.context.get_locals_as_dict.return_value = {"event": event}
        includes = {"by a timer": [ours], "pasted in": [theirs]}.get(how, [ours, *root.entities])
        action = partial(opaque, ros.context)
        for include in includes:
            action = partial(visit, include, action)
        nodes = {node.executable: node for node in action() if isinstance(node, Node)}
        assert "global_params" not in ros.context.launch_configurations  # or the nodes get them
        ros.context.launch_configurations = {}  # as when the file's group has ended
        return nodes

    return start


def logged(ros, level):
    return "\n".join(call.args[0] for call in getattr(ros.get_logger(), level).call_args_list)


def look(ros):
    """One of the launcher's regular checks."""
    function, *arguments = ros.context.asyncio_loop.call_soon.call_args.args
    function(*arguments)


UNARMED = {"robot": "turtlebot3_burger", "controller": "threshold"}
BURGER = UNARMED | {"arm": "true"}


def test_a_failed_check_ends_instars_nodes_and_no_others(ros, launch):
    nodes = launch("robot", BURGER)
    assert not nodes["safety"].on_exit(SimpleNamespace(returncode=2), None)
    assert {call.args for call in ros.kill.call_args_list} == {
        (name, signal.SIGTERM) for name in ("backstop", "controller")
    }
    assert not ros.Shutdown.called


def test_ctrl_z_ends_an_armed_drive_and_resumes_the_bringups_drivers(ros, launch, monkeypatch):
    monkeypatch.setattr(os, "killpg", ros.killpg)
    launch("robot", BURGER)
    look(ros)
    assert not ros.kill.called
    signal.getsignal(signal.SIGTSTP)(signal.SIGTSTP, None)
    look(ros)
    ros.kill.assert_any_call("safety", signal.SIGTERM)
    ros.killpg.assert_called_with(0, signal.SIGCONT)


@pytest.mark.parametrize("how", ["included", "by a timer"])
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"robot": "turtlebot3"}, "Did you mean 'turtlebot3_burger'"),
        ({}, "Name the robot's profile"),
        (BURGER | {"namespace": "my-lab"}, "not a ROS namespace"),
        (BURGER | {"set": "seed='"}, "No closing quotation"),
    ],
)
def test_a_bad_argument_is_logged_and_not_raised_into_the_bringup(ros, launch, given, cause, how):
    assert not launch("robot", given, {"model": "burger"}, how)
    assert cause in logged(ros, "error")


def test_a_new_backstop_starts_when_safety_and_backstop_have_both_been_killed(
    ros, launch, monkeypatch
):
    monkeypatch.setattr(subprocess, "Popen", ros.Popen)
    scope = {"ros_namespace": "/lab", "ros_remaps": [("cmd_vel", "base/cmd_vel")]}
    nodes, killed = launch("robot", BURGER, scope), SimpleNamespace(returncode=-9)
    nodes["backstop"].on_exit(killed, None)
    assert not ros.Popen.called
    nodes["safety"].on_exit(killed, None)
    words = {"instar.ros.nodes.backstop", "rescue:=true", "__ns:=/lab", "cmd_vel:=base/cmd_vel"}
    assert words <= {*ros.Popen.call_args.args[0]}


@pytest.mark.parametrize("how", ["included", "by a timer"])
@pytest.mark.parametrize("passed", [True, False])
def test_a_bringups_arm_and_network_count_only_if_the_include_passes_them(ros, launch, passed, how):
    theirs = {"arm": "true", "network": "true"}
    safety = launch("robot", UNARMED | theirs if passed else UNARMED, theirs, how)["safety"]
    assert safety.parameters[0]["arm"] == passed
    assert safety.env["ROS_AUTOMATIC_DISCOVERY_RANGE"] == ("SUBNET" if passed else "LOCALHOST")
    assert ("arm:=true is left out" in logged(ros, "warning")) != passed


def test_a_description_pasted_into_a_bringup_is_not_armed_by_it(ros, launch):
    assert not launch("robot", {}, BURGER, "pasted in")["safety"].parameters[0]["arm"]
    assert "arm:=true is left out" in logged(ros, "warning")


@pytest.mark.parametrize(
    "clock", [{"use_sim_time": "true"}, {"global_params": [("use_sim_time", True)]}]
)
def test_a_bringups_namespace_and_clock_are_inherited(launch, clock):
    safety = launch("robot", UNARMED, {"namespace": "lab"} | clock)["safety"]
    assert (safety.namespace, safety.parameters[0]["use_sim_time"]) == ("lab", True)


def test_a_bringup_may_name_the_robot_and_the_behaviour_for_an_include(launch, tmp_path):
    launch("robot", {}, {"robot": "turtlebot4", "behaviour": "odour_tracking", "set": "seed=7"})
    settings = scenarios.load(tmp_path / "run" / "scenario.yaml")
    assert (settings.behaviour, settings.seed) == ("odour_tracking", 7)


def test_a_bringups_parameters_change_settings_and_nothing_else(ros, launch, tmp_path):
    file = tmp_path / "all.yaml"
    file.write_text(
        "safety: {ros__parameters: {arm: true, robot.radius_m: 0.15}}\n"
        "/**: {ros__parameters: {robot.radius_m: 0.2}}\n"
        "amcl: {ros__parameters: {rate_hz: 1}}"
    )
    theirs = [("enable_stamped_cmd_vel", True), ("robot.max_speed_m_s", 0.05), ("seed", 1)]
    nodes = launch("robot", UNARMED | {"seed": "2"}, {"global_params": [*theirs, str(file)]})
    assert not nodes["safety"].parameters[0]["arm"]
    assert "left out: arm, enable_stamped_cmd_vel." in logged(ros, "warning")
    settings = scenarios.load(tmp_path / "run" / "scenario.yaml")
    assert (settings.robot.max_speed_m_s, settings.robot.radius_m, settings.seed) == (0.05, 0.15, 2)
    assert settings.rate_hz != 1


def test_a_misspelt_setting_among_a_bringups_parameters_starts_nothing(ros, launch):
    assert not launch("robot", BURGER, {"global_params": [("robot.max_sped_m_s", 0.05)]})
    assert "max_speed_m_s" in logged(ros, "error")


@pytest.mark.parametrize("file", ["robot", "sim", "world"])
def test_an_unknown_argument_is_an_error_that_names_the_nearest(launch, file):
    with pytest.raises(InputError, match="Did you mean 'namespace'"):
        launch(file, {"robot": "turtlebot4", "namespce": "lab"})


def test_arguments_win_over_set_and_that_over_the_params_file(launch, tmp_path):
    file = tmp_path / "params.yaml"
    file.write_text("/lab/safety: {ros__parameters: {seed: 1, rate_hz: 5, robot.radius_m: 0.15}}")
    given = {"params_file": str(file), "set": "seed=2 rate_hz=20", "seed": "3", "namespace": "lab"}
    launch("robot", BURGER | given)
    settings = scenarios.load(tmp_path / "run" / "scenario.yaml")
    assert (settings.seed, settings.rate_hz, settings.robot.radius_m) == (3, 20, 0.15)


def test_a_bringups_own_arguments_are_not_taken_for_instars(launch):
    theirs = {"model": "burger", "params_file": "nav2.yaml", "robot.max_speed_m_s": "0.05"}
    theirs |= {"map": "hall.yaml"}
    (simulator,) = launch("world", {"seed": "4"}, bringup=theirs).values()
    settings = {"seed": 4, "robot.max_speed_m_s": 0.05, "scenario": "wall_following"}
    assert simulator.parameters == [settings | {"map": True, "gui": False, "foxglove_port": 0}]
