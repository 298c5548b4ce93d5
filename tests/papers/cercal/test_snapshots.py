"""The hair model and the input neurons, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from instar.papers.cercal import snapshots


def chances(degrees, size=1.0):
    """Indexed [cercus, length, direction]."""
    return snapshots.response_probability(np.radians([degrees]), np.array([size])).reshape(2, 2, 4)


def test_an_attack_from_the_left_excites_the_hairs_that_face_it_on_the_left_cercus_most():
    left, right = chances(135, size=0.8)[:, 0]
    np.testing.assert_allclose(left, [0.16, 0.8, 0.16, 0], atol=1e-12)
    np.testing.assert_allclose(right, left * (0.7 * np.exp(-np.pi / 2) + 0.3))


@given(degrees=st.floats(0, 360), size=st.floats(0.75, 1))
def test_a_mirrored_attack_gives_mirrored_probabilities(degrees, size):
    found = chances(degrees, size)
    np.testing.assert_allclose(found, chances(360 - degrees, size)[::-1, :, ::-1], atol=1e-9)
    assert 0 <= found.min() <= found.max() <= size


def test_a_spike_decays_in_20_ms_and_counts_only_once_it_has_arrived():
    found = snapshots.voltage(np.array([2, 0, 1]), np.array([0.0, 0.020, -0.001]))
    np.testing.assert_allclose(found, [0.01 * (1 + 1 / np.e), 0, 0])


def test_short_hairs_fire_half_as_often_and_hairs_facing_the_wind_most():
    rates = snapshots.background_hz(np.array([40.0]), np.array([1]))
    np.testing.assert_allclose(rates[0], [40, 60, 40, 20, 20, 30, 20, 10] * 2)


def test_background_voltage_has_the_mean_and_variance_of_shot_noise():
    found = snapshots.background_voltage(np.full(5000, 50.0), np.random.default_rng(0))
    spikes, step, tau = 60 * 50, 0.01, 0.020
    assert found.mean() == pytest.approx(spikes * step * tau, rel=0.01)
    assert found.var() == pytest.approx(spikes * step**2 * (tau / 2 - tau**2), rel=0.06)


def test_attack_voltage_is_a_normal_pulse_through_the_leak():
    chance, speed = np.full((500, 16), 0.5), np.full(500, 100.0)
    found = snapshots.attack_voltage(chance, speed, np.random.default_rng(0))
    lead, sd, tau = np.array([0, 0.010]), 0.010, 0.020
    left = np.exp(sd**2 / (2 * tau**2) - lead / tau) * norm.cdf(lead / sd - sd / tau)
    np.testing.assert_allclose(found.reshape(-1, 2, 4).mean(axis=(0, 2)), 0.3 * left, rtol=0.02)


def test_inputs_are_centred_on_the_learning_set_alone_and_half_are_attacks():
    learn, test = snapshots.learn_and_test(0, 50, 20)
    np.testing.assert_allclose(np.arctanh(learn.inputs).mean(axis=0), 0, atol=1e-12)
    np.testing.assert_array_equal(learn.inputs, snapshots.learn_and_test(0, 50, 5)[0].inputs)
    assert (learn.attack.sum(), test.attack.sum(), len(test.inputs)) == (50, 20, 40)
