"""What a search for a leak costs: its speed beside bare PyBullet, its memory, and real time."""

import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks import Figures, Row
from benchmarks._watching import run_command, watch_run
from instar.behaviours import scenarios
from instar.core.settings import Scenario
from instar.core.topics import CMD_VEL
from instar.files.shipped import ARENAS
from instar.lab.loop import Loop
from instar.lab.start_circuits import start_backend
from instar.sim.leak import LeakSite

SEEDS = range(3)
REAL_TIME_S = 60
EPISODE = """
import resource, sys
from instar.behaviours import scenarios
from instar.lab.sweep.workers import episode
settings = scenarios.load("leak_search", {"world.map": sys.argv[1], "duration_s": 20})
assert "metrics" in episode(settings.model_dump(mode="json"), 0)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def run() -> Iterator[Row | Figures]:
    yield _speed()
    yield _memory()
    summary, *_ = watch_run("sentry", {"duration_s": REAL_TIME_S}, "--realtime")
    steps = summary["sim_time_s"] * scenarios.load("sentry").rate_hz
    missed = {"missed_share": summary["missed_deadlines"] / steps}
    yield Row(
        "sentry_over_ros", summary["wall_time_s"], "simulated time", summary["sim_time_s"], missed
    )


def _speed() -> Row:
    """Seconds for each simulated one, of whole episodes without the building of their worlds."""
    settings = scenarios.load("leak_search", {"backend": "emulator"})
    rack, rounds = start_backend(settings), []
    for seed in SEEDS:
        seeded, commands = settings.model_copy(update={"seed": seed}), []
        rack.restart(seed)
        with closing(Loop(seeded, rack)) as loop:
            started_s = time.perf_counter()
            while not loop.robot.over:
                commands.append(loop.step()[CMD_VEL])
            spent_s = time.perf_counter() - started_s
        rounds.append(
            np.array([spent_s, _bare_s(seeded, commands)]) * seeded.rate_hz / len(commands)
        )
    ours_s, bare_s = map(statistics.median, zip(*rounds, strict=True))
    speeds = {"times_real_time": 1 / ours_s, "bare_times_real_time": 1 / bare_s}
    return Row("direct_episode", ours_s, "bare PyBullet", bare_s, speeds)


def _bare_s(settings: Scenario, commands: list) -> float:
    """The same robot and commands, with PyBullet's own rays for the lidar, and nothing else."""
    floor, lidar = LeakSite(settings).floor, settings.robot.lidar
    rays = lidar.range_m * np.exp(2j * np.pi * np.arange(lidar.beams) / lidar.beams)
    with closing(floor.physics) as physics:
        started_s = time.perf_counter()
        for command in commands:
            floor.robot.drive(command)
            for _ in range(physics.substeps):
                physics.stepSimulation()
            x, y, _ = physics.getBasePositionAndOrientation(floor.robot.body)[0]
            ends = [(x + ray.real, y + ray.imag, 0.2) for ray in rays.tolist()]
            physics.rayTestBatch([(x, y, 0.2)] * len(ends), ends)
        return time.perf_counter() - started_s


def _memory() -> Figures:
    """The peak of a process that computes the air and runs, in the offices and in ten of them."""
    grey, peaks = np.array(Image.open(ARENAS / "offices.png")), {}
    for name, tiles in (("offices_mb", (1, 1)), ("ten_times_mb", (5, 2))):
        tiled = np.tile(grey, tiles)
        if tiles != (1, 1):  # corridors through all of them
            tiled[:, 150:170] = tiled[:, 438:458] = tiled[85:105] = 254
        with tempfile.TemporaryDirectory() as folder:
            Image.fromarray(tiled).save(Path(folder, "offices.png"))
            (place := Path(folder, "map.yaml")).write_text((ARENAS / "offices.yaml").read_text())
            command = ("env", f"XDG_CACHE_HOME={folder}", sys.executable, "-c", EPISODE, str(place))
            peaks[name] = float(run_command(*command))
    return Figures("memory", peaks | {"ratio": peaks["ten_times_mb"] / peaks["offices_mb"]})
