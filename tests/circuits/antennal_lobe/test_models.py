import nengo
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from nengo.builder import Model

from instar.circuits.antennal_lobe.models import MODELS, compare, isi_distance, loihi, pes, windows
from instar.circuits.antennal_lobe.models.glm import Glm
from instar.circuits.antennal_lobe.models.trials import (
    Trials,
    binned,
    poisson_train,
    raster,
    synthetic_trials,
)
from instar.importers.spike_times import Trial

seeds = st.integers(0, 2**32 - 1)


def steady(rate_hz, duration_s, rng):
    return poisson_train(np.array([float(rate_hz)]), duration_s, rng)


def relayed(seed):
    """A projection neuron that repeats the first of four receptors 3 ms later."""
    rng = np.random.default_rng(seed)
    inputs = [[steady(20, 10, rng) for _ in range(4)] for _ in range(4)]
    return Trials([Trial(own, own[0] + 0.003) for own in inputs], 10.0, 5.0)


def test_twenty_seconds_give_the_papers_800_overlapping_bins():
    counts = binned(raster(np.array([0.010, 8.030, 8.060]), 20.0))
    assert len(counts) == 800
    assert {at: n for at, n in enumerate(counts) if n} == {0: 1, 320: 1, 321: 2, 322: 1}


def test_a_spike_on_a_millisecond_falls_into_that_step():
    assert (raster(np.arange(1000) / 1000, 1.0) == 1).all()


def test_windows_are_the_papers_and_stop_with_the_trial():
    assert list(windows(Trials([], 20, 8)).values()) == [(0, 8), (8, 9), (9, 11), (11, 20)]
    assert windows(Trials([], 2, 0)) == {"during": (0, 1), "after": (1, 2)}


def test_isi_distance_of_regular_trains_is_one_less_the_ratio_of_intervals():
    fast, slow = np.arange(0, 10, 0.125), np.arange(0, 10, 0.5)
    assert isi_distance(fast, slow, (2, 4)) == pytest.approx(0.75)


def test_independent_poisson_trains_are_half_apart():
    rng = np.random.default_rng(0)
    first, second = (steady(50, 200, rng) for _ in range(2))
    assert isi_distance(first, second, (0, 200)) == pytest.approx(0.5, abs=0.02)


def test_spikes_outside_a_window_do_not_count():
    assert isi_distance(np.array([0.5, 0.9, 3.5]), np.empty(0), (1, 3)) == 0


def test_gaussian_glm_finds_the_receptor_that_is_relayed():
    model = Glm.fit(relayed(0), poisson=False)
    # A lag of 3 ms leaves 47 of a bin's 50 ms in common.
    assert model.weights == pytest.approx([47 / 50, 0, 0, 0], abs=0.03)


@pytest.mark.parametrize("name", ["gaussian", "poisson", "stdp", "homeostasis"])
def test_model_favours_the_driving_receptor_and_matches_a_steady_rate(name):
    model, unseen = MODELS[name](relayed(1)), relayed(2)
    rng = np.random.default_rng(0)
    spikes = np.mean([len(model.simulate(unseen.inputs(trial), rng)) for trial in unseen])
    assert model.arrays()["weights"].argmax() == 0
    assert spikes / 10 == pytest.approx(20, rel=0.2)


@settings(max_examples=4, phases=[Phase.generate])
@given(seeds, st.sampled_from([0.0, 1e-6, 1e-5]))
def test_compiled_pes_equals_nengo_spike_for_spike(seed, learning_rate):
    rng = np.random.default_rng(seed)
    inputs, target = rng.poisson(0.15, (600, 5)), rng.poisson(0.1, 600)
    start = rng.uniform(0.002, 0.004, 5)
    network = pes.network(inputs, target, start, learning_rate)
    with nengo.Simulator(network, model=Model(), progress_bar=False) as simulator:
        simulator.run_steps(600)
    spikes, weights = pes.run(inputs, target, start, learning_rate)
    assert spikes.sum() > 10
    assert np.array_equal(spikes, simulator.data[network.spikes][:, 0] > 0)
    assert weights == pytest.approx(simulator.data[network.weights][-1, 0], rel=1e-9)


@given(seeds)
def test_stdp_equals_the_sum_over_all_pairs_of_spikes(seed):
    rng = np.random.default_rng(seed)
    pre, post = rng.poisson(0.03, (300, 2)), rng.poisson(0.03, 300)
    lag = np.subtract.outer(np.arange(300), np.arange(300))
    window = np.sign(lag) * (1 - 200 / 4096) ** np.abs(lag)
    # An integer trace falls short by at most 20 parts in 4096.
    slack = 20 / 4096 * (pre.sum(axis=0).max() + post.sum())
    assert loihi.pairings(pre, post) / 4096 == pytest.approx(post @ window @ pre, abs=slack)


def test_integer_neuron_fires_only_if_its_steady_voltage_passes_the_threshold():
    steady_voltage = 100 * 64 * (4096 / 400) * (4096 / 200)
    fired = [
        loihi.LoihiLif(np.array([100]), round(share * steady_voltage))
        .respond(np.full(1000, 100))[0]
        .any()
        for share in (0.99, 1.01)
    ]
    assert fired == [True, False]


@given(st.integers(100, 400), st.sampled_from([0.03, 0.1]))
def test_homeostasis_brings_the_rate_into_range_and_then_relaxes(drive, gain):
    model = loihi.LoihiLif(np.array([1]), 250_000, gain)
    spikes, thresholds = model.respond(np.repeat([drive, 0], [60_000, 200_000]))
    assert spikes[:200].sum() / 0.2 > 40
    assert 5 <= spikes[50_000:60_000].sum() / 10 <= 21
    assert thresholds.min() == thresholds[-1] == 250_000


def test_no_model_sees_the_held_out_trials():
    trials = relayed(3)
    changed = [
        Trial(trial.receptors, trial.projection[::2] if at % 2 else trial.projection)
        for at, trial in enumerate(trials)
    ]
    first, second = compare(trials, 0), compare(Trials(changed, 10.0, 5.0), 0)
    assert first.distances != second.distances
    for name in MODELS:
        np.testing.assert_equal(first.models[name].arrays(), second.models[name].arrays())


def test_synthetic_receptors_rest_at_8_hz_and_peak_near_160():
    pooled = np.concatenate([train for trial in synthetic_trials(0) for train in trial.receptors])
    counts, edges = np.histogram(pooled, [0, 8, 8.4, 8.6])
    resting_hz, _, peak_hz = counts / np.diff(edges) / 100
    assert (resting_hz, peak_hz) == pytest.approx((8, 160), rel=0.1)
