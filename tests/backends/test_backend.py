"""Any request is answered or refused, and what is answered is counted."""

from contextlib import suppress

import nengo
import numpy as np
import pytest
from hypothesis import given, settings

from instar import behaviours
from instar.backends import Backend
from instar.backends.stats import InferenceStats
from instar.behaviours import scenarios
from instar.circuits.gain_field.circuit import GainField
from instar.control.control_step import is_an_answer
from instar.core.circuits import ChipForm, Inference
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


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("number", [np.nan, np.inf, -np.inf, 1e200])
def test_a_number_that_is_not_finite_or_would_overflow_is_refused(number):
    with Backend(GainField(1, 1), "cpu") as backend, pytest.raises(InputError, match="finite"):
        backend.infer([0, number, 0, 0])


@pytest.mark.parametrize("calls", [1, 2, 30, 100, 5000])
def test_latency_percentiles_agree_with_numpy(calls):
    latencies, stats = np.random.default_rng(0).lognormal(-6, 1, calls), InferenceStats(0.01)
    assert stats.tally()["latency_median_ms"] is None
    for latency in latencies:
        stats.add(Inference(np.zeros(1)), latency)
    tally = stats.tally()
    measured = [tally["latency_median_ms"], tally["latency_p99_ms"]]
    expected = np.percentile(1e3 * latencies, [50, 99], method="inverted_cdf")
    assert measured == pytest.approx(expected, rel=0.005)
    assert tally["missed_deadlines"] == (latencies > 0.01).sum()


@pytest.mark.parametrize(("start", "warned"), [(None, False), ({"voltage": 0.5}, True)])
def test_only_a_start_that_the_user_has_set_gets_a_warning(recwarn, start, warned):
    with nengo.Network() as network:
        source, cells = (
            nengo.Node([0.0]),
            nengo.Ensemble(5, 1, neuron_type=nengo.LIF(initial_state=start)),
        )
        nengo.Connection(source, cells)
        form = ChipForm(network=network, input=source, output=nengo.Probe(cells))
    Backend(form, "emulator").close()
    assert any("initial values" in str(each.message) for each in recwarn) == warned
