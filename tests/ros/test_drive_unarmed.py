"""Ways in which a robot that nobody armed could be moved."""

import pytest

from tests.driving import is_stop
from tests.support import read_bag

pytest.importorskip("rclpy")

BURGER, VELOCITY = "turtlebot3_burger", "geometry_msgs/msg/TwistStamped"


def forward(command):
    return command.twist.linear.x


def test_a_gate_gets_no_command_though_a_reader_does_and_the_bag_has_them_all(harness):
    robot, gate, reader = harness.robot(BURGER), harness.user("gate"), harness.user("reader")
    gate.does("relay", VELOCITY, "cmd_vel_raw", "cmd_vel")
    reader.does("listen", VELOCITY, "cmd_vel_safe", False)
    drive = harness.follow_walls(BURGER, "--out", "run")
    drive.tells("gate listens on /cmd_vel_raw and might move the robot: it leads to /cmd_vel.")
    assert "--remap cmd_vel:=/cmd_vel_raw" in drive.said
    reader.gets("cmd_vel_safe", forward)

    gate.does("relay", VELOCITY, "cmd_vel_safe", "cmd_vel")  # while commands flow there
    drive.tells("gate listens on /cmd_vel_safe")
    robot.lets_pass(10)
    drive.terminate()
    drive.ends()
    assert all(map(is_stop, robot.heard("command")))
    bag = read_bag(harness.folder / "run" / "bag")
    assert any(forward(command) for _, command in bag["/cmd_vel_raw"])
    assert any(forward(command) for _, command in bag["/cmd_vel_safe"])


def test_a_robot_whose_input_is_cmd_vel_raw_moves_only_when_armed_and_within_its_limits(harness):
    robot, gate = harness.robot(BURGER), harness.user("gate")
    gate.does("relay", VELOCITY, "cmd_vel_raw", "cmd_vel")
    arguments = ("--remap", "cmd_vel:=cmd_vel_raw", "--set", "control.speed_m_s=2")
    watching = harness.follow_walls(BURGER, *arguments, "--duration", 1)
    assert "Would send" in watching.ends()
    assert not robot.heard("command")
    drive = harness.follow_walls(BURGER, *arguments, "--arm")
    robot.moves()
    robot.lets_pass(5)
    drive.terminate()
    drive.ends()
    assert robot.stands_still()
    assert max(command["values"][0] for command in robot.heard("command")) <= 0.22


def test_a_simulations_nodes_that_are_started_by_hand_beside_a_robot_send_it_nothing(harness):
    robot, user = harness.robot(BURGER), harness.user()
    user.listens("geometry_msgs/TwistStamped", "cmd_vel_raw")
    parameters = ("scenario:=wall_following", "controller:=threshold", "realtime:=true")
    arguments = ["--ros-args", *(word for each in parameters for word in ("-p", each))]
    _, safety = (
        harness.python(f"instar.ros.nodes.{n}", *arguments) for n in ("controller", "safety")
    )
    safety.tells("base listens on /cmd_vel and might move the robot: it leads to /odom.")
    user.gets("cmd_vel_raw", forward)
    robot.lets_pass(10)
    assert not robot.heard("command")
