"""What a crash loses, and how replay, export and the report grow with a bag's length."""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks import Row
from instar.importers.bags.reading import Bag

KILLS = 20
INSTAR = (sys.executable, "-m", "instar")


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rows = [_crashes(folder)]
        for name, seconds in (("short", 360), ("hour", 3600)):
            _measure(
                "run",
                "wall_following",
                "--direct",
                f"--duration={seconds}",
                f"--out={folder / name}",
            )
        for command in ("replay", "export"):
            (short_s, short_bytes), (long_s, long_bytes) = (
                _measure(
                    command,
                    str(folder / name),
                    *[f"--out={folder / name}-csv"] * (command == "export"),
                )
                for name in ("short", "hour")
            )
            extras = {"time_ratio": long_s / short_s, "memory_ratio": long_bytes / short_bytes}
            if command == "export":
                extras["hour_report_mb"] = (folder / "hour" / "report.html").stat().st_size / 1e6
            rows.append(Row(command, long_s, "a tenth of the bag", short_s, extras))
    return rows


def _measure(*arguments: str) -> tuple[float, int]:
    """Wall time and peak memory of one command."""
    started = time.perf_counter()
    process = subprocess.Popen([*INSTAR, *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"instar {arguments[0]} failed")
    return time.perf_counter() - started, usage.ru_maxrss


def _crashes(folder: Path) -> Row:
    """Kill every process of a real-time run, and see how long before that its bag ends.

    The bag starts at the first step, so its length is set against the time since it first grew.
    Growth is seen up to a flush late, and that quarter of a second is added to the loss.
    """
    losses_s, moments = [], random.Random(0)
    for trial in range(KILLS):
        out = folder / f"crash{trial}"
        process = psutil.Popen(
            [
                *INSTAR,
                "run",
                "escape",
                "--realtime",
                "--set=predator.enabled=false",
                "--duration=99",
                f"--out={out}",
            ]
        )
        while not _has_steps(out / "bag"):
            time.sleep(0.01)
        started = time.monotonic()
        time.sleep(moments.uniform(0.2, 2.5))
        family = [process, *process.children(recursive=True)]
        ran_s = time.monotonic() - started
        for sign in (signal.SIGSTOP, signal.SIGKILL):  # stopped first, so that none can tidy up
            for member in family:
                member.send_signal(sign)
        process.wait()
        for command in ("export", "report"):
            _measure(command, str(out), f"--out={out}-{command}")
        last_ns = max(record.time_ns for record in Bag(out).records())
        losses_s.append(ran_s + 0.25 - last_ns / 1e9)
    return Row("crash", max(losses_s), "the bound", 1.0, {"kills": KILLS})


def _has_steps(bag: Path) -> bool:
    """The first flush after the world starts is far larger than all that came before."""
    with suppress(OSError):
        return (bag / "bag_0.mcap").stat().st_size > 12_000
    return False
