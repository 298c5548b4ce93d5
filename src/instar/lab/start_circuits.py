"""Starting a scenario's circuits on their backends, with any damage or lesion."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import count, repeat

import numpy as np

from instar import behaviours
from instar.backends import Backend, Rack
from instar.backends.lesion import Lesion
from instar.behaviours import scenarios
from instar.core.arrays import Floats
from instar.core.circuits import ChipForm, Circuit
from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.topics import UNNAMED, channel
from instar.lab.loop import Loop

_MOMENTS = 1000
_FIRST_SEED = 4_000_000_000  # far from those that episodes use


def start_backend(settings: Scenario) -> Rack | None:
    """The scenario's circuits, ready to run; None if its controller is a baseline."""
    uses_circuit = behaviours.find(settings.behaviour).uses_circuit(settings)
    return start_circuits(settings) if uses_circuit else None


def start_circuits(settings: Scenario) -> Rack:
    """The behaviour's circuits. An only one is started whichever controller the scenario has."""
    with ExitStack() as stack:
        rack = stack.enter_context(Rack())
        for name, load in _circuits(settings).items():
            rack[name] = Backend(
                load(),
                settings.backend,
                period_s=settings.period_s,
                chip_deadline_s=settings.chip_deadline_s,
                chip_spikes=settings.chip_spikes,
            )
        if settings.lesion != "none":
            names = [name for name in rack if settings.lesioned in (None, name)]
            for name, answers in _usual_answers(settings, rack, names).items():
                rack[name].lesion = Lesion(settings.lesion, answers, settings.seed)
        stack.pop_all()
    return rack


def chip_forms(settings: Scenario) -> dict[str, ChipForm]:
    return {name: load().chip_form() for name, load in _circuits(settings).items()}


def is_replaced(settings: Scenario, name: str) -> bool:
    """Whether the user's own network is in this circuit's place."""
    return bool(settings.circuit) and name == (settings.replaced or UNNAMED)


def circuit_title(settings: Scenario, name: str) -> str:
    return settings.controller_name if is_replaced(settings, name) else name or settings.behaviour


def seeds_circuits(settings: Scenario) -> bool:
    """Whether each seed has circuits of its own."""
    scattered = settings.damage.is_random and settings.damage.seed is None
    return scattered or behaviours.find(settings.behaviour).seeds_circuit(settings)


def _circuits(settings: Scenario) -> Mapping[str, Callable[[], Circuit]]:
    if not (circuits := behaviours.find(settings.behaviour).circuits(settings)):
        raise InputError(f"The {settings.controller} controller has no circuit.")
    own = partial(scenarios.users_circuit, settings)
    circuits = {
        name: own if is_replaced(settings, name) else load for name, load in circuits.items()
    }
    if settings.damage:
        return {name: partial(_damaged, load, settings) for name, load in circuits.items()}
    return circuits


def _damaged(load: Callable[[], Circuit], settings: Scenario) -> ChipForm:
    damage = settings.damage
    if damage.seed is None:
        damage = damage.model_copy(update={"seed": settings.seed})
    return replace(load().chip_form(), damage=damage)


def _usual_answers(settings: Scenario, rack: Rack, names: list[str]) -> dict[str, Floats]:
    """What the intact circuits answer in episodes of the scenario, without its faults."""
    usual = type(settings).model_fields
    duration_s = max(settings.duration_s, usual["duration_s"].default)
    intact = settings.unharmed().model_copy(update={"duration_s": duration_s})
    try:
        behaviours.find(settings.behaviour).world(intact).close()
    except InputError:  # a physical robot of a kind that the world lacks
        intact = intact.model_copy(update={"robot": usual["robot"].default})
    answers: dict[str, list[Floats]] = {name: [] for name in names}

    def fewest() -> int:
        return min(map(len, answers.values()))

    own = behaviours.find(settings.behaviour).seeds_circuit(settings)
    seeds = repeat(settings.seed) if own else count(_FIRST_SEED)
    while fewest() < _MOMENTS:
        with closing(Loop(intact.model_copy(update={"seed": next(seeds)}), rack)) as loop:
            while not loop.robot.over and fewest() < 2 * _MOMENTS:
                signals = loop.step()
                for name, given in answers.items():
                    if len(answer := signals.get(channel(name).response, ())):
                        given.append(answer)
        rack.restart(settings.seed)
        if not fewest():
            raise InputError(
                "A lesion needs the circuit's usual answers, but it was asked nothing."
            )
    return {
        name: np.array(given[:: 1 + len(given) // (4 * _MOMENTS)])
        for name, given in answers.items()
    }
