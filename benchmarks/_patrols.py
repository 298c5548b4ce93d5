"""Episodes of route following, in which each lesson serves many trials and controllers."""

import logging
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instar.backends import Rack
from instar.backends.lesion import Lesion
from instar.behaviours import scenarios
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.core.arrays import Floats
from instar.core.settings import Scenario
from instar.core.topics import RESPONSE, UNNAMED
from instar.lab.loop import Loop
from instar.lab.start_circuits import start_circuits

Changes = Mapping[str, Any]
Result = dict[str, Any]

MAPS = {
    "house": "aws_small_house/map.yaml",
    "willow": "willow/willow-2010-02-18-0.10.yaml",
    "depot": "depot/depot.yaml",
}
LIDARS_M = (3.5, 8.0)
LESIONS = ("frozen", "scrambled")
DRIVERS: dict[str, Changes] = {
    "kenyon": {},
    "keyframes": {"controller": "keyframes"},
    "frozen": {},
    "scrambled": {},
    "no scans": {"route.keep_scans": False},
    "nearest_neighbour": {"controller": "nearest_neighbour"},
    "odometry": {"controller": "odometry"},
}


class Lesson(NamedTuple):
    """What the teacher is set to do, and each trial of its route, with those who drive it."""

    changes: Changes
    trials: Mapping[str, tuple[Changes, tuple[str, ...]]]


class Site(NamedTuple):
    building: str
    lidar_m: float
    seed: int


def measure(tasks: Sequence[tuple[Lesson, Site]], processes: int | None = None) -> Iterator[Result]:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        for done, results in enumerate(pool.map(_drive_all, tasks), 1):
            print(f"{done} of {len(tasks)} lessons", file=sys.stderr)
            yield from results


def _drive_all(task: tuple[Lesson, Site]) -> list[Result]:
    """`kenyon` drives first, and a lesion's answers are those that it gave in the same trial."""
    (lesson, site), results = task, []
    logging.disable(logging.WARNING)  # of each map's thresholds
    where = Path(os.environ["INSTAR_DATA"], "maps", MAPS[site.building])
    world = {"world.map": where, "robot.lidar.range_m": site.lidar_m, "seed": site.seed}
    taught = scenarios.load("route_following", {"backend": "emulator", **world, **lesson.changes})
    with start_circuits(taught) as rack:
        for trial, (changes, drivers) in lesson.trials.items():
            answers: list[Floats] = []
            for driver in drivers:
                rack[UNNAMED].lesion = None
                rack.restart(site.seed)
                if driver in LESIONS and answers:
                    rack[UNNAMED].lesion = Lesion(
                        driver, np.array(answers[:: 1 + len(answers) // 1000]), site.seed
                    )
                settings = scenarios.override(taught, {**changes, **DRIVERS[driver]})
                result = _episode(settings, rack, answers if driver == "kenyon" else [])
                results.append({"trial": trial, "driver": driver, **site._asdict(), **result})
    return results


def _episode(settings: Scenario, rack: Rack, answers: list[Floats]) -> Result:
    if settings.job.laps > 1 and not teacher_of(settings).lesson.route.closure:
        # The scans do not show that the route is closed, so instar refuses the job: a failure.
        return dict.fromkeys(("success", "set_off", "contacts", "arrived"), False)
    with closing(Loop(settings, rack)) as loop:
        while not loop.robot.over:
            if (answer := loop.step().get(RESPONSE)) is not None:
                answers.append(answer)
        status = loop.job.status
        said = {"arrived": status.part == "succeeded", "reason": status.message}
        return {**loop.robot.world.metrics(), **said, "scan_checks": status.values["scan_checks"]}
