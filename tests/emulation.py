"""Holding the emulator against nengo-loihi's own."""

import warnings
from contextlib import closing

import nengo
import numpy as np

from instar import ChipForm
from instar.backends.chip.reference import Reference
from instar.backends.emulator import Emulator

FAULTS = ("Overflow", "Synaptic trace", "Clipping", "Received PES error")


def answers(runner, requests):
    """Each inference, the faults that were reported during it, and the learned weights after it."""
    with closing(runner):
        for request in requests:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                inference = runner.infer(request)
            said = (str(warning.message) for warning in caught)
            faults = {" ".join(text.split()[:3]) for text in said if text.startswith(FAULTS)}
            yield inference, faults, runner.weights()


def assert_same(form, requests):
    """Returns the spike total and the faults, so that a test can show that it had some."""
    emulator, reference = Emulator(form), Reference(form)
    spikes, faults = 0, set()
    for (ours, our_faults, our_weights), (theirs, their_faults, their_weights) in zip(
        answers(emulator, requests), answers(reference, requests), strict=True
    ):
        np.testing.assert_array_equal(ours.raster, theirs.raster)
        np.testing.assert_allclose(ours.response, theirs.response, rtol=1e-9, atol=1e-9)
        np.testing.assert_array_equal(ours.potentials, theirs.potentials)
        np.testing.assert_array_equal(ours.input_spikes, theirs.input_spikes)
        np.testing.assert_equal(our_weights, their_weights)
        assert (ours.spikes, ours.synaptic_ops) == (theirs.spikes, theirs.synaptic_ops)
        assert our_faults == their_faults
        spikes, faults = spikes + ours.spikes, faults | our_faults
    assert emulator.peak_input == reference.peak_input
    return spikes, faults


def learner(neurons=40, dimensions=1, rate=1e-3, seed=0, steps=25, trace_s=0.005, **options):
    """A network that learns to give its input back."""
    with nengo.Network(seed=seed) as network:
        source = nengo.Node(np.zeros(dimensions))
        cells = nengo.Ensemble(neurons, dimensions, max_rates=nengo.dists.Uniform(100, 120))
        answer, error = nengo.Node(size_in=dimensions), nengo.Node(size_in=dimensions)
        nengo.Connection(source, cells)
        rule = nengo.PES(rate, pre_synapse=trace_s)
        learned = nengo.Connection(cells, answer, transform=0, learning_rule_type=rule)
        nengo.Connection(answer, error)
        nengo.Connection(source, error, transform=-1)
        nengo.Connection(error, learned.learning_rule)
        probe = nengo.Probe(answer, synapse=0.02)
    return ChipForm(network=network, input=source, output=probe, steps=steps, **options)
