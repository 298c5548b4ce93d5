"""Wall following with and without false echoes, through `instar drive` over DDS.

Two of the tests' stand-in TurtleBot3s take the same starts side by side. For one of them, 2% of the
beams come back from a random distance under 1 m. INSTAR_TRIALS sets the number of starts.
"""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import Figures
from tests.driving import RosHarness
from tests.obstacle_runs import lured

SHARES = (0.0, 0.02)
TICKS = 400  # of a tenth of a second


def _follow(share: float) -> Figures:
    ends = []
    with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
        robot, drive = lured(harness, "wall_following")
        robot.order("echoes", share)
        robot.moves()
        for seed in range(int(os.environ.get("INSTAR_TRIALS", 5))):
            robot.order("start", "wall", seed)
            robot.lets_pass(TICKS)
            ends.append(robot.heard("state")[-1])
        stops = drive.said.count("an obstacle is in the way")
    values = {
        "starts": len(ends),
        "distance_m": sum(end["driven_m"] for end in ends),
        "least_gap_m": min(end["least_gap_m"] for end in ends),
        "obstacle_stops": stops,
    }
    return Figures(f"{share:.0%} false echoes", values)


def run() -> list[Figures]:
    with ThreadPoolExecutor(len(SHARES)) as pool:
        return list(pool.map(_follow, SHARES))
