"""Where a repeat gets its route and its memory: from a model, or from a simulated lesson."""

import numpy as np

from instar.behaviours.route_following import model
from instar.behaviours.route_following.route import Route
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.taught_drive import Lesson
from instar.circuits.kenyon_memory.circuit import KenyonMemory

_NOWHERE = Route(np.zeros(1, complex))


def route(settings: Settings) -> Route:
    if settings.model:
        return model.load(settings.model)[0]
    return simulated_lesson(settings).route if settings.route.teacher else _NOWHERE


def memory(settings: Settings) -> KenyonMemory:
    if settings.model:
        return model.load(settings.model)[1]
    if not settings.route.teacher:
        return model.blank(_NOWHERE)
    from instar.behaviours.route_following.training import learn

    return learn(simulated_lesson(settings), settings.seed)


def simulated_lesson(settings: Settings) -> Lesson:
    from instar.behaviours.route_following.teacher import teacher_of  # a robot needs no simulator

    return teacher_of(settings).lesson
