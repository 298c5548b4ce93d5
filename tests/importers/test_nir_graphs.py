"""Reading NIR files, and folding their linear nodes."""

import h5py
import nir
import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from torch.nn import functional

from instar.core.errors import InputError
from instar.importers.nir import graph as folding
from instar.importers.nir import hdf5, reading
from instar.importers.nir.graph import INPUT, read_graph
from tests.graphs import STEP_S, graph, integrators, lif, saved

RNG = np.random.default_rng(0)
pairs = st.tuples(*[st.integers(1, 3)] * 2)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("graphs") / "graph.nir"


def assert_folds_to(path, nodes, values, expected):
    saved(path, values.shape, nodes | {"cells": integrators((1,))})
    arriving = read_graph(path, 1).layers["cells"].input
    got = arriving.weights[INPUT] @ values.ravel() + arriving.bias
    np.testing.assert_allclose(got, np.ravel(expected), atol=1e-9)


@given(pairs, pairs, pairs, pairs | st.sampled_from(["same", "valid"]), st.sampled_from([1, 2]))
@pytest.mark.filterwarnings("ignore:Using padding='same'")
@settings(max_examples=30)
def test_a_convolution_is_pytorchs(path, window, stride, dilation, padding, groups):
    stride = (1, 1) if padding == "same" else stride
    image, bias = RNG.normal(size=(4, 7, 8)), RNG.normal(size=6)
    weight = RNG.normal(size=(6, 4 // groups, *window))
    arguments = stride, padding, dilation, groups
    expected = functional.conv2d(*map(torch.tensor, (image, weight, bias)), *arguments)
    assert_folds_to(path, {"conv": nir.Conv2d((7, 8), weight, *arguments, bias)}, image, expected)


@given(pairs, pairs, st.booleans())
@settings(max_examples=15)
def test_pooling_flattening_and_an_affine_layer_are_pytorchs(path, window, stride, mean):
    image, padding = RNG.normal(size=(2, 6, 5)), (window[0] // 2, 0)
    pooled = functional.avg_pool2d(
        torch.tensor(image), window, stride, padding, divisor_override=None if mean else 1
    ).numpy()
    weight, bias, scale = RNG.normal(size=(3, pooled.size)), RNG.normal(size=3), RNG.normal(size=3)
    nodes = {
        "pool": (nir.AvgPool2d if mean else nir.SumPool2d)(
            *map(np.array, (window, stride, padding))
        ),
        "flat": nir.Flatten(np.array(pooled.shape), 0),
        "affine": nir.Affine(weight, bias),
        "scale": nir.Scale(scale),
    }
    assert_folds_to(path, nodes, image, scale * (weight @ pooled.ravel() + bias))


def test_a_convolution_in_one_dimension_is_pytorchs(path):
    row, weight, bias = RNG.normal(size=(2, 9)), RNG.normal(size=(3, 2, 4)), RNG.normal(size=3)
    expected = functional.conv1d(*map(torch.tensor, (row, weight, bias)), 2, 1)
    assert_folds_to(path, {"conv": nir.Conv1d(9, weight, 2, 1, 1, 1, bias)}, row, expected)


def test_nested_graphs_are_opened_up(path):
    inner = graph(
        2,
        {"cells": lif(2), "_back": nir.Linear(np.eye(2) / 4)},
        ("cells", "_back"),
        ("_back", "cells"),
    )
    saved(path, 2, {"fc": nir.Linear(np.eye(2) / 2), "outer": graph(2, {"inner": inner})})
    ((name, layer),) = read_graph(path, STEP_S).layers.items()
    weights = {source: matrix.toarray()[0, 0] for source, matrix in layer.input.weights.items()}
    assert (name, weights) == ("outer.inner.cells", {INPUT: 0.5, name: 0.25})


def test_the_step_is_the_one_given_or_the_graphs_or_snntorchs(path):
    saved(path, 1, {"cells": lif(1)})
    assert read_graph(path, None).layers["cells"].cells.keep_potential == pytest.approx(0.9)
    saved(path, 1, {"cells": lif(1)}, metadata={"step_s": 2e-4})
    keeps = [read_graph(path, s).layers["cells"].cells.keep_potential[0] for s in (None, 5e-4)]
    assert keeps == pytest.approx([0.8, 0.5])


def test_snntorchs_decay_of_one_has_no_leak(path):
    with np.errstate(divide="ignore"):
        cells = (
            read_graph(saved(path, 1, {"cells": lif(1, beta=1.0)}), STEP_S).layers["cells"].cells
        )
    assert (cells.keep_potential, cells.gain) == (1, 1)


def linear(*shape):
    return nir.Linear(np.ones(shape))


def conv(*shape, stride=1):
    node = nir.Conv2d(None, np.ones(shape), stride, 0, 1, 1, np.zeros(shape[0]))
    node.input_shape = (4, 4)
    return node


ONE, TWO_ENDS = np.ones(2), {"_second": nir.Input(np.array([2])), "cells": lif(2)}
REFUSED = {
    "the Delay node 'wait' cannot run on Loihi": (2, {"wait": nir.Delay(ONE), "cells": lif(2)}),
    "the LI node 'sum' cannot run": (2, {"cells": lif(2), "sum": nir.LI(ONE, ONE, ONE)}),
    "the Threshold node 'in.step'": (2, {"in": graph(2, {"step": nir.Threshold(ONE)})}),
    "cycle .* has no spiking cells": (
        2,
        {"a": linear(2, 2), "b": linear(2, 2), "c": lif(2)},
        ("b", "a"),
    ),
    "it has no spiking cells": (2, {"fc": linear(2, 2)}),
    r"'fc' takes 3 values, and is given values of shape \(2,\)": (
        2,
        {"fc": linear(4, 3), "c": lif(4)},
    ),
    r"'c' takes a shape of \(5,\)": (2, {"fc": linear(4, 2), "c": lif(5)}),
    "'c' takes 2 values": (2, {"c": lif(2), "_fc": linear(3, 2)}, ("c", "_fc"), ("_fc", "c")),
    "'conv' takes 3 channels": ((2, 4, 4), {"conv": conv(1, 3, 2, 2), "c": lif(1)}),
    "'conv' takes at least": ((2, 4, 4), {"conv": conv(1, 2, 5, 5), "c": lif(1)}),
    "'conv' has a 'stride'": ((2, 4, 4), {"conv": conv(1, 2, 2, 2, stride=0), "c": lif(1)}),
    "no kernel": ((2, 4, 4), {"conv": conv(1, 2, 2), "c": lif(1)}),
    "no matrix": (2, {"fc": linear(2, 2, 2), "c": lif(1)}),
    "'pool' takes images": (4, {"pool": nir.SumPool2d(ONE, ONE, 0 * ONE), "c": lif(1)}),
    "NaN or an infinity in its 'weight'": (
        1,
        {"fc": nir.Linear(np.array([[np.nan]])), "c": lif(1)},
    ),
    "gets an infinite input": (1, {n: nir.Scale(np.array([1e200])) for n in "ab"} | {"c": lif(1)}),
    "shorter than the step of 0.0001 s": (1, {"c": lif(1, beta=-1)}),
    "not above its reset": (1, {"c": lif(1, v_reset=1)}),
    "an edge names 'ghost'": (1, {"c": lif(1)}, ("ghost", "c")),
    "'input' is fed by another node": (1, {"c": lif(1)}, ("c", "input")),
    "'_fc' is fed by no input": (1, {"c": lif(1), "_fc": linear(1, 1)}, ("_fc", "c")),
    "'two' has 2 Input nodes": (2, {"two": graph(2, TWO_ENDS)}),
    "shares its name": (1, {"a": graph(1, {"b": lif(1)}), "a.b": lif(1)}),
    "1 to 131,072 values": ((1000, 1000), {"c": lif(1)}),
    "196,608 cells, and the limit is 131,072": (
        (1, 256, 256),
        {"conv": conv(3, 1, 1, 1), "c": lif(1)},
    ),
    "limit of 20,000,000 weights": ((2, 256, 256), {"conv": conv(64, 2, 9, 9), "c": lif(1)}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_graph_that_cannot_run_is_refused_with_the_file_and_the_cause(path, cause):
    with pytest.raises(InputError, match=f"graph.nir: .*{cause}"):
        read_graph(saved(path, *REFUSED[cause]), STEP_S)


def put(name, value):
    return lambda node: node.__setitem__(name, value)


def remove(*names):
    return lambda node: [node.__delitem__(name) for name in names]


def rewire(*edges, without=()):
    def change(node):
        remove("edges", *without)(node)
        node["edges"] = list(edges)

    return change


EDITS = {
    "limit of 268,435,456 bytes": lambda node: node.create_dataset(
        "bomb", (10**6, 10**6), "f4", chunks=True
    ),
    "nested past the limit of 64": lambda node: node.create_group("a").__setitem__("b", node["a"]),
    "refers to data": put("link", h5py.ExternalLink("other.nir", "node")),
    "data that it does not hold": lambda node: node.create_dataset(
        "x", (4,), "u1", external=[("other", 0, 4)]
    ),
    "is damaged, or is no NIR graph": remove("edges"),
    "no numbers for its 'tau'": remove("nodes/c/tau"),
    "'output' is fed by no input and no cell": rewire(("input", "c")),
    "it has no Input node": rewire(("c", "output"), without=["nodes/input"]),
    "it has no Output node": rewire(("input", "c"), without=["nodes/output"]),
    "the Izhikevich node 'c' cannot run": lambda node: node["nodes/c/type"].__setitem__(
        (), "Izhikevich"
    ),
}


@pytest.mark.parametrize("cause", EDITS)
def test_a_file_that_nir_did_not_write_is_refused(path, cause):
    with h5py.File(saved(path, 1, {"c": lif(1)}), "a") as file:
        EDITS[cause](file["node"])
    with pytest.raises(InputError, match=cause):
        read_graph(path, STEP_S)


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (reading, "MOST_NODES", "more nodes than the limit of 3"),
        (hdf5, "MOST_ENTRIES", "more entries than the limit of 3"),
        (folding, "_MOST_PRODUCTS", "limit of 3 products"),
    ],
)
def test_a_graph_past_a_limit_is_refused(path, monkeypatch, module, limit, cause):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match=cause):
        read_graph(saved(path, 2, {"fc": linear(2, 2), "c": lif(2)}), STEP_S)


@pytest.mark.parametrize("step_s", [0, -1, float("nan"), float("inf")])
def test_a_step_must_be_a_time(path, step_s):
    with pytest.raises(InputError, match="step_s must be a positive"):
        read_graph(saved(path, 1, {"c": lif(1)}), step_s)


@given(st.floats(0, 1, exclude_max=True))
@settings(max_examples=10)
def test_a_file_that_was_cut_short_is_refused(path, share):
    whole = saved(path, 1, {"c": lif(1)}).read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(InputError, match="is damaged"):
        read_graph(path, STEP_S)


def test_a_file_on_which_the_hdf5_library_spins_is_refused(path, monkeypatch):
    monkeypatch.setattr(hdf5, "_CPU_S", 0.3)
    whole = saved(path, 1, {"c": lif(1)}).read_bytes()
    first_string = whole.index(b"GCOL") + 16  # with a length of zero, the next is never reached
    path.write_bytes(whole[:first_string] + bytes(16) + whole[first_string + 16 :])
    with pytest.raises(InputError, match="is damaged"):
        read_graph(path, STEP_S)
