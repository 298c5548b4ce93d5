"""A person with a joystick comes first, on a fake clock. benchmarks/yielding.py times it."""

import pytest

from tests.driving import is_stop

pytest.importorskip("rclpy")

from tests.stand_in_robot import JOYSTICK_M_S

SPEED_M_S = 0.03


def beside_teleop(ros, model):
    robot = ros.robot(model, "--fault=teleop")
    robot.order("watch")
    ros.follow_walls(model, {"control.speed_m_s": SPEED_M_S, "robot.resume_after_s": 2}, arm=True)
    robot.moves()
    robot.lets_pass(10)
    return robot


@pytest.mark.parametrize("model", ["turtlebot4", "crazyflie"])  # with stamps, and without
def test_it_arms_beside_an_idle_joystick_and_is_silent_while_that_sends(ros, model):
    robot = beside_teleop(ros, model)
    assert "/cmd_vel has a second publisher, base." in ros.said
    assert "yields until" not in ros.said
    for times, stick_m_s in enumerate([JOYSTICK_M_S, 0.0], 1):
        robot.order("stick", stick_m_s)
        robot.says("instar yields to base")
        since = robot.mark()
        robot.lets_pass(10)
        sent = [command["values"] for command in robot.heard("command", since)]
        assert sent == [[stick_m_s, 0, 0, 0, 0, 0]] * len(robot.heard("steered", since))
        robot.order("stick")
        quiet_s = robot.moves()["at_s"] - robot.heard("steered")[-1]["at_s"]
        assert quiet_s == pytest.approx(2.05, abs=0.06)
        assert ros.said.count("base is sending on /cmd_vel, so instar yields") == times
        assert ros.said.count("instar takes the robot back") == times


def test_a_command_with_the_same_bytes_as_instars_own_is_still_anothers(ros):
    robot = beside_teleop(ros, "crazyflie")
    robot.order("call", "emergency_stop")
    robot.lets_pass(5)
    robot.order("stick", 0.0)
    robot.lets_pass(1)
    robot.order("stick")
    robot.order("call", "emergency_release")
    assert "instar yields to base" in ros.said


def test_the_emergency_stop_does_not_yield(ros):
    robot = beside_teleop(ros, "turtlebot4")
    robot.order("stick", JOYSTICK_M_S)
    robot.says("instar yields to base")
    robot.order("call", "emergency_stop")
    since = robot.mark()
    robot.lets_pass(10)
    assert sum(map(is_stop, robot.heard("command", since))) >= 15
    robot.order("stick")
    robot.order("call", "emergency_release")
    robot.says("commands pass")


def test_it_yields_a_head_too(ros):
    head, user = ros.robot("pan_tilt"), ros.user()
    head.order("look", 0.5, 0.0)
    ros.drive("pursuit", "pan_tilt", {"controller": "pure_pursuit", "rate_hz": 30}, arm=True)
    head.moves()
    topic = "forward_position_controller/commands"
    user.drives(-0.25, 0.0, kind="std_msgs/Float64MultiArray", topic=topic)
    ros.tells(f"user is sending on /{topic}, so instar yields")
    since = head.mark()
    head.lets_pass(10)
    assert {tuple(command["values"]) for command in head.heard("command", since)} == {(-0.25, 0)}
