import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.circuits.antennal_lobe.kernels import trace_hz
from instar.circuits.antennal_lobe.receptor import Receptor, Receptors
from instar.papers.olfaction.receptors import LIMITS, explained, fit_receptor

kinds = st.builds(Receptor, **{name: st.floats(*limits) for name, limits in LIMITS.items()})


def step_up(level, steps):
    return np.repeat([0.0, level], [1, steps])


@given(kinds, st.integers(0, 2**32 - 1), st.sampled_from([0.001, 0.05]))
def test_compiled_trace_equals_the_stepwise_rates(kind, seed, step_s):
    odours = np.random.default_rng(seed).normal(0.3, 0.3, (60, 2))
    receptors = Receptors(kind)
    stepwise = np.array([receptors.rates_hz(odour, step_s) for odour in odours])
    assert (stepwise >= 0).all()
    for odour, rates_hz in zip(odours.T, stepwise.T, strict=True):
        assert trace_hz(kind, odour, step_s) == pytest.approx(rates_hz, abs=1e-6)


def test_default_response_to_a_step_has_its_closed_form():
    left = np.exp(-0.01 * np.arange(300) / 2)
    expected = 8 + 200 * left**2 / (left**2 + (0.5 + 0.13 * (1 - left)) ** 2)
    found = trace_hz(Receptor(half_odour=0.5, adaptation_s=2), step_up(1, 300), 0.01)
    assert found == pytest.approx([8, *expected])


@given(st.floats(0, 100))
def test_a_steady_background_leaves_the_resting_rate(background):
    found = trace_hz(Receptor(half_odour=0.02, adaptation_s=10), np.full(20, background), 0.05)
    assert found == pytest.approx(8)


def test_transduction_reaches_63_percent_in_one_time_constant():
    kind = Receptor(half_odour=1, adaptation_s=1, subtraction=0, weber=0, transduction_s=0.1)
    assert trace_hz(kind, step_up(1, 100), 0.001)[-1] == pytest.approx(8 + 100 * (1 - 1 / np.e))


def test_fatigue_takes_its_shares_off_and_silences_the_neuron_after_the_odour():
    kind = Receptor(
        half_odour=1, adaptation_s=1, subtraction=0, weber=0, fast_fatigue=0.3, slow_fatigue=0.2
    )
    rates_hz = trace_hz(kind, np.append(step_up(1, 2000), 0), 0.01)
    assert rates_hz[[1, -2, -1]] == pytest.approx([108, 58, 0])


def test_a_fit_predicts_a_known_receptor_on_new_odour():
    truth = Receptor(half_odour=0.2, adaptation_s=0.5, binding_s=0.03, fast_fatigue=0.4)
    seen, new = np.repeat(np.random.default_rng(0).random((2, 60)), 10, axis=1)
    wanted = trace_hz(truth, seen, 0.01)
    fitted = fit_receptor(lambda kind: trace_hz(kind, seen, 0.01) - wanted)
    assert explained(trace_hz(fitted, new, 0.01), trace_hz(truth, new, 0.01)) > 0.99
