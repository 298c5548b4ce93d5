"""The behaviours that run at 200 Hz, over ROS on the wall clock, beside a bare ring of nodes."""

import statistics

from benchmarks import Figures
from benchmarks._ring import run_ring
from benchmarks._watching import LASTING, chosen_behaviours, watch_run
from instar.behaviours import scenarios

SECONDS = 30
ROUNDS = 3  # the two sides take turns


def run() -> list[Figures]:
    return [_figures(name) for name in chosen_behaviours() if scenarios.load(name).rate_hz >= 200]


def _figures(name: str) -> Figures:
    """Each figure is the median of the rounds."""
    changes = LASTING[name] | {"backend": "emulator", "duration_s": SECONDS}
    settings, rounds = scenarios.load(name, changes), []
    for _ in range(ROUNDS):
        summary, _, cpu_share = watch_run(name, changes, "--realtime")
        ring = run_ring(settings, settings.steps, realtime=True)
        rounds.append(
            {
                "missed_share": summary["missed_deadlines"]
                / summary["sim_time_s"]
                / settings.rate_hz,
                "ring_missed_share": ring.missed_share,
                "cpu_share": cpu_share,
                "ring_cpu_share": ring.cpu_share,
                "cpu_ratio": cpu_share / ring.cpu_share,
            }
        )
    ratios = [each["cpu_ratio"] for each in rounds]
    medians = {key: statistics.median(each[key] for each in rounds) for key in rounds[0]}
    return Figures(name, medians | {"least_ratio": min(ratios), "greatest_ratio": max(ratios)})
