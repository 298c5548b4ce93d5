"""How much each controller keeps of a route. It needs INSTAR_DATA."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Figures
from instar.behaviours import scenarios
from instar.behaviours.route_following.baselines import PlainRepeater
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.behaviours.route_following.teaching import training
from instar.files.models import Provenance, save_model

HOUSE = "maps/aws_small_house/map.yaml"


def run() -> Iterator[Figures]:
    """In kB: the circuit's model file; and the baselines' arrays, packed but not compressed."""
    for seed in range(100, 105):
        changes = {"seed": seed, "world.map": Path(os.environ["INSTAR_DATA"], HOUSE)}
        settings = scenarios.load("route_following", changes)
        lesson = teacher_of(settings).lesson
        arrays = training.train(lesson, seed).arrays
        with tempfile.TemporaryDirectory() as folder:
            save_model(path := Path(folder, "m.npz"), "route_following", arrays, Provenance("", 0))
            sizes = {"kenyon": path.stat().st_size}
        for name in ("keyframes", "nearest_neighbour", "odometry"):
            memory = PlainRepeater(
                scenarios.override(settings, {"controller": name}), lesson
            ).memory
            sizes[name] = memory.size_bytes + arrays["strides_cm"].nbytes
        figures = {name: size / 1000 for name, size in sizes.items()}
        yield Figures(f"seed {seed}", {"route_m": lesson.route.length_m} | figures)
