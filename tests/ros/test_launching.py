"""What the launch files ask of `ros2 launch`. The ROS wheels lack it, so it is a mock here."""

import runpy
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

from tests.driving import ROOT

MODULES = (
    *("launch", "launch.actions", "launch.conditions", "launch.events.process", "launch.logging"),
    *("launch.substitutions", "launch_ros.actions", "launch_ros.parameter_descriptions"),
)


class Node(SimpleNamespace):
    UNSPECIFIED_NODE_NAMESPACE = "<unspecified>"
    expanded_node_namespace = "/"


@pytest.fixture
def launch(monkeypatch, tmp_path):
    """The mock, and a function that starts robot.launch.py and gives its nodes by name."""
    ros = MagicMock(Node=Node, LaunchConfiguration=str)
    ros.evaluate_condition_expression = lambda _, names: names == ["arm"]
    for name in MODULES:
        monkeypatch.setitem(sys.modules, name, ros)
    file = runpy.run_path(str(ROOT / "launch" / "robot.launch.py"))

    def start(robot):
        given = {"behaviour": "wall_following", "robot": robot, "set": "controller=threshold"}
        given |= {"out": str(tmp_path / "run"), "namespace": ""}
        actions = file["start"](SimpleNamespace(launch_configurations=given))
        return {node.executable: node for node in actions if isinstance(node, Node)}

    yield ros, start
    del sys.modules["instar.ros.launching"], sys.modules["instar.ros"].launching


def test_a_failed_check_ends_instars_nodes_and_no_others(launch):
    ros, start = launch
    nodes = start("turtlebot3_burger")
    assert nodes["safety"].on_exit(SimpleNamespace(returncode=2), None) == [ros.EmitEvent()]
    ends = ros.ShutdownProcess.call_args.kwargs["process_matcher"]
    assert all(map(ends, nodes.values()))
    assert not ends(Node(executable="turtlebot3_ros"))
    assert not ros.Shutdown.called


def test_a_bad_profile_is_logged_and_not_raised_into_the_bringup(launch):
    ros, start = launch
    assert not start("turtlebot3")
    assert "Did you mean 'turtlebot3_burger'" in ros.get_logger().error.call_args.args[0]


def test_a_new_backstop_starts_when_safety_and_backstop_have_both_been_killed(launch):
    nodes, killed = launch[1]("turtlebot3_burger"), SimpleNamespace(returncode=-9)
    assert not any(isinstance(action, Node) for action in nodes["backstop"].on_exit(killed, None))
    (rescue,) = nodes["safety"].on_exit(killed, None)
    assert rescue.executable == "backstop"
    assert "rescue" in rescue.parameters[0]
