"""Air sensors on a pseudo-terminal drive the stand-in robot."""

import math
import os
import threading
import tty
from contextlib import closing
from importlib.util import find_spec
from itertools import cycle

import pytest

from tests.driving import is_stop
from tests.support import read_bag


class Microcontroller:
    """It prints `line()` at a steady rate, on a port behind a link like those of /dev/serial."""

    def __init__(self, link, line, rate_hz):
        self.link, self.line, self._period_s = link, line, 1 / rate_hz
        self.plug()

    def plug(self):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.link.symlink_to(os.ttyname(self._theirs))
        self._unplugged = threading.Event()
        self._printer = threading.Thread(target=self._print, daemon=True)
        self._printer.start()

    def _print(self):
        while not self._unplugged.wait(self._period_s):
            try:
                os.write(self._ours, self.line() + b"\r\n")
            except BlockingIOError:  # nobody reads yet
                continue

    def close(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._printer.join()
            self.link.unlink()
            os.close(self._ours)
            os.close(self._theirs)


def wire(harness, line, rate_hz, serial):
    """A microcontroller, and the profile `robot.yaml` of a robot that carries it."""
    port = harness.folder / "port"
    profile = f"radius_m: 0.11\nmax_speed_m_s: 0.2\nserial: {{port: '{port}', {serial}}}"
    (harness.folder / "robot.yaml").write_text(profile)
    return harness.enter_context(closing(Microcontroller(port, line, rate_hz)))


def test_odour_is_tracked_upwind_through_garbled_lines_and_an_unplugging(harness):
    robot = harness.robot("turtlebot3_burger")
    start, whiffs = robot.wait_for("state"), cycle([900, 200, 200])

    def line():
        """The air moves along the room's y axis at 1 m/s, from the robot's right."""
        yaw, odour = robot.heard("state")[-1]["yaw"], next(whiffs)
        numbers = (17, odour, odour, 512 + 500 * math.sin(yaw), 512 + 500 * math.cos(yaw))
        return b"17, 3\xff\x00, nan\r\n1 2\r\n" + b"%d, %d, %d, %d, %d" % numbers

    columns = "columns: [skip, odour_left, odour_right, wind_x, wind_y]"
    calibration = "zeros: [0, 200, 200, 512, 512], scales: [1, 0.01, 0.01, 0.002, 0.002]"
    board = wire(harness, line, 10, f"{columns}, {calibration}")
    robot.order("watch")
    drive = harness.instar(
        *("drive", "odour_tracking", "--robot", "robot.yaml", "--arm"),
        *("--controller", "adaptive_threshold"),
    )
    upwind = robot.wait_for("state", lambda state: state["y"] < start["y"] - 0.4)
    assert upwind["x"] == pytest.approx(start["x"], abs=0.3)
    robot.wait_for("diagnostic", lambda status: int(status["values"].get("garbled_lines", 0)))

    board.close()
    robot.says("could not open port")
    robot.says("stopped: odour is silent")
    assert robot.stands_still()
    board.plug()
    robot.moves()
    drive.terminate()
    assert "Trying again" in drive.ends()


def test_a_puff_from_the_left_makes_it_turn_right_and_dash(harness):
    board = wire(harness, lambda: b"0 0 0 0", 200, "columns: [left_x, left_y, right_x, right_y]")
    robot = harness.robot("turtlebot3_burger")
    robot.order("watch")
    harness.instar("drive", "escape", "--robot", "robot.yaml", "--arm", "--controller", "threshold")
    robot.says("commands pass")
    assert robot.stands_still()
    board.line = lambda: b"0 -0.5 0 -0.5"
    turn = robot.wait_for("command", lambda command: not is_stop(command), since=0)
    dash = robot.wait_for("command", lambda command: command["values"][0] == 0.2, since=0)
    assert turn["values"] == [0, 0, 0, 0, 0, -2]
    assert dash["values"][5] == 0
    assert -math.pi < robot.wait_for("state")["yaw"] < 0


def test_a_robot_too_slow_to_dodge_raises_the_alarm_with_a_bearing(harness):
    board = wire(harness, lambda: b"0 0 0 0", 40, "columns: [left_x, left_y, right_x, right_y]")
    robot = harness.robot("turtlebot3_burger")
    robot.order("watch")
    drive = harness.instar("drive", "room_escape", "--robot", "robot.yaml", "--arm", "--out", "run")
    robot.says("commands pass")
    robot.lets_pass(100)  # it listens to the draught first
    board.line = lambda: b"0 -0.2 0 -0.2"
    robot.lets_pass(20)
    drive.terminate()
    drive.ends()
    assert all(map(is_stop, robot.heard("command")))
    alarms = [m.vector for _, m in read_bag(harness.folder / "run" / "bag")["/alarm"]]
    first = next(alarm for alarm in alarms if alarm.x or alarm.y)
    assert (alarms[0].y, first.y) == pytest.approx((0, 1), abs=0.1)


@pytest.mark.skipif(bool(find_spec("olfaction_msgs")), reason="olfaction_msgs is installed")
def test_a_missing_olfaction_msgs_is_named(harness):
    (harness.folder / "robot.yaml").write_text("olfaction: {gas_topics: [nose], gas_unit: ppm}")
    drive = harness.instar(
        "drive", "odour_tracking", "--robot", "robot.yaml", "--controller", "adaptive_threshold"
    )
    assert "needs the ROS package olfaction_msgs" in drive.ends(2)
