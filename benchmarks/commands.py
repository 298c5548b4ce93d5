"""The command line's start, and a sweep on two workers against one."""

import sys
import tempfile
import time

from benchmarks import Row
from benchmarks._watching import run_command

INSTAR = (sys.executable, "-m", "instar")
SWEEP = (*INSTAR, "sweep", "wall_following", "--episodes=60")
ROUNDS = 2  # each side is timed in turn, and its quickest round counts


def run() -> list[Row]:
    helps, bare = (
        min(_seconds(*words) for _ in range(15))
        for words in ((*INSTAR, "--help"), (sys.executable, "-c", ""))
    )
    rounds = [[_sweep_s(jobs) for jobs in (2, 1)] for _ in range(ROUNDS)]
    two, one = map(min, zip(*rounds, strict=True))
    return [Row("help", helps, "a bare Python start", bare), Row("two_workers", two, "one", one)]


def _sweep_s(jobs: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        return _seconds(*SWEEP, f"--jobs={jobs}", f"--out={out}/sweep")


def _seconds(*command: str) -> float:
    started = time.perf_counter()
    run_command(*command)
    return time.perf_counter() - started
