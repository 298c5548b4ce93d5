"""Exported graphs, in the simulators that read them."""

from functools import cache

import nir
import numpy as np
import pytest

from benchmarks.nir_graphs import LOADERS, on_the_chip, simulate
from instar import Backend, behaviours, export_nir
from instar.backends.nir import export
from instar.behaviours import scenarios

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@cache
def shipped(name):
    form = behaviours.find(name).circuit(scenarios.load(name)).chip_form()
    return form, *on_the_chip(form, steps=20)


@pytest.mark.parametrize("name", ["escape", "odour_tracking", "pursuit"])
def test_snntorch_and_norse_fire_like_the_chip(tmp_path, name):
    form, lines, expected = shipped(name)
    export_nir(form, tmp_path / "form.nir")
    for load in LOADERS.values():
        fired, outputs = simulate(load(tmp_path / "form.nir"), lines)
        assert (fired != expected).sum() < 0.02 * expected.sum()
        if name == "pursuit":  # what reaches the motor cells, whose potentials are the answer
            with Backend(form, "emulator") as chip:
                answers = [chip.infer(request).response for request in form.requests()]
            turns = [form.respond(row[None].astype(float)) for row in outputs[1 :: form.steps]]
            np.testing.assert_allclose(turns, answers, atol=1e-3)
        else:
            np.testing.assert_array_equal(outputs, fired[:, -outputs.shape[1] :])


def test_with_its_metadata_a_refractory_lattice_fires_like_the_chip(tmp_path):
    form, lines, expected = shipped("wall_following")
    export_nir(form, tmp_path / "form.nir")
    graph = nir.read(tmp_path / "form.nir")
    dt, cells = graph.metadata["step_s"], graph.nodes["cells"]
    afferent, lateral = graph.nodes["input_to_cells"], graph.nodes["cells_to_cells"]
    current, voltage, resting, fired, counts = np.zeros((5, len(cells.r)))
    for spikes in lines:  # NIR's own equations, by Euler steps
        arriving = afferent.weight @ spikes + afferent.bias + lateral.weight @ fired
        current += dt * (cells.w_in * arriving - current) / cells.tau_syn
        voltage += dt * (cells.r * current - voltage) / cells.tau_mem
        voltage = np.maximum(voltage, cells.metadata["v_min"]) * (resting < dt / 2)
        fired = voltage > cells.v_threshold
        voltage[fired] = 0
        resting = np.where(fired, cells.metadata["refractory_s"], resting - dt)
        counts += fired
    assert abs(counts - expected.sum(axis=0)).sum() < 0.02 * expected.sum()


def test_a_large_network_has_a_node_for_each_core_with_the_same_weights(tmp_path, monkeypatch):
    def synapses(file):
        nodes = nir.read(tmp_path / file).nodes.values()
        weights = np.concatenate([n.weight.ravel() for n in nodes if hasattr(n, "weight")])
        return sum(isinstance(n, nir.CubaLIF) for n in nodes), np.sort(weights[weights != 0])

    export_nir(shipped("escape")[0], tmp_path / "one.nir")
    monkeypatch.setattr(export, "MOST_IN_ONE_NODE", 100)
    export_nir(shipped("escape")[0], tmp_path / "many.nir")
    (one, whole), (many, parted) = synapses("one.nir"), synapses("many.nir")
    assert (one, many) == (1, 9)
    np.testing.assert_array_equal(whole, parted)
