"""`instar drive` steering `instar sim`: how soon a new speed holds, and what a viewer costs.

Both commands serve a live view, and each viewer attaches to both.
"""

import random
import statistics
import tempfile
import time
from bisect import bisect
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

from benchmarks import Figures, Row
from tests.driving import RosHarness, User
from tests.viewing import Viewer, free_port

BURGER = ("wall_following", "--robot=turtlebot3_burger")
BOUND_S = 1.0
CAP_M_S = 0.08
TRIALS = 30
# A stalled viewer's socket takes a while to fill.
SPELLS_S = (("no", 20), ("reading", 30), ("no", 20), ("stalled", 90), ("vanished", 20), ("no", 20))


def run() -> Iterator[Row | Figures]:
    with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
        ports = free_port(), free_port()
        harness.instar("sim", *BURGER, "--seed=1000", "--foxglove-port", ports[0])
        harness.instar("drive", *BURGER, "--arm", "--use-sim-time", "--foxglove-port", ports[1])
        user = harness.user()
        user.listens("geometry_msgs/TwistStamped", "cmd_vel")
        user.listens("sensor_msgs/LaserScan", "scan")
        delays_s = [_cap(user) for _ in range(TRIALS)]
        extras = {"trials": TRIALS, "median_s": statistics.median(delays_s)}
        yield Row("speed capped", max(delays_s), "the bound", BOUND_S, extras)
        yield from _viewed(user, ports)


def _cap(user: User) -> float:
    """From the request until the first command after which none is faster."""
    user.gets("cmd_vel", lambda command: command.twist.linear.x > 0.2)
    time.sleep(random.uniform(0, 0.1))
    since, asked_s = user.mark(), time.monotonic()
    user.does("set", "controller", "control.speed_m_s", CAP_M_S)
    user.hears_more("cmd_vel", 15)
    speeds = [command.twist.linear.x for command in user.messages("cmd_vel", since)]
    first = max((n + 1 for n, speed in enumerate(speeds) if speed > CAP_M_S), default=0)
    user.does("set", "controller", "control.speed_m_s", 0.22)
    return user.heard("cmd_vel", since)[first]["at_s"] - asked_s


def _viewed(user: User, ports: tuple[int, int]) -> Iterator[Figures]:
    delays_s: dict[str, list[float]] = {}
    gaps_s: dict[str, list[float]] = {}
    for kind, length_s in SPELLS_S:
        viewers = [Viewer(port) for port in ports if kind != "no"]
        for viewer in viewers:
            viewer.watch(lambda seen: len(seen["/scan"]) > 10)
            if kind == "vanished":
                viewer.close()
        since, until_s = user.mark(), time.monotonic() + length_s
        with ThreadPoolExecutor() as pool:
            for viewer in viewers * (kind == "reading"):
                pool.submit(viewer.watch, lambda _, until_s=until_s: time.monotonic() > until_s)
            time.sleep(length_s)
        scans_s, commands_s = (
            [e["at_s"] for e in user.heard(t, since)] for t in ("scan", "cmd_vel")
        )
        answers = (commands_s[bisect(commands_s, at_s)] - at_s for at_s in scans_s[:-2])
        delays_s.setdefault(kind, []).extend(answers)
        gaps_s.setdefault(kind, []).extend(b - a for a, b in pairwise(scans_s))
        for viewer in viewers * (kind != "vanished"):
            viewer.close()
    for kind, delays in delays_s.items():
        median_s = statistics.median(delays)
        values = {
            "scans": len(delays),
            "median_s": median_s,
            "p99_s": statistics.quantiles(delays, n=100)[-1],
            "ratio": median_s / statistics.median(delays_s["no"]),
            "longest_gap_s": max(gaps_s[kind]),
        }
        yield Figures(f"{kind} viewer", values)
