"""From a fault to a stop at the tests' stand-in TurtleBot3: the worst of 100 trials of each.

The robot has no timeout of its own. Each fault comes at a random moment while it moves. The stop is
the first zero command after which no other comes, timed where the robot receives it. Silence is
timed from the last scan, which is its worst phase.

Two robots run side by side, so a stop may compete with the other's start. One has a perfect 10 Hz
lidar, and the other a worn one at 5 Hz. They share each fault's trials, except those of silence,
whose bound is three scans.

The controller is `threshold`, unless the victim is the inference node, which runs on `cpu`.
INSTAR_TRIALS sets fewer trials.
"""

import os
import random
import signal
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks import Row
from tests.driving import Command, RosHarness, is_stop, kill
from tests.support import nodes_of

BOUND_S = 0.3
RATES_HZ = (10, 5)
SILENCE = "sensors silent"
KILLS = {
    f"{' and '.join(nodes)} killed": nodes
    for nodes in (["controller"], ["inference"], ["safety"], ["safety", "backstop"])
}
ENDINGS = (*KILLS, "SIGINT", "SIGTERM")


class Lane:
    """One robot in a domain of its own, and one drive of it after another."""

    def __init__(self, harness: RosHarness, rate_hz: int) -> None:
        self._yard = harness
        self._robot = harness.robot("turtlebot3_burger", *["--worn"] * (rate_hz == 5))
        self._period_s = 1 / rate_hz
        self._drive: Command | None = None

    def measure(self, fault: str) -> float:
        while (delay_s := self._trial(fault)) is None:
            print(f"The robot was at rest when '{fault}' came, so that trial is repeated.")
        return delay_s

    def _trial(self, fault: str) -> float | None:
        robot = self._robot
        self._drive = self._drive or self._start(circuit=KILLS.get(fault) == ["inference"])
        since = robot.mark()
        robot.moves()
        # A sensor's period is learnt from its last nine messages, so outages must be rarer.
        time.sleep(random.uniform(0.2, 0.3) + 5 * self._period_s * (fault == SILENCE))
        fault_s = self._silence(since) if fault == SILENCE else self._end(self._drive, fault)
        commands = robot.heard("command", since)
        if not is_stop(commands[-1]):
            raise RuntimeError(f"After '{fault}', the robot never stopped.")
        if fault == SILENCE:
            robot.order("unmute")
        if is_stop([command for command in commands if command["at_s"] < fault_s][-1]):
            return None
        last_move = max(n for n, command in enumerate(commands) if not is_stop(command))
        return commands[last_move + 1]["at_s"] - fault_s

    def _start(self, *, circuit: bool) -> Command:
        choice = "--backend=cpu" if circuit else "--controller=threshold"
        return self._yard.instar(
            "drive", "wall_following", "--robot=turtlebot3_burger", "--arm", choice
        )

    def _silence(self, since: int) -> float:
        self._robot.order("mute")
        self._robot.wait_for("command", is_stop)
        self._robot.lets_pass(2)
        return max(sent["at_s"] for sent in self._robot.heard("sensed", since) if sent["scan"])

    def _end(self, drive: Command, fault: str) -> float:
        if fault in KILLS:
            nodes = nodes_of(drive)
            fault_s = kill(*(nodes[role] for role in KILLS[fault]))
        else:
            fault_s = time.monotonic()
            drive.send_signal(signal.Signals[fault])
        drive.wait(60)
        self._drive = None
        self._robot.lets_pass(2)
        return fault_s


def _run_lane(rate_hz: int, endings: list[str], silences: int) -> list[tuple[str, float]]:
    with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
        lane = Lane(harness, rate_hz)
        delays = [(fault, lane.measure(fault)) for fault in endings]
        # Silences go last and share a drive, since it outlives them.
        return delays + [
            (f"{SILENCE}, {rate_hz} Hz", lane.measure(SILENCE)) for _ in range(silences)
        ]


def run() -> list[Row]:
    trials, robots = int(os.environ.get("INSTAR_TRIALS", 100)), len(RATES_HZ)
    endings = random.sample(ENDINGS * trials, len(ENDINGS) * trials)
    shares = [endings[n::robots] for n in range(robots)]
    with ThreadPoolExecutor(robots) as pool:
        lanes = list(pool.map(_run_lane, RATES_HZ, shares, [trials] * robots))
    bounds_s = {f"{SILENCE}, {hz} Hz": 3 / hz for hz in RATES_HZ} | dict.fromkeys(ENDINGS, BOUND_S)
    rows = []
    for fault, bound_s in bounds_s.items():
        delays_s = [delay_s for lane in lanes for name, delay_s in lane if name == fault]
        extras = {"trials": len(delays_s), "median_s": statistics.median(delays_s)}
        rows.append(Row(fault, max(delays_s), "the bound", bound_s, extras))
    return rows
