"""Imported NIR graphs on the chip's backends, against the simulators that they come from."""

import logging
import shlex

import nir
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.nir_import import CLASSIFIERS, classify_digits
from instar import Backend, InstarError, check_fit, import_nir
from instar.lab.verify import Pair
from tests import chips
from tests.emulation import assert_same
from tests.graphs import STEP_S, integrators, lif, saved

RNG = np.random.default_rng(0)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("graphs") / "graph.nir"


def whole(path, spikes, backend="emulator", step_s=STEP_S):
    """The form, and its answer to all steps as one request. The response is the output's trace."""
    form = import_nir(
        path, step_s=step_s, steps=len(spikes), present=lambda _: spikes, read=np.ravel, reset=True
    )
    with Backend(form, backend) as running:
        return form, running.infer([0.0])


def same_step(ours, theirs):
    return (ours & theirs).sum() / (ours | theirs).sum()


@pytest.mark.parametrize(("backend", "delay"), [("emulator", 1), ("cpu", 0)])
def test_the_braille_network_fires_as_snntorch_recorded(data, backend, delay):
    spikes = np.load(data / "nir" / "braille_input.npy")
    recorded = np.load(data / "nir" / "snntorch_activity_noDelay_bias_zero.npy") > 0
    form, answer = whole(data / "nir" / "braille_noDelay_bias_zero.nir", spikes, backend)
    first_layer = answer.raster[delay:, form.layers["lif1.lif"]][: len(recorded)]
    assert same_step(first_layer, recorded) >= 0.9


def test_the_convolutional_network_fits_a_chip_and_keeps_its_counts(data):
    form = import_nir(data / "nir" / "cnn_sinabs.nir", step_s=1, present=np.copy)
    fit = check_fit(form)
    assert (fit.fits, fit.neurons) == (True, 8970)
    agreement = form.agreement(RNG.random((40, 2 * 34 * 34)) < 0.1)
    assert agreement["1"].same_step > 0.95
    assert all(agreement[name].counts > 0.98 for name in ("1", "3", "6", "10"))


@pytest.mark.parametrize("simulator", CLASSIFIERS)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_trained_classifier_decides_as_in_its_own_simulator(path, simulator):
    figures = classify_digits(simulator, path, held_out=300)
    assert figures["right"] > 0.75
    assert figures["same_decision"] >= 0.97


def tangled(path, seed):
    """Each kind of cell, with biases, a leak, a reset, a loop, and spikes that skip two layers."""
    rng, ones = np.random.default_rng(seed), np.ones(6)

    def affine(inputs, size=0.5):
        return nir.Affine(rng.normal(0.1, size, (6, inputs)), rng.normal(0, 0.1, 6))

    tau_syn, tau_mem = rng.uniform(1, 5, (2, 6)) * STEP_S
    nodes = {
        "fc1": affine(4),
        "first": lif(6, rng.uniform(0.5, 0.9, 6), rng.uniform(0.5, 2, 6), v_leak=0.3, v_reset=0.2),
        "fc2": affine(6, 1),
        "second": nir.CubaLIF(tau_syn, tau_mem, 3 * ones, 0.4 * ones, ones, -0.5 * ones),
        "fc3": affine(6),
        "third": integrators(6),
        "_loop": affine(6, 0.2),
        "_skip": affine(4),
    }
    edges = ("second", "_loop"), ("_loop", "second"), ("input", "_skip"), ("_skip", "third")
    return saved(path, 4, nodes, *edges, ("first", "output"))


