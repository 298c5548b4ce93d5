"""However a drive ends, the last command is a stop. benchmarks/stopping.py times these."""

import signal
import time

import psutil
import pytest

from tests.driving import RosHarness, is_stop, kill
from tests.support import alive, nodes_of, wait_until

pytest.importorskip("rclpy")

BURGER = "turtlebot3_burger"  # its base has no timeout, so nothing but instar stops it
SIGNALS = ("SIGINT", "SIGTERM")
VICTIMS = ("controller", "inference", "safety")
# The controller is left to stop the robot; then only the supervisor; then only the controller.
MULTIPLE_KILLS = ("safety+backstop", "safety+backstop+controller", "safety+backstop+supervisor")


def start(harness, *, circuit):
    harness.next_domain()
    lattice = ("--controller", "mushroom_body", "--backend", "cpu") * circuit
    slowly = ("--set", "control.speed_m_s=0.05")
    return harness.robot(BURGER), harness.follow_walls(BURGER, "--arm", *lattice, *slowly)


def end(fate, robot, drive):
    robot.moves()
    nodes, since = nodes_of(drive), robot.mark()
    if fate in SIGNALS:
        drive.send_signal(signal.Signals[fate])
    else:
        kill(*(nodes.get(name) or psutil.Process(drive.pid) for name in fate.split("+")))
    robot.wait_for("command", is_stop, since)
    return robot, drive, nodes.values()


@pytest.fixture(scope="module")
def endings(tmp_path_factory):
    """For each fate: a robot that was moving when its drive met it, the drive, and its nodes."""
    with RosHarness(tmp_path_factory.mktemp("endings")) as harness:
        ended = {}
        for fates in (
            (*SIGNALS, "supervisor"),
            VICTIMS,
            MULTIPLE_KILLS,
        ):  # more would starve the robots
            started = {fate: start(harness, circuit=fate == "inference") for fate in fates}
            ended |= {fate: end(fate, *started[fate]) for fate in fates}
        yield ended


@pytest.mark.parametrize("name", SIGNALS)
def test_a_signal_stops_the_robot_and_ends_the_drive(endings, name):
    robot, drive, nodes = endings[name]
    assert "Stopped." in drive.ends()
    assert not any(map(alive, nodes))
    assert robot.stands_still()


def test_a_killed_supervisor_leaves_a_stopped_robot_and_no_node(endings):
    robot, _, nodes = endings["supervisor"]
    wait_until(lambda: not any(map(alive, nodes)))
    assert robot.stands_still()


@pytest.mark.parametrize("victim", VICTIMS)
def test_a_killed_node_stops_the_robot_and_is_named(endings, victim):
    robot, drive, nodes = endings[victim]
    assert f"The {victim} node was killed" in drive.ends(1)
    assert not any(map(alive, nodes))
    assert robot.stands_still()


@pytest.mark.parametrize("fate", MULTIPLE_KILLS)
def test_the_robot_stops_though_safety_and_backstop_die_together(endings, fate):
    robot, drive, nodes = endings[fate]
    if "supervisor" not in fate:
        assert "A new backstop has sent a stop" in drive.ends(1)
    wait_until(lambda: not any(map(alive, nodes)))
    assert robot.stands_still()


def test_a_new_backstop_waits_for_a_robot_that_is_slow_to_be_found(tmp_path):
    with RosHarness(tmp_path) as harness:
        robot, drive = start(harness, circuit=False)
        robot.moves()
        nodes = nodes_of(drive)
        with robot.frozen():
            kill(nodes["safety"], nodes["backstop"], nodes["controller"])
            time.sleep(6)  # longer than the 3 s between Fast DDS's announcements
        assert "A new backstop has sent a stop" in drive.ends(1)
        assert robot.stands_still()
