"""Ways in which a robot that nobody armed could be moved, on a fake clock."""

from tests.driving import BURGER
from tests.support import read_bag

VELOCITY = "geometry_msgs/msg/TwistStamped"


def forward(command):
    return command.twist.linear.x


def test_a_gate_gets_no_command_though_a_reader_does_and_the_bag_has_them_all(ros):
    robot, gate, reader = ros.robot(BURGER), ros.user("gate"), ros.user("reader")
    gate.does("relay", VELOCITY, "cmd_vel_raw", "cmd_vel")
    reader.does("listen", VELOCITY, "cmd_vel_safe", False)
    drive = ros.follow_walls(BURGER)
    ros.tells("gate listens on /cmd_vel_raw and might move the robot: it leads to /cmd_vel.")
    assert "--remap cmd_vel:=/cmd_vel_raw" in ros.said
    reader.gets("cmd_vel_safe", forward)

    gate.does("relay", VELOCITY, "cmd_vel_safe", "cmd_vel")  # while commands flow there
    ros.tells("gate listens on /cmd_vel_safe")
    robot.lets_pass(20)
    drive.terminate()
    assert [command["values"] for command in robot.heard("command")] == [[0] * 6]
    bag = read_bag(drive.folder.bag)
    assert any(forward(command) for _, command in bag["/cmd_vel_raw"])
    assert any(forward(command) for _, command in bag["/cmd_vel_safe"])


def test_a_new_listener_waits_a_second_and_is_cut_off_once_it_feeds_a_gate(ros):
    robot, reader, gate = ros.robot(BURGER), ros.user("reader"), ros.user("gate")
    ros.follow_walls(BURGER)
    ros.tells("Would send")
    listening_s = ros.clock.monotonic()
    reader.does("listen", VELOCITY, "cmd_vel_safe", False)
    assert 1 < reader.wait_for("cmd_vel_safe")["at_s"] - listening_s < 1.6

    reader.does("relay", "std_msgs/msg/String", "unused", "wishes")
    gate.does("listen", "std_msgs/msg/String", "wishes", False)
    gate.does("relay", VELOCITY, "unused_too", "cmd_vel")
    ros.tells("reader listens on /cmd_vel_safe and might move the robot: it leads to /cmd_vel.")
    robot.lets_pass(10)
    *_, before, last = map(forward, reader.messages("cmd_vel_safe"))
    assert before > last == 0


def test_a_robot_whose_input_is_cmd_vel_raw_moves_only_when_armed_and_within_its_limits(ros):
    robot, gate = ros.robot(BURGER), ros.user("gate")
    gate.does("relay", VELOCITY, "cmd_vel_raw", "cmd_vel")
    changes = {"robot.topics.cmd_vel": "cmd_vel_raw", "control.speed_m_s": 2}
    assert not ros.follow_walls(BURGER, changes, limit_s=1.0).ends()
    assert "Would send" in ros.said
    assert not robot.heard("command")
    drive = ros.follow_walls(BURGER, changes, arm=True)
    robot.moves()
    robot.lets_pass(5)
    drive.terminate()
    assert robot.stands_still()
    assert max(command["values"][0] for command in robot.heard("command")) == 0.22
    assert "might move the robot" not in ros.said


def test_a_simulations_nodes_that_are_started_by_hand_beside_a_robot_send_it_nothing(ros):
    robot, user = ros.robot(BURGER), ros.user()
    user.listens("geometry_msgs/TwistStamped", "cmd_vel_raw")
    for role in ("controller", "safety"):
        ros.node(role, "scenario:=wall_following", "controller:=threshold", "realtime:=true")
    ros.tells("base listens on /cmd_vel and might move the robot: it leads to /odom.")
    user.gets("cmd_vel_raw", forward)
    robot.lets_pass(10)
    assert not robot.heard("command")