def by_the_equations(path, spikes):
    """NIR's differential equations for `tangled`, by Euler's rule."""
    nodes = nir.read(path, type_check=False).nodes
    first, second = nodes["first"], nodes["second"]
    (v1, i2, v2, v3, s2), outputs = np.zeros((5, 6)), []

    def through(name, values):
        return nodes[name].weight @ values + nodes[name].bias

    for row in spikes:
        v1 = v1 + STEP_S / first.tau * (first.v_leak - v1 + first.r * through("fc1", row))
        v1 = np.where(s1 := v1 > first.v_threshold, first.v_reset, v1)
        i2 = i2 + STEP_S / second.tau_syn * (through("fc2", s1) + through("_loop", s2) - i2)
        v2 = v2 + STEP_S / second.tau_mem * (second.v_leak - v2 + second.r * i2)
        v2 = np.where(s2 := v2 > 1, second.v_reset, v2)
        v3 = v3 + through("fc3", s2) + through("_skip", row)
        v3 = np.where(s3 := v3 > 1, 0, v3)
        outputs.append(1.0 * s1 + s3)
    return np.ravel(outputs)


@given(st.integers(0, 1000))
@settings(max_examples=10)
def test_in_floating_point_any_graph_follows_its_equations(path, seed):
    spikes = 1.0 * (np.random.default_rng(seed).random((30, 4)) < 0.4)
    expected = by_the_equations(tangled(path, seed), spikes)
    np.testing.assert_array_equal(whole(path, spikes, "cpu")[1].response, expected)
    assert expected.any()


def test_on_the_chip_most_do_so_exactly_though_each_layer_is_later(path):
    """In the others, a potential comes within rounding of its threshold."""
    spikes, alike = 1.0 * (np.random.default_rng(0).random((30, 4)) < 0.4), []
    for seed in range(12):
        expected = by_the_equations(tangled(path, seed), spikes)
        alike.append(np.mean(whole(path, spikes)[1].response == expected))
    assert (np.median(alike), min(alike) > 0.9) == (1, True)


def test_every_chip_backend_gives_the_same_spikes(path):
    form = import_nir(tangled(path, 0), step_s=STEP_S, steps=10)
    spikes, faults = assert_same(form, form.requests())
    assert spikes > 100
    assert not faults
    with Pair(form, shlex.split(chips.with_sdk()), 0.1, hardware=True) as pair:
        for request in form.requests():
            pair.compare(request)
    assert (pair.result()["differences"], pair.result()["spikes"] >= spikes) == (0, True)


def test_by_default_inputs_fire_at_the_requested_rates_and_outputs_are_counted(path):
    saved(path, 3, {"fc": nir.Linear(2 * np.eye(3)), "cells": integrators(3)})
    with Backend(import_nir(path, step_s=1, steps=8), "emulator") as backend:
        answers = [backend.infer([0, 0.25, 1]).response.tolist() for _ in range(2)]
    assert answers == [[0, 1, 7], [0, 2, 8]]  # the first request ends with a spike on its way


def test_an_image_comes_out_in_the_graphs_order_through_a_read_out_on_the_host(path):
    image = 1.0 * (RNG.random((3, 2 * 30 * 30)) < 0.5)
    nodes = {"cells": integrators((2, 30, 30), 0.5), "half": nir.Scale(np.full(1800, 0.5))}
    form, answer = whole(saved(path, (2, 30, 30), nodes), image)
    np.testing.assert_array_equal(answer.response, image.ravel() / 2)
    np.testing.assert_array_equal(answer.raster[1:, form.layers["cells"]], image)
    assert "linear nodes after the last cells run on the host" in str(form.changes)


@pytest.mark.filterwarnings("error")
def test_no_register_overflows_when_every_input_fires(path):
    ones, weights = np.ones(2), np.outer([1, -1], RNG.uniform(0.5, 1, 300))
    slow = nir.CubaLIF(40 * STEP_S * ones, 2 * STEP_S * ones, ones, 0 * ones, ones, w_in=40 * ones)
    _, answer = whole(saved(path, 300, {"fc": nir.Linear(weights), "c": slow}), np.ones((200, 300)))
    np.testing.assert_array_equal(answer.response, np.tile([1, 0], 200))


