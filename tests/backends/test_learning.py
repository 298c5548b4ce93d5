"""On-chip PES, against nengo-loihi's emulator."""

from dataclasses import replace

import nengo
import nengo_loihi
import numpy as np
import pytest
from nengo_loihi.neurons import LoihiLIF

from instar import Backend, ChipForm, InstarError
from instar.backends.emulator import Emulator
from tests.emulation import assert_same, learner

pytestmark = pytest.mark.filterwarnings("ignore:Clipping", "ignore:Trace increment")


def requests(count, size=1):
    return np.random.default_rng(0).uniform(-1, 1, (count, size))


def assert_learns_the_same(form, asked):
    _, faults = assert_same(form, asked)
    emulator = Emulator(form)
    before = emulator.weights()
    for request in asked:
        emulator.infer(request)
    assert all((old != new).any() for old, new in zip(before, emulator.weights(), strict=True))
    return faults


@pytest.mark.parametrize("seed", range(9))
def test_random_learners_match(seed):
    """Each number of dimensions meets each trace and each scale of errors."""
    rng, dimensions = np.random.default_rng(seed), 1 + seed % 3
    neurons, steps, rate = *rng.integers((8, 9), (41, 31)).tolist(), 10 ** rng.uniform(-4, -2)
    trace_s, scale = (0.001, 0.005, 0.02)[seed // 3], (30, 100, 400)[(seed + seed // 3) % 3]
    chip = {"pes_error_scale": scale, "pes_wgt_exp": 1 + seed % 5}
    form = learner(neurons, dimensions, rate, seed, steps, trace_s, **chip)
    assert_learns_the_same(form, requests(5, dimensions))


def test_limits_clip_and_are_reported_alike():
    form = learner(20, rate=0.05, steps=60, pes_wgt_exp=-2, pes_error_scale=300)
    faults = assert_learns_the_same(form, requests(4))
    assert {"Clipping synapse trace", "Clipping learning weights", "Received PES error"} <= faults


def communication_channel():
    """Ensembles all round, from a wrong start, and an error that is switched off after a time."""
    with nengo.Network(seed=3) as network:
        network.config[nengo.Ensemble].neuron_type = LoihiLIF()
        network.config[nengo.Ensemble].max_rates = nengo.dists.Uniform(100, 120)
        source = nengo.Node([0.0])
        pre, post, error = (nengo.Ensemble(40, 1) for _ in range(3))
        nengo.Connection(source, pre)
        learned = nengo.Connection(pre, post, function=np.cos, learning_rule_type=nengo.PES(1e-3))
        nengo.Connection(post, error)
        nengo.Connection(source, error, transform=-1)
        nengo.Connection(error, learned.learning_rule)
        stop = nengo.Node(lambda t: float(t > 0.15))
        nengo.Connection(stop, error.neurons, transform=np.full((40, 1), -10))
        probe = nengo.Probe(post, synapse=0.02)
    return ChipForm(network=network, input=source, output=probe, steps=50)


def adaptive_control():
    """A learned force on an arm with an unknown load, which a Node simulates."""
    arm = np.zeros(2)

    def plant(t, force):
        arm[:] = arm * (t > 0.001) + 0.01 * np.array([arm[1], 5 * force[0] - arm[1] - 2])
        return arm.clip(-1, 1)

    with nengo.Network(seed=4) as network:
        target, body = nengo.Node([0.0]), nengo.Node(plant, size_in=1, size_out=2)
        control, cells = nengo.Node(size_in=1), nengo.Ensemble(50, 2, radius=1.5)
        nengo.Connection(target, control, synapse=None)
        nengo.Connection(body, control, transform=[[-1, -0.3]])
        nengo.Connection(control, body, synapse=None)
        nengo.Connection(body, cells)
        learned = nengo.Connection(
            cells, body, function=lambda _: 0, learning_rule_type=nengo.PES(1e-3), synapse=0.05
        )
        nengo.Connection(control, learned.learning_rule, transform=-1)
        probe = nengo.Probe(body)
    return ChipForm(network=network, input=target, output=probe, steps=50)


def two_rules():
    """From one ensemble on two cores, each rule with errors from two sides."""
    with nengo.Network(seed=5) as network:
        nengo_loihi.add_params(network)
        source, cells, answer = nengo.Node([0.0]), nengo.Ensemble(40, 1), nengo.Node(size_in=3)
        network.config[cells].block_shape = nengo_loihi.BlockShape((25,), (40,))
        nengo.Connection(source, cells)
        for part, start in ((answer[:2], [[0.5], [0]]), (answer[2], [[-0.3]])):
            rule = nengo.PES(1e-3 * len(start))
            learned = nengo.Connection(cells, part, transform=start, learning_rule_type=rule)
            nengo.Connection(part, learned.learning_rule)
            nengo.Connection(source, learned.learning_rule, transform=-np.ones((len(start), 1)))
        probe = nengo.Probe(answer, synapse=0.02)
    return ChipForm(network=network, input=source, output=probe, steps=50)


@pytest.mark.parametrize("example", [communication_channel, two_rules])
def test_nengo_loihis_examples_match(example):
    assert_learns_the_same(example(), requests(5))


def test_a_plant_in_python_is_controlled_alike():
    def run(backend):  # each with a plant of its own
        with Backend(adaptive_control(), backend) as running:
            answers = [running.infer(request) for request in requests(5)]
            assert running.used == backend
            return [a.raster for a in answers], running.weights(), [a.response for a in answers]

    ours, theirs = run("emulator"), run("reference")
    np.testing.assert_equal(ours[:2], theirs[:2])
    np.testing.assert_allclose(ours[2], theirs[2], atol=1e-9)
    assert ours[1][0].any()


def error_of(backend):
    return np.mean([abs(backend.infer([x]).response[0] - x) for x in (0.7, -0.7)])


def test_what_is_learned_is_saved_and_loaded_on_either_backend(tmp_path):
    form = learner(60, rate=1e-4, steps=100)
    with Backend(form, "emulator") as backend:
        assert error_of(backend) > 0.4
        for request in requests(200):
            backend.infer(request)
        backend.save_weights(tmp_path / "weights.npz")
        learned = backend.weights()
        backend.reset()
        assert not backend.weights()[0].any()
    for name in ("emulator", "reference"):
        with Backend(form, name) as backend:
            backend.load_weights(tmp_path / "weights.npz")
            assert error_of(backend) < 0.2
            backend.reset()
            np.testing.assert_equal(backend.weights(), learned)
    assert_same(replace(form, learned=learned), requests(1))


@pytest.mark.parametrize("name", ["emulator", "reference"])
@pytest.mark.parametrize(
    ("weights", "named"),
    [
        ([], "shapes"),
        ([np.zeros((41, 2))], r"\(40, 2\)"),
        ([np.full((40, 2), 128)], "-127 to 127"),
        ([np.full((40, 2), 0.5)], "whole numbers"),
    ],
)
def test_weights_that_do_not_fit_are_refused(name, weights, named):
    with Backend(learner(), name) as backend, pytest.raises(InstarError, match=named):
        backend.set_weights(weights)


def test_a_rate_that_would_round_to_zero_is_refused():
    with pytest.raises(InstarError, match="round it to zero"):
        Backend(learner(rate=1e-9), "emulator")


def test_every_learning_rate_builds():
    for rate in np.linspace(1e-4, 2e-4, 25):
        assert Emulator(learner(8, rate=rate)).weights()
