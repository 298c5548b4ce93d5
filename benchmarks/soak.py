"""An hour of wall following over ROS on the emulator: does any node's memory grow?"""

from benchmarks import Row
from benchmarks._watching import watch_run

HOUR_S = 3600


def run() -> list[Row]:
    summary, growth, _ = watch_run("wall_following", {"backend": "emulator", "duration_s": HOUR_S})
    extras = {f"{node}_memory_ratio": ratio for node, ratio in growth.items()}
    return [Row("hour", summary["wall_time_s"], "real time", summary["sim_time_s"], extras)]
