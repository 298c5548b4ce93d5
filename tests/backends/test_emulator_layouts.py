"""The ways in which the emulator packs, shortens and shares out its work change no spike."""

import math
import multiprocessing
import threading
from contextlib import closing, contextmanager
from dataclasses import replace

import nengo
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import sparse

from instar import ChipForm
from instar.backends.chip.integer_network import IntegerNetwork
from instar.backends.chip.placement import IntegerCells, place
from instar.backends.emulator import Emulator, packing, threads
from tests.emulation import assert_same, learner

LINES = 5
REQUESTS = np.random.default_rng(0).uniform(0, 1, (2, LINES))


@contextmanager
def processors(count, work_per_thread=1):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threads, "usable_processors", lambda: count)
        patch.setattr(threads, "WORK_PER_THREAD", work_per_thread)
        yield


def helpers():
    return {thread for thread in threading.enumerate() if thread.name == threads.NAME}


def integer_form(seed, count, densest=1.0, steps=8):
    """Each cell has its own decays and threshold, each source its own density, and each weight a
    coarse and a fine synapse. The last source, an input line, excites every cell."""
    rng = np.random.default_rng(seed)
    shape = (count, count + LINES)
    weights = rng.integers(-(2**15), 2**15, shape) * 4.0
    weights *= rng.random(shape) < densest * rng.random(shape[1]) ** 2
    weights[:, -1] = 2**17
    cells = IntegerCells(
        sparse.csr_array(weights),
        decay_u=rng.choice([700, 4094, 4095], count),
        decay_v=rng.choice([0, 200, 4095], count),
        vth=64 * rng.integers(500, 2000, count),
        bias=64 * rng.integers(-100, 400, count),
    )
    network = IntegerNetwork(cells, place(cells)[0], np.arange(count))
    return ChipForm(network=network, input=network.input, output=network.output, steps=steps)


@settings(max_examples=12)
@example(seed=0, count=256, densest=1.0, cores=4)
@example(seed=1, count=500, densest=0.15, cores=1)
@given(
    seed=st.integers(0, 99),
    count=st.integers(1, 300),
    densest=st.sampled_from([0.05, 0.3, 1.0]),
    cores=st.integers(1, 4),
)
def test_any_cells_on_any_threads_spike_as_in_nengo_loihi(seed, count, densest, cores):
    with processors(cores):
        assert assert_same(integer_form(seed, count, densest), REQUESTS)[0]


def test_a_network_with_more_parts_than_threads_spikes_as_in_nengo_loihi(monkeypatch):
    monkeypatch.setattr(packing, "MOST_CELLS_IN_PART", 64)
    with processors(2):
        assert assert_same(integer_form(0, 300, 0.2), REQUESTS)[0]


def test_weights_that_lie_in_two_parts_learn_as_in_nengo_loihi(monkeypatch):
    monkeypatch.setattr(packing, "MOST_CELLS_IN_PART", 64)
    form = learner(neurons=60, dimensions=5)  # its errors go to the compartments from 60 to 69
    with processors(2):
        assert assert_same(form, REQUESTS)[0]


def test_signals_that_are_passed_on_or_stay_zero_have_nengos_values():
    with nengo.Network(seed=0) as network:
        source = nengo.Node(np.zeros(LINES))
        passed, late, half, summed, idle = (nengo.Node(size_in=LINES) for _ in range(5))
        angle = nengo.Node(lambda _, x: math.atan2(x[0], -1), size_in=LINES)
        nengo.Connection(source, passed, synapse=None)
        nengo.Connection(passed, late, synapse=0)
        nengo.Connection(passed[:2], half[3:], synapse=None)
        for term in (passed, late, idle, nengo.Node(np.ones(LINES))):
            nengo.Connection(term, summed, synapse=None)
        nengo.Connection(passed, angle, synapse=None)
        nengo.Connection(summed[0], nengo.Ensemble(10, 1))
        everything = nengo.Node(size_in=5 * LINES + 1)
        for n, node in enumerate((passed, late, half, summed, idle, angle)):
            first = n * LINES
            nengo.Connection(node, everything[first : first + node.size_out], synapse=None)
        probe = nengo.Probe(everything)
    form = ChipForm(network=network, input=source, output=probe, steps=3, read=np.ravel)
    assert_same(form, [*REQUESTS, -0.0 * REQUESTS[0]])


@pytest.fixture(scope="module")
def form():
    return integer_form(0, 300, 0.2, steps=200)


def rasters(emulator):
    emulator.reset()
    return np.array([emulator.infer(request).raster for request in REQUESTS])


@pytest.mark.parametrize(("cores", "work", "expected"), [(3, 1, 2), (1, 1, 0), (8, 10_000, 0)])
def test_only_a_large_network_has_threads_and_they_end_on_close(form, cores, work, expected):
    before = helpers()
    with processors(cores, work), closing(Emulator(form)) as emulator:
        assert len(helpers() - before) == expected
        first = rasters(emulator)
    assert helpers() <= before
    np.testing.assert_array_equal(rasters(emulator), first)


def test_threads_end_with_an_emulator_that_was_never_closed(form):
    before = helpers()
    with processors(2):
        Emulator(replace(form, steps=1)).infer(REQUESTS[0])
    assert helpers() <= before


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_gives_the_same_spikes_without_the_threads(form):
    def in_the_child():
        with closing(emulator):
            np.testing.assert_array_equal(rasters(emulator), first)

    with processors(2), closing(Emulator(form)) as emulator:
        first = rasters(emulator)
        child = multiprocessing.get_context("fork").Process(target=in_the_child, daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode == 0
        np.testing.assert_array_equal(rasters(emulator), first)
