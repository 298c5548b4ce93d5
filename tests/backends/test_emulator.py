import sys
import tracemalloc
from itertools import product

import nengo
import nengo_loihi
import numpy as np
import pytest
from nengo.exceptions import SimulationError
from nengo_loihi.emulator import EmulatorInterface
from nengo_loihi.neurons import LoihiLIF, LoihiSpikingRectifiedLinear

from instar import Backend, ChipForm, behaviours
from instar.backends.emulator import Emulator
from instar.behaviours import scenarios
from instar.circuits.kenyon_memory.circuit import CELLS, KenyonMemory
from instar.core.errors import BackendError
from tests.emulation import answers, assert_same
from tests.support import SINGLE


def random_form(seed, populations=2, gain=1.0, mean=-0.2, host=nengo.SpikingRectifiedLinear):
    """Recurrent populations, split over cores, with random signs, biases and refractory periods."""
    rng = np.random.default_rng(seed)
    with nengo.Network(seed=seed) as network:
        nengo_loihi.add_params(network)
        source = nengo.Node(np.zeros(3))
        afferent = nengo.Ensemble(12, 3, neuron_type=host())
        network.config[afferent].on_chip = False
        nengo.Connection(source, afferent, synapse=0.003)
        groups = []
        for size in rng.integers(10, 70, populations):
            lif = nengo.LIF(
                tau_rc=rng.uniform(0.005, 0.05),
                tau_ref=rng.integers(0, 5) / 1000,
                min_voltage=-rng.integers(0, 2),
            )
            kind, scale = [(lif, 1), (nengo.SpikingRectifiedLinear(), 100)][rng.integers(2)]
            bias = scale * rng.uniform(-1, 3, size)
            groups.append(nengo.Ensemble(size, 1, neuron_type=kind, gain=[scale] * size, bias=bias))
            network.config[groups[-1]].block_shape = nengo_loihi.BlockShape((32,), (size,))
        for post in groups:
            synapse = rng.uniform(0.001, 0.05)
            for pre in (afferent, *groups):
                shape = (post.n_neurons, pre.n_neurons)
                weights = gain * 1e-3 * rng.normal(mean, 1, shape) * (rng.random(shape) < 0.7)
                nengo.Connection(pre.neurons, post.neurons, transform=weights, synapse=synapse)
        what = [{}, {"synapse": 0.01}, {"attr": "voltage"}, {"attr": "input"}][rng.integers(4)]
        probe = nengo.Probe(groups[-1].neurons, **what)
    return ChipForm(network=network, input=source, output=probe, steps=40, read=np.ravel)


REQUESTS = np.random.default_rng(0).uniform(-1, 1, (4, 3))


