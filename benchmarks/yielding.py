"""From a joystick's first command to instar's last, at the tests' stand-in TurtleBot3.

The joystick's publisher is there, idle, before instar arms. INSTAR_TRIALS sets fewer trials.
"""

import os
import random
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks import Row
from tests.driving import BURGER, Robot, RosHarness, is_stop
from tests.stand_in_robot import JOYSTICK_M_S

BOUND_S = 0.3


def _trial(robot: Robot) -> float:
    robot.wait_for("command", lambda c: not is_stop(c) and c["values"][0] != JOYSTICK_M_S)
    time.sleep(random.uniform(0.4, 0.6))
    since = robot.mark()
    robot.order("stick", JOYSTICK_M_S)
    robot.lets_pass(8)
    first_s = robot.heard("steered", since)[0]["at_s"]
    ours = [c for c in robot.heard("command", since) if c["values"][0] != JOYSTICK_M_S]
    robot.order("stick")
    if not ours or not is_stop(ours[-1]):
        raise RuntimeError("instar did not end its own motion with a stop.")
    return ours[-1]["at_s"] - first_s


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
        robot = harness.robot(BURGER, "--worn", "--fault=teleop")
        harness.follow_walls(BURGER, "--arm", "--set", "robot.resume_after_s=0.3")
        delays_s = [_trial(robot) for _ in range(int(os.environ.get("INSTAR_TRIALS", 100)))]
    extras = {"trials": len(delays_s), "median_s": statistics.median(delays_s)}
    return [Row("joystick taken", max(delays_s), "the bound", BOUND_S, extras)]
