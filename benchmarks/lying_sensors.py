"""From a sensor's first lie, or Ctrl-Z, to a stop, through `instar drive` over DDS.

The tests' stand-in TurtleBot3 has inertia, a worn 5 Hz lidar and no timeout of its own. An odour
draws it to a wall, a corner or a post, and the fault comes at a seeded distance from that. The time
runs until the robot has a lasting zero command and instar has named the fault, so a stop for the
obstacle alone does not count. INSTAR_TRIALS sets fewer trials.
"""

import itertools
import os
import random
import signal
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import Row
from tests.driving import Command, Robot, RosHarness, is_stop
from tests.obstacle_runs import lured
from tests.stand_in_room import LURES

BOUND_S = 1.5
CTRL_Z = "Ctrl-Z"
# The stand-in's name for each lie, what instar must say, and the least gap at which it begins.
LIES = {
    "scan frozen": ("frozen_scan", "scan is frozen", 0.12),
    "odometry not finite": ("nan_odometry", "odom is not finite", 0.12),
    "odometry stuck": ("stuck_odometry", "odom is stuck", 0.3),  # it shows only while it moves
}
FARTHEST_M = 0.42


def _approach(robot: Robot, seed: int, nearest_m: float) -> None:
    """Until it is under way, at a seeded distance from a seeded obstacle."""
    draw = random.Random(seed)
    gap_m = draw.uniform(nearest_m, FARTHEST_M)
    robot.order("clear")  # or the guard would remember the last obstacle, in its blind zone
    robot.lets_pass(5)
    robot.moves()
    robot.order("start", draw.choice(sorted(LURES)), seed)
    robot.wait_for("state", lambda state: state["gap_m"] < gap_m)


def _stop(robot: Robot, fault_s: float, named_s: float = 0.0) -> tuple[float, float] | None:
    """Its delay and the least gap. None if the robot was at rest when the fault came."""
    robot.lets_pass(10)
    commands = robot.heard("command")
    if is_stop([command for command in commands if command["at_s"] < fault_s][-1]):
        return None
    if not is_stop(commands[-1]):
        raise RuntimeError("The robot never stopped.")
    last_move = max(n for n, command in enumerate(commands) if not is_stop(command))
    stop_s = max(commands[last_move + 1]["at_s"], named_s)
    return stop_s - fault_s, robot.heard("state")[-1]["least_gap_m"]


def _lie(robot: Robot, fault: str, seed: int) -> tuple[float, float] | None:
    order, reason, nearest_m = LIES[fault]
    _approach(robot, seed, nearest_m)
    since, fault_s = robot.mark(), robot.order("spoil", order)["at_s"]
    named = robot.wait_for("diagnostic", lambda status: reason in status["message"], since)
    stop = _stop(robot, fault_s, named["at_s"])
    robot.order("spoil")
    return stop


def _suspend(robot: Robot, drive: Command, seed: int) -> tuple[float, float] | None:
    _approach(robot, seed, 0.12)
    fault_s = time.monotonic()
    drive.send_signal(signal.SIGTSTP)
    drive.wait(60)
    return _stop(robot, fault_s)


def _measure(fault: str) -> Row:
    stops, seeds = [], itertools.count()
    trials = int(os.environ.get("INSTAR_TRIALS", 50))
    while len(stops) < trials:
        with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
            robot, drive = lured(harness, "odour_tracking")
            robot.moves()
            if fault == CTRL_Z:
                stops += filter(None, [_suspend(robot, drive, next(seeds))])
                continue
            robot.order("watch")
            lies = filter(None, (_lie(robot, fault, seed) for seed in seeds))
            stops += itertools.islice(lies, trials)
    delays_s, gaps_m = zip(*stops, strict=True)
    extras = {
        "trials": len(stops),
        "median_s": statistics.median(delays_s),
        "contacts": sum(gap_m <= 0 for gap_m in gaps_m),
        "least_gap_m": min(gaps_m),
    }
    return Row(fault, max(delays_s), "the bound", BOUND_S, extras)


def run() -> list[Row]:
    with ThreadPoolExecutor(len(LIES) + 1) as pool:
        return list(pool.map(_measure, [*LIES, CTRL_Z]))
