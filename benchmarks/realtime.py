"""Five minutes of each behaviour on the wall clock, over ROS: missed deadlines and memory."""

import psutil

from benchmarks import Row
from benchmarks._watching import LASTING, chosen_behaviours, watch_run
from instar.behaviours import scenarios

SECONDS = 300


def run() -> list[Row]:
    return list(map(_row, chosen_behaviours()))


def _row(name: str) -> Row:
    stolen_s = psutil.cpu_times().steal
    summary, growth, _ = watch_run(name, LASTING[name] | {"duration_s": SECONDS}, "--realtime")
    steps = summary["sim_time_s"] * scenarios.load(name).rate_hz  # a caught cricket ends early
    extras = {
        "missed_share": summary["missed_deadlines"] / steps,
        "memory_ratio": max(growth.values()),
        # The time for which a virtual machine's host held back a core, per second.
        "stolen_share": (psutil.cpu_times().steal - stolen_s) / summary["wall_time_s"],
    }
    return Row(name, summary["wall_time_s"], "simulated time", summary["sim_time_s"], extras)
