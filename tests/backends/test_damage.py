"""Damage, as it shows in a network's spikes and weights."""

from dataclasses import replace

import nengo
import numpy as np
import pytest

from instar import Backend, ChipForm, check_fit
from instar.backends.chip.building import discretise
from instar.backends.chip.netlist import Netlist
from instar.backends.parts import memoryless, spike_lines
from instar.core.damage import Damage
from tests.backends.test_loihi import convolving
from tests.emulation import assert_same, learner


def damaged(form=None, **damage):
    """By default 200 cells, which all fire for any input."""
    if form is None:
        with nengo.Network(seed=0) as network:
            rates, lines = spike_lines(network, 20)
            cells = memoryless(np.full(200, 0.1))
            weights = np.random.default_rng(0).uniform(0.2, 1, (200, 20)) / 1000
            nengo.Connection(lines.neurons, cells.neurons, transform=weights, synapse=None)
            form = ChipForm(
                network=network, input=rates, output=nengo.Probe(cells.neurons), steps=3
            )
    return replace(form, damage=Damage(**damage))


def silent(**damage):
    with Backend(damaged(**damage), "emulator") as backend:
        return set(np.flatnonzero(backend.infer(np.full(20, 1000.0)).response == 0))


def weights(form=None, **damage):
    netlist = Netlist(discretise(damaged(form, **damage)))
    return netlist.weights.toarray()[netlist.neurons :]


def test_the_share_of_cells_that_is_silenced_depends_on_the_seed_and_grows_by_adding():
    few, many = silent(cells=0.1, seed=1), silent(cells=0.5, seed=1)
    assert [len(own) for own in (silent(), few, many, silent(cells=1))] == [0, 20, 100, 200]
    assert few < many
    assert few == silent(cells=0.1, seed=1) != silent(cells=0.1, seed=2)


def test_the_share_of_synapses_is_cut_and_the_rest_are_as_they_were():
    cut = weights(synapses=0.3)
    assert np.mean(cut == 0) == 0.3
    np.testing.assert_array_equal(cut[cut != 0], weights()[cut != 0])


def test_noise_is_a_share_of_each_weight_and_is_not_clipped():
    errors = weights(weight_noise=0.3) / weights() - 1
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.3), abs=0.02)


@pytest.mark.parametrize(("bits", "sizes"), [(1, 1), (2, 1), (3, 3), (4, 7)])
def test_fewer_bits_leave_so_many_sizes_of_weight(bits, sizes):
    rounded, intact = weights(weight_bits=bits), weights()
    assert len(np.unique(rounded[rounded != 0])) == sizes
    assert abs(rounded - intact).max() <= 0.52 * intact.max() / sizes


@pytest.mark.parametrize("make", [convolving, learner])
def test_both_emulators_run_the_same_damage_and_it_fits_the_chip(make):
    form = damaged(make(), cells=0.2, synapses=0.2, weight_noise=0.2, weight_bits=5)
    requests = np.ones((2, 1))
    assert 0 < assert_same(form, requests)[0] != assert_same(make(), requests)[0]
    assert check_fit(form).fits


def test_the_cells_that_only_read_out_a_decoded_value_are_not_silenced():
    netlist = Netlist(discretise(damaged(learner(neurons=40), cells=1)))
    assert (netlist.neurons, np.sum(netlist.parameter("vth") == 2**23 - 64)) == (42, 40)


def test_weights_that_were_learned_are_damaged_too():
    taught = replace(learner(neurons=40), learned=(np.full((40, 2), 50),))
    with Backend(damaged(taught, synapses=1), "emulator") as backend:
        assert not backend.weights()[0].any()
