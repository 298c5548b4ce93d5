"""From a lesson to a memory of its route."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from instar import backends
from instar.behaviours.route_following import model
from instar.behaviours.route_following.synthetic_views import imagine
from instar.behaviours.route_following.taught_drive import Lesson
from instar.behaviours.route_following.views import OUTPUTS, UNITS
from instar.circuits import kenyon_memory
from instar.circuits.kenyon_memory.circuit import KenyonMemory
from instar.circuits.kenyon_memory.training import teach
from instar.core.digests import digest, source_in
from instar.core.findings import Trained
from instar.core.seeds import stream
from instar.files.cache import Arrays, cached

_TEST_VIEWS = 1000


def learn(lesson: Lesson, seed: int) -> KenyonMemory:
    blank = model.blank(lesson.route)

    def taught() -> Arrays:
        memory = teach(blank, *imagine(lesson, stream(seed, "imagining")))
        return {"levels": model.as_stored(memory).levels}

    files = (__file__, kenyon_memory.__file__, backends.__file__)  # the emulator does the learning
    code = (source_in(Path(file).parent) for file in files)
    sensed = (points_m.tobytes() for points_m in (lesson.track_m, *lesson.scans_m))
    key = digest([str(seed).encode(), *code, *sensed])
    return replace(blank, levels=cached(key, taught, "route")["levels"])


def train(lesson: Lesson, seed: int) -> Trained:
    """The scores are on views that are imagined afresh, from the same lesson."""
    memory = learn(lesson, seed)
    views, places, answers = imagine(lesson, stream(seed, "test views"), _TEST_VIEWS)
    requests, recall = np.c_[views, places, np.zeros((len(views), OUTPUTS))], memory.float_form()
    given, own = np.array([recall.infer(r).response for r in requests]), answers[:, -1] > 0
    missed, offsets = (given - answers)[own] * UNITS, answers[own] * UNITS
    scores = {
        "route_m": lesson.route.length_m,
        "recognised": np.mean((given[:, -1] > 0) == own),
        "offset_m": np.hypot(*offsets.T[:2]).mean(),
        "offset_left_m": np.hypot(*missed.T[:2]).mean(),
    }
    scores = {name: float(score) for name, score in scores.items()}
    return Trained(model.arrays(lesson.route, memory), scores, for_a_robot=True)
