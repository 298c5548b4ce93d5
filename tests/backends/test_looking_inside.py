"""Further probes, potentials and input spikes, and a reset between requests."""

import shlex
from contextlib import closing
from dataclasses import replace

import nengo
import numpy as np
import pytest

from instar import Backend, ChipForm, InstarError
from instar.backends.chip.loihi import Loihi
from instar.backends.chip.reference import Reference
from instar.backends.emulator import Emulator
from instar.backends.parts import cells, spike_lines
from tests import chips
from tests.emulation import learner

RUNNERS = {
    "emulator": Emulator,
    "reference": Reference,
    "worker": lambda form: Loihi(form, [chips.PYTHON], 60, hardware=False),
    "hardware": lambda form: Loihi(form, shlex.split(chips.with_sdk()), 60),
}
RATES_HZ = np.array([250.0, 500.0])


def counter(synapse=None, **options):
    """Each of two cells adds up one line's spikes, and fires at every third."""
    with nengo.Network(seed=0) as network:
        rates, lines = spike_lines(network, 2)
        adders = cells(2, nengo.SpikingRectifiedLinear)
        nengo.Connection(lines.neurons, adders.neurons, transform=0.4, synapse=0)
        echo = nengo.Node(size_in=2)
        nengo.Connection(rates, echo, synapse=synapse)
        output = nengo.Probe(adders.neurons)
        probes = {"echo": nengo.Probe(echo), "second": nengo.Probe(adders.neurons[1:], "voltage")}
    return ChipForm(
        network=network,
        input=rates,
        output=output,
        steps=20,
        read=lambda trace: trace.sum(axis=0) / 1000,
        examples=RATES_HZ[None],
        probes=probes,
        **options,
    )


@pytest.mark.parametrize("runner", ["emulator", "reference", "worker"])
def test_an_inference_shows_probes_input_spikes_and_potentials(runner):
    with closing(RUNNERS[runner](counter(look_inside=True))) as running:
        answer = running.infer(RATES_HZ)
        running.infer(0 * RATES_HZ)  # which must not write over the first
    steps = np.arange(1, 21)
    np.testing.assert_array_equal(answer.input_spikes.T, [steps % 4 == 0, steps % 2 == 0])
    arrived = np.vstack([[0, 0], answer.input_spikes[:-1]]).cumsum(axis=0)
    np.testing.assert_allclose(
        answer.potentials / answer.potentials.max(), arrived % 3 / 2, 0, 0.01
    )
    np.testing.assert_array_equal(answer.probes["echo"], np.tile(RATES_HZ, (20, 1)))
    np.testing.assert_array_equal(answer.probes["second"], answer.potentials[:, 1:])
    np.testing.assert_array_equal(answer.response, [1, 3])


def test_unless_asked_an_inference_has_no_potentials_or_input_spikes():
    with Backend(replace(counter(), probes={}), "emulator") as backend:
        answer = backend.infer(RATES_HZ)
    assert (answer.probes, answer.potentials, answer.input_spikes) == ({}, None, None)


@pytest.mark.parametrize(
    ("runner", "synapse"),
    [*((name, 0.005) for name in RUNNERS), ("worker", nengo.Alpha(0.005))],  # a host in Nengo
)
def test_with_a_reset_each_request_is_answered_as_if_it_were_the_first(runner, synapse, caplog):
    with closing(RUNNERS[runner](counter(synapse, reset=True))) as running:
        first = running.infer(RATES_HZ)
        counts = running.meter.counts()
        second = running.infer(RATES_HZ)
        assert (running.meter.requests, running.meter.counts()) == (2, counts)
    np.testing.assert_array_equal(first.raster, second.raster)
    np.testing.assert_array_equal(first.probes["echo"], second.probes["echo"])
    np.testing.assert_array_equal(second.response, [1, 3])
    assert ("each request is slow" in caplog.text) == (runner == "hardware")


def test_without_a_reset_a_request_begins_where_the_last_one_ended():
    with Backend(counter(), "emulator") as backend:
        assert [backend.infer(RATES_HZ).response[0] for _ in range(2)] == [1, 2]


def test_a_reset_that_would_undo_learning_is_refused():
    with pytest.raises(InstarError, match="undo all learning"):
        Backend(learner(reset=True), "emulator")


def test_a_probe_of_another_network_is_refused_by_its_name():
    with pytest.raises(InstarError, match="'stray' must be a Probe of the network"):
        Backend(replace(counter(), probes={"stray": counter().output}), "emulator")
