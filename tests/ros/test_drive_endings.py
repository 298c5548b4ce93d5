"""Whatever dies or hangs, the last command is a stop. benchmarks/stopping.py times these."""

import json
import os
import subprocess
import sys
import time

import psutil
import pytest

from instar.behaviours import scenarios
from instar.lab.start_circuits import start_backend
from tests.driving import BURGER, kill
from tests.support import alive, nodes_of, read_bag, wait_until

SLOWLY = ("--arm", "--set=control.speed_m_s=0.05")
CIRCUIT = "--controller=mushroom_body"


def moving(harness, *arguments):
    robot, drive = harness.robot(BURGER), harness.follow_walls(BURGER, *SLOWLY, *arguments)
    robot.moves()
    return robot, drive, nodes_of(drive)


def stops_for_good(robot, nodes, *victims):
    since = robot.mark()
    kill(*victims)
    robot.stops(since)
    wait_until(lambda: not any(map(alive, nodes.values())))
    return robot.stands_still()


@pytest.mark.parametrize("victim", ["controller", "inference", "safety"])
def test_a_killed_node_stops_the_robot_and_is_named(harness, victim):
    circuit = (CIRCUIT, "--backend=cpu") if victim == "inference" else ()
    robot, drive, nodes = moving(harness, *circuit)
    assert stops_for_good(robot, nodes, nodes[victim])
    assert f"The {victim} node was killed" in drive.ends(1)


def test_a_warm_start_loads_little_and_a_killed_supervisor_leaves_a_stopped_robot(harness):
    start_backend(scenarios.load("wall_following")).close()  # fills the caches
    harness.go_without("matplotlib", "nengo", "nengo_loihi", "pybullet", "sklearn", "torch")
    robot, drive, nodes = moving(harness, CIRCUIT)
    loaded = {role: str(node.memory_maps()) for role, node in nodes.items()}
    assert [role for role, files in loaded.items() if "llvmlite" in files] == ["inference"]
    assert [role for role, files in loaded.items() if "markupsafe" in files] == []
    assert stops_for_good(robot, nodes, psutil.Process(drive.pid))


def test_the_controller_alone_stops_the_robot(harness):
    robot, drive, nodes = moving(harness)
    victims = nodes["safety"], nodes["backstop"], psutil.Process(drive.pid)
    assert stops_for_good(robot, nodes, *victims)


def test_when_all_three_die_a_new_backstop_waits_for_a_robot_that_is_slow_to_be_found(harness):
    robot, drive, nodes = moving(harness)
    with robot.frozen():
        kill(nodes["safety"], nodes["backstop"], nodes["controller"])
        time.sleep(6)  # longer than the 3 s between Fast DDS's announcements
    assert "A new backstop has sent a stop" in drive.ends(1)
    assert not any(map(alive, nodes.values()))
    assert robot.stands_still()


def test_when_all_three_hang_they_are_killed_and_a_new_backstop_stops_the_robot(harness):
    robot, drive, nodes = moving(harness)
    for name in ("backstop", "controller", "safety"):
        nodes[name].suspend()
    said = drive.ends(1)
    assert "The safety node hung" in said
    assert "A new backstop has sent a stop" in said
    assert not any(map(alive, nodes.values()))
    assert robot.stands_still()


def test_a_closed_output_stops_the_robot_and_loses_no_file(harness):
    """It is all that a command sees of a dropped ssh connection that has no terminal."""
    robot, (theirs, ours), folder = harness.robot(BURGER), os.pipe(), harness.folder / "run"
    command = ("drive", "wall_following", "--robot", BURGER, "--controller=threshold", *SLOWLY)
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
    assert "was closed" in json.loads((folder / "summary.json").read_text())["outcome"]
    assert (folder / "report.html").exists()
    assert read_bag(folder / "bag")["/cmd_vel_safe"]
    assert robot.stands_still()
