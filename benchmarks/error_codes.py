"""Wall following with and without error codes below range_min, in simulated time.

The tests' stand-in robot has a radius of 0.2 m, and its worn lidar sits 0.15 m ahead of its axle.
Three beams of each scan, neighbours or not, hold the codes that a Hokuyo's driver passes on.
"""

from collections.abc import Iterator

from benchmarks import Figures
from tests.fake_clock_drive import LIDAR_AHEAD, follow_walls

SEEDS = range(100, 120)


def run() -> Iterator[Figures]:
    for name, codes in (("no error codes", False), ("3 error codes a scan", True)):
        rooms = [follow_walls(LIDAR_AHEAD, seed, codes) for seed in SEEDS]
        values = {
            "starts": len(rooms),
            "distance_m": sum(room.driven_m for room in rooms),
            "least_gap_m": min(room.least_gap_m for room in rooms),
        }
        yield Figures(name, values)
