"""Any request is answered or refused, and the next one is answered."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings

from instar import behaviours
from instar.backends import Backend
from instar.behaviours import scenarios
from instar.control.control_step import is_an_answer
from instar.core.errors import InputError
from tests import hostile

CIRCUITS = {
    "wall_following": {},
    "escape": {},
    "room_escape": {},
    "pursuit": {},
    "odour_tracking": {},
    "route_following": {"route.length_m": 3},
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_any_request_is_answered_or_refused_and_poisons_nothing(name):
    scenario = scenarios.load(name, CIRCUITS[name])
    behaviour = behaviours.find(scenario.behaviour)
    circuit, size = behaviour.circuit(scenario), behaviour.controller(scenario).response_size
    usual = circuit.chip_form().requests()[0]
    with Backend(circuit, "cpu") as floats, Backend(circuit, "emulator") as spikes:

        @settings(max_examples=12)
        @given(hostile.arrays([len(usual)] * 4 + [0, 1, len(usual) - 1, len(usual) + 1]))
        def ask(request):
            for backend in (floats, spikes):
                with suppress(InputError):
                    backend.infer(request)
                    assert len(request) == len(usual)
                assert is_an_answer(backend.infer(np.array(usual)).response, size)

        ask()
