"""Starting a scenario's circuit on its backend, with its lesion."""

from contextlib import closing
from itertools import count

import numpy as np

from instar import behaviours
from instar.backends import Backend
from instar.backends.lesion import Lesion
from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.topics import RESPONSE
from instar.lab.loop import Loop

_MOMENTS = 1000
_FIRST_SEED = 4_000_000_000  # far from those that episodes use


def start_backend(settings: Scenario) -> Backend | None:
    """The scenario's circuit, ready to run; None if its controller is a baseline."""
    uses_circuit = behaviours.find(settings.behaviour).uses_circuit(settings)
    return start_circuit(settings) if uses_circuit else None


def start_circuit(settings: Scenario) -> Backend:
    """The behaviour's circuit, whichever controller the scenario has."""
    backend = Backend(
        behaviours.find(settings.behaviour).circuit(settings),
        settings.backend,
        period_s=settings.period_s,
        chip_deadline_s=settings.chip_deadline_s,
    )
    if settings.lesion != "none":
        backend.lesion = Lesion(settings.lesion, _usual_answers(settings, backend), settings.seed)
    return backend


def _usual_answers(settings: Scenario, backend: Backend) -> Floats:
    """What the intact circuit answers in whole episodes of the scenario, without its faults."""
    usual = type(settings).model_fields
    duration_s = max(settings.duration_s, usual["duration_s"].default)
    intact = settings.unharmed().model_copy(update={"duration_s": duration_s})
    try:
        behaviours.find(settings.behaviour).world(intact).close()
    except InputError:  # a physical robot of a kind that the world lacks
        intact = intact.model_copy(update={"robot": usual["robot"].default})
    answers: list[Floats] = []
    seeds = count(_FIRST_SEED)
    while len(answers) < _MOMENTS:
        with closing(Loop(intact.model_copy(update={"seed": next(seeds)}), backend)) as loop:
            while not loop.episode.over and len(answers) < 2 * _MOMENTS:
                if (answer := loop.step().get(RESPONSE)) is not None and answer.size:
                    answers.append(answer)
        backend.reset()
        if not answers:
            raise InputError(
                "A lesion needs the circuit's usual answers, but it was asked nothing."
            )
    return np.array(answers)
