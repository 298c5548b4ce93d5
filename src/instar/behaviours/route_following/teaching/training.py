"""From a lesson to a memory."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from instar import backends
from instar.behaviours.route_following import model
from instar.behaviours.route_following.teaching.lesson import Lesson
from instar.behaviours.route_following.teaching.lesson_checks import assess, lesson_doubts
from instar.behaviours.route_following.teaching.synthetic_views import synthesise
from instar.behaviours.route_following.views import INPUTS, OUTPUTS, UNITS
from instar.circuits import kenyon_memory
from instar.circuits.kenyon_memory.circuit import KenyonMemory
from instar.circuits.kenyon_memory.training import teach
from instar.core.digests import digest, source_in
from instar.core.findings import Trained
from instar.core.seeds import stream
from instar.files.cache import Arrays, cached

_TEST_VIEWS = 1000


def learn(lesson: Lesson, seed: int) -> KenyonMemory:
    """One bank at a time, so that time grows only as the route's length does."""

    def taught() -> Arrays:
        rng, banks = stream(seed, "imagining"), []
        for own in lesson.route.places_by_bank:
            views, places, answers = synthesise(lesson, rng, own)
            bank = KenyonMemory.blank(INPUTS, len(own), OUTPUTS)
            banks.append(teach(bank, views, places - own[0], answers))
        return {"levels": model.as_stored(KenyonMemory.joined(banks)).levels}

    files = (model.__file__, kenyon_memory.__file__, backends.__file__)  # the emulator learns
    code = (source_in(Path(file).parent) for file in files)
    sensed = (moment.points_m.tobytes() for moment in lesson.moments)
    key = digest([str(seed).encode(), *code, lesson.track_m.tobytes(), *sensed])
    return replace(model.blank(lesson.route), levels=cached(key, taught, "route")["levels"])


def train(lesson: Lesson, seed: int, doubts: tuple[str, ...] = ()) -> Trained:
    """The scores are on views that are synthesised afresh, from the same lesson."""
    memory, everywhere = learn(lesson, seed), np.arange(len(lesson.route.places_m))
    views, places, answers = synthesise(lesson, stream(seed, "test views"), everywhere, _TEST_VIEWS)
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
    doubts += tuple(lesson_doubts(lesson, scores))
    return Trained(
        model.arrays(lesson.route, memory),
        scores,
        for_a_robot=True,
        doubts=doubts,
        assessment=assess(lesson.route, scores, doubted=bool(doubts)),
    )