@pytest.mark.parametrize("name", SINGLE)
def test_shipped_chip_forms_spike_as_in_nengo_loihi(name):
    behaviour = behaviours.find(name)  # as on a robot, where there is no simulator to teach it
    form = behaviour.circuit(behaviour.on_a_robot(scenarios.load(name))).chip_form()
    spikes, overflows = assert_same(form, np.repeat(form.requests(), -(-15 // form.steps), axis=0))
    assert spikes > 100
    assert not overflows


HOSTS = [nengo.SpikingRectifiedLinear, LoihiSpikingRectifiedLinear, nengo.LIF, LoihiLIF]
STRENGTHS = list(product([0.3, 1, 10, 100], [-2, -0.2, 2]))  # the weights' spread and mean


@pytest.mark.parametrize("seed", range(len(STRENGTHS)))
def test_random_networks_spike_as_in_nengo_loihi(seed):
    """Each kind of host neuron meets each mean and each number of populations."""
    form = random_form(seed, 1 + seed // 4, *STRENGTHS[seed], HOSTS[seed % 4])
    spikes, _ = assert_same(form, REQUESTS)
    assert spikes  # a silent network proves nothing


def saturating_form():
    with nengo.Network(seed=0) as network:
        source = nengo.Node([0, 0, 0])
        cells = nengo.Ensemble(200, 1, gain=[1] * 200, bias=[20] * 200)
        weights = np.linspace(0, 1, 200)[:, None] * np.ones(200)
        nengo.Connection(cells.neurons, cells.neurons, transform=weights, synapse=0.1)
        probe = nengo.Probe(cells.neurons, "input")
    return ChipForm(network=network, input=source, output=probe, steps=40)


def test_saturation_wraps_and_is_reported_as_in_nengo_loihi(monkeypatch):
    _, overflows = assert_same(saturating_form(), REQUESTS)
    assert {"Overflow in q0", "Overflow in current"} <= overflows
    monkeypatch.setattr(EmulatorInterface, "strict", True)
    with pytest.raises(SimulationError, match="Overflow"):
        list(answers(Emulator(saturating_form()), REQUESTS))


def test_a_warning_does_not_hold_up_a_control_step_by_loading_nengo(monkeypatch):
    emulator = Emulator(saturating_form())
    for name in [name for name in sys.modules if name.startswith("nengo")]:
        monkeypatch.setitem(sys.modules, name, None)  # so that to import it raises
    with pytest.warns(UserWarning, match="Overflow"):
        emulator.infer(REQUESTS[0])


def decoded_form(on_host):
    """An everyday Nengo model: slices, functions, a passthrough node and interneurons."""
    with nengo.Network() as network:
        source, relay = nengo.Node([0, 0, 0]), nengo.Node(size_in=2)
        pair, product = nengo.Ensemble(120, 2), nengo.Ensemble(80, 1)
        nengo.Connection(source[[2, 0]], relay, transform=[[0.5, 0.1], [0, 0.7]], synapse=None)
        nengo.Connection(relay, pair)
        nengo.Connection(pair, product, function=lambda x: x[0] * x[1])
        result = nengo.Node(size_in=4)
        nengo.Connection(product, result[1])
        nengo.Connection(pair.neurons, result[[3, 0]], transform=np.full((2, 120), 1e-7))
        probe = nengo.Probe(result if on_host else product, synapse=0.02)
    return ChipForm(network=network, input=source, output=probe, steps=150)


@pytest.mark.parametrize("on_host", [False, True])
def test_a_decoded_network_answers_as_in_nengo_loihi(on_host):
    assert assert_same(decoded_form(on_host), REQUESTS)[0] > 1000


def test_a_convolution_spikes_as_in_nengo_loihi():
    with nengo.Network(seed=1) as network:
        source = nengo.Node([0, 0, 0])
        convolution = nengo.Convolution(3, (6, 6, 2), init=nengo.dists.Uniform(-0.002, 0.004))
        image, features = nengo.Ensemble(72, 3), nengo.Ensemble(48, 1, gain=[1] * 48, bias=[1] * 48)
        nengo.Connection(source, image)
        nengo.Connection(image.neurons, features.neurons, transform=convolution)
        probe = nengo.Probe(features.neurons[5:20:2])
    form = ChipForm(network=network, input=source, output=probe, steps=40, read=np.ravel)
    assert assert_same(form, REQUESTS)[0] > 100


@pytest.mark.parametrize(
    "layer",
    [
        lambda: nengo.Convolution(3, (6, 5, 2), strides=(2, 1), padding="same"),
        lambda: nengo.Convolution(4, (2, 5, 6), (2, 3), channels_last=False, groups=2),
        lambda: nengo.Convolution(2, (20, 3), kernel_size=(4,), strides=(3,)),
        lambda: nengo.ConvolutionTranspose(2, (5, 4, 3), strides=(2, 2)),
        lambda: nengo.Sparse((9, 60), indices=[(0, 3), (8, 59), (4, 3)], init=[1.0, -2.0, 3.0]),
    ],
)
def test_a_convolution_or_sparse_transform_on_the_host_answers_as_in_nengo(layer):
    with nengo.Network(seed=1) as network:
        source, features = nengo.Node(np.zeros(60)), nengo.Node(size_in=layer().size_out)
        nengo.Connection(source, features, transform=layer())
        nengo.Connection(features[0], nengo.Ensemble(10, 1))
        probe = nengo.Probe(features)
    form = ChipForm(network=network, input=source, output=probe, steps=10)
    requests = np.random.default_rng(0).uniform(-1, 1, (3, 60))
    assert_same(form, requests)
    assert np.count_nonzero(Emulator(form).infer(requests[0]).response) >= 3


def test_nodes_that_call_python_get_the_time_and_their_inputs():
    def extra(cells):
        bent = nengo.Node(lambda t, x: x**2 - np.sin(40 * t), size_in=1)
        nengo.Connection(cells, bent)
        nengo.Connection(bent, cells)
        nengo.Connection(nengo.Node(lambda t: 5 * t), cells)

    assert assert_same(small_form(extra=extra), REQUESTS[:, :1])[0] > 50


def test_reset_forgets_everything():
    emulator = Emulator(random_form(1))
    first = [emulator.infer(request).raster for request in REQUESTS]
    assert (emulator.infer(REQUESTS[0]).raster != first[0]).any()
    emulator.reset()
    np.testing.assert_array_equal([emulator.infer(request).raster for request in REQUESTS], first)


def test_memory_does_not_grow_with_requests():
    with Backend(random_form(1), "emulator") as backend:
        tracemalloc.start()
        for _ in range(5000):
            backend.infer(REQUESTS[0])
        held, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert held < 60_000  # less than one number a request


def small_form(neurons=None, extra=lambda cells: None):
    with nengo.Network(seed=0) as network:
        source = nengo.Node([0])
        cells = nengo.Ensemble(20, 1, neuron_type=neurons or nengo.LIF())
        nengo.Connection(source, cells)
        extra(cells)
        return ChipForm(network=network, input=source, output=nengo.Probe(cells.neurons), steps=20)


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        (lambda c: nengo.Connection(nengo.Node(nengo.processes.WhiteNoise()), c), "WhiteNoise"),
        (lambda c: nengo.Connection(nengo.Node([1]), c, synapse=nengo.Alpha(0.01)), "Alpha"),
    ],
)
def test_what_it_lacks_is_named_and_reference_takes_over(extra, named):
    with Backend(small_form(extra=extra), "emulator") as backend:
        assert backend.used == "reference"
        assert named in backend.reason
        assert backend.infer([0.5]).spikes > 0


def slower_synapse(cells):
    nengo.Connection(cells.neurons, cells.neurons, transform=1e-4, synapse=0.05)


@pytest.mark.parametrize("backend", ["auto", "reference"])
@pytest.mark.parametrize(
    ("form", "named"),
    [
        (lambda: small_form(nengo.AdaptiveLIF()), "AdaptiveLIF"),
        (lambda: small_form(nengo.Izhikevich()), "Izhikevich"),
        (lambda: small_form(nengo.LIF(tau_ref=0.0025)), "tau_ref"),
        (lambda: small_form(extra=slower_synapse), "time constant"),
    ],
)
def test_what_the_chip_would_change_is_rejected(backend, form, named):
    with pytest.raises(BackendError, match=named):
        Backend(form(), backend)


def test_a_recipe_with_learned_weights_starts_from_the_cached_build():
    for level in (3, 5):
        form = KenyonMemory(np.full((CELLS, 1), level, np.int8), 4, (1,)).chip_form()
        np.testing.assert_array_equal(Emulator(form).weights()[0], [[level, -level]] * CELLS)
    assert "network" not in vars(form)  # it was never wired
