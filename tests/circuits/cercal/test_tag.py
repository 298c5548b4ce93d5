"""The TAG network's wiring and forward pass, against the paper's text."""

from math import tanh

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from instar.circuits.cercal.tag import VARIANTS, TerminalGanglion, mask, structured_start
from instar.circuits.cercal.training import TagModule
from instar.core.errors import InputError


def test_full_network_has_the_published_63_synapses_and_8_neurons():
    full = mask("I+L+G")
    assert sum(a.sum() for a in (full.afferent, full.regulation, full.lateral, full.jump)) == 63
    assert full.bias.sum() + full.jump_bias == 8


def test_each_interneuron_hears_the_hairs_that_the_paper_names():
    heard = [np.flatnonzero(row).tolist() for row in mask("I+L+G").afferent]
    assert heard[:4] == [[0, 8], [1, 9], [2, 10], [3, 11]]
    assert heard[4:] == [[1, 2, 9, 10], [5, 6, 13, 14], [0, 1, 2, 3, 8, 9, 10, 11]]


@pytest.mark.parametrize(
    ("variant", "lateral", "regulation"), [("I", 0, 0), ("I+L", 26, 0), ("I+G", 0, 6)]
)
def test_a_variant_lacks_the_synapses_left_out_of_its_name(variant, lateral, regulation):
    assert (mask(variant).lateral.sum(), mask(variant).regulation.sum()) == (lateral, regulation)


def test_an_unknown_variant_is_refused_with_the_nearest_name():
    with pytest.raises(InputError, match=r"Did you mean .I\+L."):
        mask("IL")


def test_slow_air_from_45_degrees_gives_the_activations_worked_out_on_paper():
    tag, inputs = structured_start("I+L+G"), 0.5 * np.eye(16)[0]
    glob = tanh(0.5)
    d45, rest = tanh(0.5 - glob), tanh(-glob)
    expected = np.tanh([d45 - rest, 0, rest - d45, 0, rest, rest, glob])
    np.testing.assert_allclose(tag.interneurons(inputs), expected, atol=1e-12)
    assert tag.logit(inputs) == pytest.approx(-tanh(glob))
    assert TerminalGanglion(**tag.arrays()).logit(inputs) == tag.logit(inputs)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    variant=st.sampled_from(VARIANTS),
    shape=st.lists(st.integers(1, 4), max_size=3),
    seed=st.integers(0, 1000),
)
def test_torch_and_numpy_agree_for_any_weights_and_shape(variant, shape, seed):
    torch.manual_seed(seed)
    module = TagModule(variant)
    for weights in module.parameters():
        torch.nn.init.normal_(weights)
    inputs = 2 * torch.rand(*shape, 16) - 1
    logit, interneurons = module(inputs)
    tag = module.export()
    np.testing.assert_allclose(logit.detach(), tag.logit(inputs.numpy()), atol=1e-5)
    np.testing.assert_allclose(interneurons.detach(), tag.interneurons(inputs.numpy()), atol=1e-5)
    for name, present in mask(variant).arrays().items():
        np.testing.assert_array_equal(tag.arrays()[name] != 0, present)


def test_each_network_of_a_stack_answers_as_it_would_alone():
    inputs = np.random.default_rng(0).uniform(-1, 1, (4, 5, 16))
    logits, _ = TagModule(VARIANTS)(torch.from_numpy(inputs).float())
    alone = [structured_start(name).logit(x) for name, x in zip(VARIANTS, inputs, strict=True)]
    np.testing.assert_allclose(logits.detach(), alone, atol=1e-5)
