"""A person with a joystick comes first. benchmarks/yielding.py times it."""

import pytest

from tests.driving import RosHarness, is_stop

pytest.importorskip("rclpy")

from tests.stand_in_robot import JOYSTICK_M_S


@pytest.fixture(scope="module", params=["turtlebot4", "crazyflie"])  # with stamps, and without
def beside_teleop(request, tmp_path_factory):
    """Each test leaves instar in charge."""
    with RosHarness(tmp_path_factory.mktemp("yield")) as harness:
        robot = harness.robot(request.param, "--fault=teleop")
        robot.order("watch")
        slowly = ("--set", "control.speed_m_s=0.03", "--set", "robot.resume_after_s=2")
        drive = harness.follow_walls(request.param, "--arm", *slowly)
        robot.moves()
        yield robot, drive


def test_it_arms_beside_an_idle_joystick_and_remarks_on_it(beside_teleop):
    robot, drive = beside_teleop
    robot.lets_pass(10)
    assert "/cmd_vel has a second publisher, base." in drive.said
    assert "yields until" not in drive.said


@pytest.mark.parametrize("stick_m_s", [JOYSTICK_M_S, 0.0])
def test_it_is_silent_while_the_joystick_sends_and_then_goes_on(beside_teleop, stick_m_s):
    robot, drive = beside_teleop
    robot.order("stick", stick_m_s)
    robot.says("instar yields to base")
    robot.lets_pass(2)
    since = robot.mark()
    robot.lets_pass(10)
    commands, steered = robot.heard("command", since), robot.heard("steered", since)
    assert {tuple(command["values"]) for command in commands} == {(stick_m_s, 0, 0, 0, 0, 0)}
    assert len(commands) <= len(steered) + 2
    robot.order("stick")
    robot.wait_for("command", lambda c: not is_stop(c) and c["values"][0] != JOYSTICK_M_S)
    assert "base is sending on /cmd_vel, so instar yields" in drive.said
    assert "instar takes the robot back" in drive.said


def test_the_emergency_stop_does_not_yield(beside_teleop):
    robot, _ = beside_teleop
    robot.order("stick", JOYSTICK_M_S)
    robot.says("instar yields to base")
    robot.order("call", "emergency_stop")
    robot.says("stopped: emergency stop")
    robot.wait_for("command", is_stop)
    robot.order("stick")
    robot.order("call", "emergency_release")
    robot.says("commands pass")
