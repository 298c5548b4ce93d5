"""The scores against scikit-learn, and the experiments against the paper's claims."""

import io
import sys

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import log_loss, roc_curve

from instar.papers.cercal import experiments, training
from instar.papers.cercal.scores import aic, tolerated_fpr
from instar.papers.cercal.snapshots import learn_and_test
from instar.papers.cercal.training import (
    RANDOM,
    Perceptron,
    fit_tags,
    jump_loss,
    random_start,
    starts,
    wind_loss,
)


@pytest.fixture(scope="module")
def found():
    """Every experiment, with fewer perceptrons, and shorter training for them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(experiments, "WIDTHS", {1: (16,), 3: (16,)})
        patch.setattr(training, "MLP_EPOCHS", 60)
        return experiments.reproduce(None, seeds=2)


@pytest.fixture(scope="module")
def measured(found):
    return {row.name: row.measured for row in found.rows}


@given(seed=st.integers(0, 1000), attacks=st.integers(1, 100), decimals=st.integers(0, 3))
def test_tolerated_fpr_is_read_off_scikit_learns_roc_curve_ties_included(seed, attacks, decimals):
    attack = np.arange(attacks + 50) < attacks
    logit = np.random.default_rng(seed).normal(2 * attack).round(decimals)
    fpr, tpr, _ = roc_curve(attack, logit, drop_intermediate=False)
    assert tolerated_fpr(logit, attack) == pytest.approx(fpr[tpr >= 0.95].min())


def test_aic_is_twice_the_parameters_plus_twice_the_log_loss():
    logit, attack = np.array([2.0, -1.0, 0.5]), np.array([True, False, False])
    loss = log_loss(attack, 1 / (1 + np.exp(-logit)), normalize=False)
    assert aic(logit, attack, 17) == pytest.approx(34 + 2 * loss)


def test_pruning_removes_the_weakest_weights_over_all_layers():
    weights = [np.array([[1.0, -4.0]]), np.array([[2.0], [3.0]])]
    pruned = Perceptron(weights, [np.zeros(2), np.ones(1)]).pruned(0.5)
    assert pruned.synapses() == 2
    np.testing.assert_allclose(pruned.logit(np.array([[1.0], [-1.0]])), [1, 13])


def test_an_undecided_network_loses_log_2_on_jumps_and_log_4_on_wind():
    assert jump_loss(torch.zeros(1, 3), torch.ones(1, 3)).item() == pytest.approx(np.log(2))
    loss = wind_loss(torch.zeros(1, 3, 7), torch.tensor([[0, 1, 3]]))
    assert loss.item() == pytest.approx(np.log(4))


def test_a_seed_learns_the_same_weights_alone_as_in_a_stack():
    learn = {seed: learn_and_test(seed, 8, 1)[0] for seed in (0, 1)}
    stacked, alone = fit_tags(learn, starts([0, 1])), fit_tags({1: learn[1]}, starts([1]))
    for name in ("I+L", RANDOM):
        expected = alone[name][-1][0].afferent
        np.testing.assert_allclose(stacked[name][-1][1].afferent, expected, atol=1e-3)


def test_training_begins_at_the_weights_it_is_given():
    given = starts([0])
    history = fit_tags({0: learn_and_test(0, 4, 1)[0]}, given)
    for name, start in given.items():
        for part, array in start.tags[0].arrays().items():
            np.testing.assert_allclose(history[name][0][0].arrays()[part], array, atol=1e-6)


@pytest.mark.parametrize(("small", "d45", "jump"), [(False, 1, 1), (True, 9**-0.5, 7**-0.5)])
def test_a_random_start_spreads_the_63_weights_over_its_range(small, d45, jump):
    # d45 hears two inputs, six lateral cells and glob; the jump neuron hears seven cells.
    rng = np.random.default_rng(0)
    tags = [random_start(rng, small=small) for _ in range(200)]
    assert {tag.synapses() for tag in tags} == {63}
    for drawn, bound in (([t.lateral[0] for t in tags], d45), ([t.jump for t in tags], jump)):
        assert (np.min(drawn), np.max(drawn)) == pytest.approx((-bound, bound), rel=0.02)


def test_the_full_network_tolerates_few_false_jumps_and_interneurons_alone_most(measured):
    assert measured["fpr_full"] <= 0.10
    assert measured["fpr_full"] < min(measured["fpr_il"], measured["fpr_ig"])
    assert measured["fpr_i"] > max(measured["fpr_il"], measured["fpr_ig"])


def test_a_random_start_learns_but_ends_worse_than_the_structured_one(measured):
    for name in ("fpr_random_start", "fpr_small_random_start"):
        assert measured["fpr_full"] < measured[name] < 0.15


def test_an_l1_penalty_lets_more_weights_be_pruned(measured):
    assert measured["pruned_mlp1_l1"] < measured["pruned_mlp1"]
    assert measured["pruned_mlp3_l1"] < measured["pruned_mlp3"]


def test_more_weight_noise_costs_more_false_jumps(measured):
    assert measured["fpr_full"] < measured["fpr_noise_20"] < measured["fpr_noise_50"]


def test_every_figure_renders(found):
    names = {"ablation", "starts", "sizes", "pruning", "weight_noise", "weights"}
    assert set(found.figures) == names
    for figure in found.figures.values():
        picture = io.BytesIO()
        figure.savefig(picture, dpi=30)
        assert picture.getvalue().startswith(b"\x89PNG")


def test_a_missing_torch_is_named_with_its_cure(instar, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    for module in (experiments, training):
        monkeypatch.delitem(sys.modules, module.__name__)
    refusal = instar.refusal("reproduce", "cercal")
    assert "needs torch" in refusal
    assert "make train" in refusal
