"""An armed drive whose user or whose nodes can no longer stop the robot."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.driving import frozen, is_stop
from tests.support import nodes_of, read_bag

pytest.importorskip("rclpy")

BURGER = "turtlebot3_burger"  # its base has no timeout, so nothing but instar stops it
ARMED = ("--arm", "--set", "control.speed_m_s=0.05")


@pytest.fixture
def robot(harness):
    return harness.robot(BURGER)


def outcome_of(folder):
    assert (folder / "report.html").exists()
    assert read_bag(folder / "bag")["/cmd_vel_safe"]
    return json.loads((folder / "summary.json").read_text())["outcome"]


def test_ctrl_z_stops_the_robot_and_ends_the_drive_with_its_files(harness, robot):
    drive = harness.follow_walls(BURGER, *ARMED, "--out=run")
    robot.moves()
    since = robot.mark()
    # As under ros2 launch, a node gets it too. The supervisor is held, so the node acts alone.
    nodes = nodes_of(drive)
    drive.send_signal(signal.SIGSTOP)
    try:
        nodes["safety"].send_signal(signal.SIGTSTP)
        robot.wait_for("command", is_stop, since)
    finally:
        drive.send_signal(signal.SIGCONT)
        drive.send_signal(signal.SIGTSTP)
    assert "The drive ends, because Ctrl-Z was pressed." in drive.ends()
    assert "Ctrl-Z" in outcome_of(harness.folder / "run")
    assert robot.stands_still()


def test_a_closed_output_stops_the_robot_and_loses_no_file(harness, robot):
    """It is all that a command sees of a dropped ssh connection that has no terminal."""
    theirs, ours = os.pipe()
    command = ("drive", "wall_following", "--robot", BURGER, "--controller=threshold", *ARMED)
    drive = subprocess.Popen(
        [sys.executable, "-m", "instar", *command, "--out=run", "--json"],
        env=harness.environment,
        cwd=harness.folder,
        stdin=subprocess.DEVNULL,
        stdout=ours,
        stderr=ours,
    )
    harness.callback(drive.kill)
    os.close(ours)
    robot.moves()
    os.close(theirs)
    assert drive.wait(60) == 0
    assert "was closed" in outcome_of(harness.folder / "run")
    assert robot.stands_still()


def test_a_hanging_node_is_named_and_the_launcher_stops_the_robot_if_all_hang(harness, robot):
    drive = harness.follow_walls(BURGER, *ARMED)
    robot.moves()
    nodes = nodes_of(drive)
    with frozen(nodes["recorder"]):
        drive.tells("The recorder node hangs")
    drive.tells("The recorder node is back")
    robot.moves()
    for name in ("backstop", "controller", "safety"):
        nodes[name].suspend()
    said = drive.ends(1)
    assert "The safety node hung" in said
    assert "A new backstop has sent a stop" in said
    assert robot.stands_still()
