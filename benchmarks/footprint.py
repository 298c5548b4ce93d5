"""What a start and a drive cost, against bare rclpy nodes that import NumPy."""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psutil

import instar
from benchmarks import Figures
from benchmarks._watching import descendants_cpu_s, run_command
from tests.driving import RosHarness
from tests.support import nodes_of

ROUNDS = 7
SETTLE_S = 8
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # the peers are spared idle threads, as our nodes are
BARE = (
    sys.executable,
    "-c",
    "import sys, numpy, rclpy; rclpy.init(); node = rclpy.create_node('bare');"
    "rclpy.spin_once(node, timeout_sec=float(sys.argv[1])); node.destroy_node(); rclpy.shutdown()",
)


def run() -> Iterator[Figures]:
    with tempfile.TemporaryDirectory() as folder, RosHarness(Path(folder)) as harness:
        compileall.compile_dir(instar.__path__[0], quiet=1)  # as pip does, unless it is editable
        yield _start(folder, harness.environment | ONE_THREAD)
        for flags in (["--arm"], []):
            yield _drive(harness, flags)


def _start(folder: str, environment: dict[str, str]) -> Figures:
    ours = (sys.executable, "-m", "instar", "run", "wall_following", "--duration=0.5")
    run_command(*ours, cwd=folder)  # fills the caches
    ours_s, bare_s = [], []
    for _ in range(ROUNDS):
        before_s = descendants_cpu_s()
        run_command(*ours, cwd=folder)
        between_s = descendants_cpu_s()
        with ThreadPoolExecutor(5) as pool:
            list(pool.map(lambda _: run_command(*BARE, "0.5", env=environment), range(5)))
        ours_s.append(between_s - before_s)
        bare_s.append(descendants_cpu_s() - between_s)
    return _compared("start_cpu_s", statistics.median(ours_s), statistics.median(bare_s), 5)


def _drive(harness: RosHarness, flags: list[str]) -> Figures:
    """The command's own process counts as a node, and its fork server does not.

    The stand-in robot runs beside both sides.
    """
    harness.next_domain()
    robot = harness.robot("turtlebot3_burger")
    drive = harness.instar("drive", "wall_following", "--robot=turtlebot3_burger", *flags)
    robot.order("watch")
    robot.says("commands pass")
    time.sleep(SETTLE_S)
    processes = [psutil.Process(drive.pid), *psutil.Process(drive.pid).children(recursive=True)]
    peers = 1 + len(nodes_of(drive))
    ours_mb = _proportional_mb(processes)
    drive.terminate()
    drive.ends()
    with ExitStack() as stack:
        command, environment = [*BARE, str(SETTLE_S + 2)], harness.environment | ONE_THREAD
        bare = [
            stack.enter_context(subprocess.Popen(command, env=environment)) for _ in range(peers)
        ]
        time.sleep(SETTLE_S)
        bare_mb = _proportional_mb([psutil.Process(node.pid) for node in bare])
    robot.close()
    return _compared("armed_mb" if flags else "unarmed_mb", ours_mb, bare_mb, len(bare))


def _compared(name: str, ours: float, bare: float, nodes: int) -> Figures:
    return Figures(name, {"ours": ours, "bare": bare, "bare_nodes": nodes, "ratio": ours / bare})


def _proportional_mb(processes: list[psutil.Process]) -> float:
    return sum(process.memory_full_info().pss for process in processes) / 1e6
