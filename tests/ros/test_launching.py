"""What the launch files ask of `ros2 launch`. The ROS wheels lack it, so it is a mock here."""

import runpy
import sys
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
    UNSPECIFIED_NODE_NAMESPACE = "<unspecified>"
    expanded_node_namespace = "/"


class Include:
    def __init__(self, arguments):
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
    for name in MODULES:
        monkeypatch.setitem(sys.modules, name, ros)
    yield ros
    for name in ("launching", "launch_arguments"):
        del sys.modules[f"instar.ros.{name}"], vars(sys.modules["instar.ros"])[name]


@pytest.fixture
def launch(ros, tmp_path):
    """Starts a launch file, in a bringup if that has arguments, and gives its nodes by name."""

    def start(file, given, bringup=None):
        path = ROOT / "launch" / f"{file}.launch.py"
        ((*declared, opaque),) = runpy.run_path(str(path))["generate_launch_description"]()
        given = given | {"out": str(tmp_path / "run")} if "out" in dict(declared) else given
        context = SimpleNamespace(launch_configurations=dict(declared) | (bringup or {}) | given)

        def included():
            return visit(Include(given), lambda: opaque(context))

        actions = visit(Include(bringup), included) if bringup else included()
        return {node.executable: node for node in actions if isinstance(node, Node)}

    return start


BURGER = {"robot": "turtlebot3_burger", "controller": "threshold", "arm": "true"}


def test_a_failed_check_ends_instars_nodes_and_no_others(ros, launch):
    nodes = launch("robot", BURGER)
    assert nodes["safety"].on_exit(SimpleNamespace(returncode=2), None) == [ros.EmitEvent()]
    ends = ros.ShutdownProcess.call_args.kwargs["process_matcher"]
    assert all(map(ends, nodes.values()))
    assert not ends(Node(executable="turtlebot3_ros"))
    assert not ros.Shutdown.called


def test_a_bad_profile_is_logged_and_not_raised_into_the_bringup(ros, launch):
    assert not launch("robot", {"robot": "turtlebot3"}, bringup={"model": "burger"})
    assert "Did you mean 'turtlebot3_burger'" in ros.get_logger().error.call_args.args[0]


def test_a_new_backstop_starts_when_safety_and_backstop_have_both_been_killed(launch):
    nodes, killed = launch("robot", BURGER), SimpleNamespace(returncode=-9)
    assert not any(isinstance(action, Node) for action in nodes["backstop"].on_exit(killed, None))
    (rescue,) = nodes["safety"].on_exit(killed, None)
    assert rescue.executable == "backstop"
    assert rescue.parameters[0]["rescue"]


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
    (simulator,) = launch("world", {"seed": "4"}, bringup=theirs).values()
    settings = {"seed": 4, "robot.max_speed_m_s": 0.05, "scenario": "wall_following"}
    assert simulator.parameters == [settings | {"map": True, "gui": False, "foxglove_port": 0}]
