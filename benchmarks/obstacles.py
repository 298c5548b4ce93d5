"""How near each wheeled behaviour comes to what it is lured at, through `instar drive` over DDS.

The tests' stand-in TurtleBot3 has inertia, and a worn 5 Hz lidar. One drive of each behaviour runs
throughout, and its robot is put down at each seeded start. INSTAR_TRIALS sets fewer starts.
"""

import os
import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import Figures
from tests.driving import RosHarness
from tests.obstacle_runs import BEHAVIOURS, approach, lured
from tests.stand_in_room import LURES

NEAR_M = 0.07
WALL_FOLLOWING_NEAR_M = 0.3  # it turns away by itself


def _gaps(behaviour: str) -> list[Figures]:
    near_m = WALL_FOLLOWING_NEAR_M if behaviour == "wall_following" else NEAR_M
    seeds, rows = range(int(os.environ.get("INSTAR_TRIALS", 50))), []
    with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
        robot, _ = lured(harness, behaviour)
        robot.moves()
        for obstacle in LURES:
            gaps_m = [approach(robot, obstacle, seed, near_m) for seed in seeds]
            values = {
                "starts": len(gaps_m),
                "contacts": sum(gap_m <= 0 for gap_m in gaps_m),
                "least_gap_m": min(gaps_m),
                "median_gap_m": statistics.median(gaps_m),
                "greatest_gap_m": max(gaps_m),
            }
            rows.append(Figures(f"{behaviour}, {obstacle}", values))
    return rows


def run() -> list[Figures]:
    with ThreadPoolExecutor(len(BEHAVIOURS)) as pool:
        return [row for rows in pool.map(_gaps, BEHAVIOURS) for row in rows]