def test_cells_with_many_decays_and_thresholds_fit(path):
    cells = lif(100, RNG.uniform(0.5, 0.99, 100), RNG.uniform(0.01, 10, 100))
    form = import_nir(
        saved(path, 5, {"fc": nir.Linear(RNG.random((100, 5))), "c": cells}), step_s=STEP_S
    )
    assert (check_fit(form).fits, form.agreement()["c"].same_step > 0.9) == (True, True)


def test_the_fit_check_refuses_more_thresholds_on_a_core_than_the_hardware_builder_takes(path):
    form = import_nir(saved(path, 8, {"c": lif(8)}), step_s=STEP_S)
    form.network.cells.vth[:] = 1024 * np.arange(1, 9)
    assert "8 thresholds" in check_fit(form).reason


def test_a_cell_with_too_many_inputs_for_two_synapses_each_has_one(path):
    weights = nir.Linear(RNG.normal(0, 0.05, (2, 4000)) + 5 * np.eye(2, 4000))
    form = import_nir(saved(path, 4000, {"fc": weights, "c": lif(2)}), step_s=STEP_S)
    assert "only 8 bits" in str(form.changes)
    assert check_fit(form).fits


def test_it_says_what_it_changed_and_how_well_it_agrees(path, caplog):
    nodes = {"a": lif(1), "b": lif(1, threshold=0.5), "never": lif(1, threshold=100)}
    nodes["a"].metadata = {"refractory_s": 1.0}
    with caplog.at_level(logging.INFO, "instar"):
        form = import_nir(saved(path, 1, nodes, ("b", "a")), step_s=STEP_S)
    for words in (
        "Rounding: weights move",
        "reset by subtraction",
        "the output is 3 steps late",
        "the loop from 'b' back to 'a' takes 2 steps",
        "'refractory_s' of 'a'",
        "'never': no spikes in either",
    ):
        assert words in caplog.text
    agreement = form.agreement()["a"]
    assert 0 < agreement.same_step < 0.9  # which is the late loop's doing
    assert f"'a': {agreement.same_step:.1%}" in str(form)


TOO_MUCH = {
    "5,000 inputs, and the limit on Loihi is 4,096": lambda: (
        5000,
        np.ones((1, 5000)) / 100,
        lif(1),
    ),
    "limit of 128 cores": lambda: (1, np.ones((4090, 1)), lif(4090, np.arange(4090) / 4096)),
    "'c' can add up to .* times its threshold": lambda: (1, np.array([[1e6]]), lif(1)),
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_a_graph_that_the_chip_cannot_hold_is_refused_with_the_limit(path, cause):
    inputs, weights, cells = TOO_MUCH[cause]()
    with pytest.raises(InstarError, match=f"graph.nir: .*{cause}"):
        import_nir(saved(path, inputs, {"fc": nir.Linear(weights), "c": cells}), step_s=STEP_S)


def test_relay_cells_count_towards_the_limit(path):
    nodes = {name: integrators((1,)) for name in "abc"}
    with pytest.raises(InstarError, match="relay cells it is over the limit of 131,072"):
        import_nir(saved(path, 40_000, nodes, ("input", "c")), step_s=1)


@pytest.mark.parametrize(
    ("options", "request_", "cause"),
    [
        ({}, [0.5], "1 values, not 2"),
        ({}, [0.5, 2], "from 0 to 1, and these are from 0.5 to 2"),
        ({"steps": 3, "present": lambda _: np.zeros((2, 3))}, [0], r"\(2, 3\), not \(3, 2\)"),
        ({"steps": 0}, [0, 0], "steps must be a whole number"),
    ],
)
def test_a_wrong_request_is_refused(path, options, request_, cause):
    saved(path, 2, {"c": lif(2)})
    with pytest.raises(InstarError, match=cause):
        Backend(import_nir(path, step_s=STEP_S, **options), "emulator").infer(request_)
