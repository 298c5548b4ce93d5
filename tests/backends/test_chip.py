"""Fit to the chip, and export to others."""

import nengo
import nengo_loihi
import nir
import numpy as np
import pytest

from instar import ChipForm, behaviours, check_fit, export_nir
from instar.backends.chip.reference import Reference
from instar.backends.meter import Meter
from instar.behaviours import scenarios
from instar.core.circuits import Inference
from tests.support import SINGLE


def shipped(name):
    return behaviours.find(name).circuit(scenarios.load(name)).chip_form()


def fan(cores):
    """Ten input lines, of which four fire at every step, wired to all of 5 neurons on each core."""
    neuron = nengo.SpikingRectifiedLinear(initial_state={"voltage": nengo.dists.Choice([0])})
    with nengo.Network() as network:
        nengo_loihi.add_params(network)
        rates = nengo.Node(np.zeros(10))
        lines = nengo.Ensemble(10, 1, neuron_type=neuron, gain=[1] * 10, bias=[0] * 10)
        network.config[lines].on_chip = False
        nengo.Connection(rates, lines.neurons, synapse=None)
        for _ in range(cores):
            cells = nengo.Ensemble(5, 1, neuron_type=neuron, gain=[1] * 5, bias=[0] * 5)
            nengo.Connection(lines.neurons, cells.neurons, transform=np.full((5, 10), 0.1))
        probe = nengo.Probe(cells.neurons)
    return ChipForm(network=network, input=rates, output=probe, examples=[[1000] * 4 + [0] * 6])


@pytest.mark.parametrize(("cores", "fits"), [(3, True), (129, False)])
def test_fit_counts_a_network_whose_size_is_known(cores, fits):
    fit = check_fit(fan(cores))
    assert (fit.neurons, fit.synapses, fit.cores) == (5 * cores, 50 * cores, cores)
    assert fit.input_spikes_per_step == 4 * cores < fit.input_spike_limit
    assert fit.fits == fits


@pytest.mark.parametrize("name", SINGLE)
def test_each_shipped_form_fits_one_chip(instar, name):
    assert instar.json("inspect", name)["fits"]


def run_nir(graph, inputs):
    """NIR's own equations by Euler steps, with a step of delay on each projection."""
    dt = graph.metadata["step_s"]
    cores = {name: node for name, node in graph.nodes.items() if isinstance(node, nir.CubaLIF)}
    source = {post: pre for pre, post in graph.edges if isinstance(graph.nodes[post], nir.Linear)}
    state = {name: np.zeros((3, len(core.r))) for name, core in cores.items()}
    fired = {name: np.zeros(len(core.r)) for name, core in cores.items()}
    for lines in inputs:
        before = fired | lines
        for name, core in cores.items():
            current, voltage, resting = state[name]
            links = [pre for pre, post in graph.edges if post == name]
            impulses = sum(graph.nodes[link].weight @ before[source[link]] for link in links)
            current += (core.w_in * impulses - dt * current) / core.tau_syn
            voltage += dt * (core.v_leak - voltage + core.r * current) / core.tau_mem
            voltage[:] = np.maximum(voltage, core.metadata["v_min"]) * (resting < dt / 2)
            fired[name] = voltage > core.v_threshold
            voltage[fired[name]] = core.v_reset[fired[name]]
            resting[:] = np.where(fired[name], core.metadata["refractory_s"], resting - dt)
        yield np.concatenate([fired[f"core_{i}"] for i in range(len(cores))])


@pytest.mark.parametrize("name", SINGLE)
def test_a_nir_file_read_back_fires_like_the_chip(tmp_path, name):
    form = shipped(name)
    export_nir(form, tmp_path / "form.nir")
    reference, inputs = Reference(form), []
    chip = reference._simulator.sims["emulator"]
    step = chip.step

    def noting_inputs():
        inputs.append({f"input_{i}": np.zeros(s.n_neurons) for i, s in enumerate(chip.inputs)})
        for lines, spike_input in zip(inputs[-1].values(), chip.inputs, strict=True):
            lines[spike_input.spikes.get(chip.t, [])] = 1
        step()

    chip.step = noting_inputs
    requests = np.repeat(form.requests(), -(-50 // form.steps), axis=0)
    expected = sum(reference.infer(request).raster.sum(axis=0) for request in requests)
    reference.close()
    counts = sum(run_nir(nir.read(tmp_path / "form.nir"), inputs), np.zeros(len(expected)))
    assert np.abs(counts - expected).sum() < 0.02 * expected.sum()


def test_latency_percentiles_agree_with_numpy():
    latencies, meter = np.random.default_rng(0).lognormal(-6, 1, 5000), Meter(deadline_s=0.01)
    for latency in latencies:
        meter.add(Inference(np.zeros(1)), latency)
    tally = meter.tally()
    measured = [tally["latency_median_ms"], tally["latency_p99_ms"]]
    assert measured == pytest.approx(1e3 * np.percentile(latencies, [50, 99]), rel=0.02)
    assert tally["missed_deadlines"] == (latencies > 0.01).sum()
