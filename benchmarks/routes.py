"""What each controller keeps of a route, and how the work grows with its length.

It needs INSTAR_DATA. Each length has a process of its own, and an empty cache of routes.
"""

import io
import os
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks import Figures
from benchmarks._patrols import MAPS
from instar.backends import Backend, Rack
from instar.behaviours import scenarios
from instar.behaviours.route_following import model
from instar.behaviours.route_following.baselines import NearestView
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.behaviours.route_following.teaching import training
from instar.core.settings import Scenario
from instar.core.topics import UNNAMED
from instar.lab.loop import Loop

LENGTHS_M, SEED = (30, 100, 1000), 200


def run() -> Iterator[Figures]:
    for length_m in LENGTHS_M:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            yield Figures(f"{length_m} m", pool.submit(_measure, length_m).result())


def _measure(length_m: float) -> dict[str, float]:
    """Times are CPU seconds. A repeat's include the simulator's."""
    willow = Path(os.environ["INSTAR_DATA"], "maps", MAPS["willow"])
    changes = {"route.length_m": length_m, "duration_s": 10 * length_m, "world.map": willow}
    settings = scenarios.load("route_following", changes | {"seed": SEED})
    lesson = teacher_of(settings).lesson
    Backend(model.blank(lesson.route), "emulator").close()  # builds are cached, and not timed
    began_s = time.process_time()
    with patch.object(training, "cached", lambda _, make, __: make()):
        memory = training.learn(lesson, SEED)
    figures = {"route_m": lesson.route.length_m, "training_s": time.process_time() - began_s}
    with Rack({UNNAMED: Backend(memory, "emulator")}) as rack:
        for name in ("kenyon", "keyframes"):
            figures |= _repeat(scenarios.override(settings, {"controller": name}), rack)
    figures["peak_mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    arrays = model.arrays(lesson.route, memory)
    return figures | {
        "shape_kb": _compressed_kb(arrays, "strides_cm"),
        "weights_kb": _compressed_kb(arrays, "levels"),
        "scans_kb": _compressed_kb(arrays, "keyframes", "ranges_cm"),
        "views_kb": NearestView(lesson, np.random.default_rng(SEED)).size_bytes / 1000,
    }


def _repeat(settings: Scenario, rack: Rack) -> dict[str, float]:
    with closing(Loop(settings, rack)) as loop:
        began_s = time.process_time()
        while not loop.robot.over:
            loop.step()
        metrics: dict[str, Any] = loop.robot.world.metrics()
        figures = {key: float(metrics[key]) for key in ("success", "distance_m", "cross_track_m")}
        figures["repeat_s"] = time.process_time() - began_s
    return {f"{settings.controller}_{key}": value for key, value in figures.items()}


def _compressed_kb(arrays: dict[str, Any], *names: str) -> float:
    np.savez_compressed(file := io.BytesIO(), **{name: arrays[name] for name in names})
    return file.tell() / 1000
