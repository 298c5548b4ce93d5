"""Air sensors on a pseudo-terminal drive the stand-in robot, on a fake clock."""

import math
from contextlib import closing
from itertools import cycle

import pytest

from tests.driving import BURGER, is_stop
from tests.stand_in_board import Microcontroller
from tests.support import read_bag

CERCI = "columns: [left_x, left_y, right_x, right_y]"


def wire(ros, robot, line, rate_hz, serial):
    board = ros.enter_context(closing(Microcontroller(ros.folder, line, serial)))
    robot.node.create_timer(1 / rate_hz, board.print)
    robot.order("watch")
    return board


def test_odour_is_tracked_upwind_through_garbled_lines_and_an_unplugging(ros):
    robot = ros.robot(BURGER)
    start, whiffs = robot.wait_for("state"), cycle([900, 200, 200])

    def line():
        """The air moves along the room's y axis at 1 m/s, from the robot's right."""
        yaw, odour = robot.heard("state")[-1]["yaw"], next(whiffs)
        numbers = (17, odour, odour, 512 + 500 * math.sin(yaw), 512 + 500 * math.cos(yaw))
        return b"17, 3\xff\x00, nan\r\n1 2\r\n" + b"%d, %d, %d, %d, %d" % numbers

    columns = "columns: [skip, odour_left, odour_right, wind_x, wind_y]"
    calibration = "zeros: [0, 200, 200, 512, 512], scales: [1, 0.01, 0.01, 0.002, 0.002]"
    board = wire(ros, robot, line, 10, f"{columns}, {calibration}")
    ros.drive("odour_tracking", board.profile, {"controller": "adaptive_threshold"}, arm=True)
    upwind = robot.wait_for("state", lambda state: state["y"] < start["y"] - 0.4)
    assert upwind["x"] == pytest.approx(start["x"], abs=0.3)
    robot.wait_for("diagnostic", lambda status: int(status["values"].get("garbled_lines", 0)))

    board.close()
    robot.says("could not open port")
    robot.says("stopped: odour is silent")
    assert robot.stands_still()
    board.plug()
    robot.moves()
    assert "Trying again" in ros.said


def test_a_puff_from_the_left_makes_it_turn_right_and_dash(ros):
    robot = ros.robot(BURGER)
    board = wire(ros, robot, lambda: b"0 0 0 0", 200, CERCI)
    ros.drive("escape", board.profile, {"controller": "threshold"}, arm=True)
    robot.says("commands pass")
    assert robot.stands_still()
    board.line = lambda: b"0 -0.5 0 -0.5"
    turn = robot.moves()
    dash = robot.wait_for("command", lambda command: command["values"][0] == 0.2)
    assert turn["values"] == [0, 0, 0, 0, 0, -2]
    assert dash["values"][5] == 0
    assert -math.pi < robot.wait_for("state")["yaw"] < 0


def test_a_robot_too_slow_to_dodge_raises_the_alarm_with_a_bearing(ros):
    robot = ros.robot(BURGER)
    board = wire(ros, robot, lambda: b"0 0 0 0", 40, CERCI)
    drive = ros.drive("room_escape", board.profile, {"backend": "cpu"}, arm=True)
    robot.says("commands pass")
    robot.lets_pass(100)  # it listens to the draught first
    board.line = lambda: b"0 -0.2 0 -0.2"
    robot.lets_pass(20)
    drive.terminate()
    assert all(map(is_stop, robot.heard("command")))
    alarms = [message.vector for _, message in read_bag(drive.folder.bag)["/alarm"]]
    first = next(alarm for alarm in alarms if alarm.x or alarm.y)
    assert (alarms[0].y, first.y) == pytest.approx((0, 1), abs=0.1)
