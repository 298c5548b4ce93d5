import numpy as np
import pytest
from sklearn.datasets import load_iris
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from instar.circuits.mushroom_body.classifier import MushroomBodyClassifier

IRIS = load_iris(return_X_y=True)


@parametrize_with_checks(
    [MushroomBodyClassifier(8), MushroomBodyClassifier(8, coding="paper", steps=400)]
)
def test_classifier_passes_scikit_learns_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or one check skips itself
    check(estimator)


@pytest.mark.parametrize("coding", ["fields", "paper"])
def test_classifier_tells_irises_apart(coding):
    classifier = MushroomBodyClassifier(coding=coding, random_state=0)
    assert cross_val_score(classifier, *IRIS, cv=3).mean() > 0.85


def test_seed_decides_the_lattice():
    first, again, other = (
        MushroomBodyClassifier(4, random_state=seed).fit(*IRIS).decision_function(IRIS[0])
        for seed in (1, np.int64(1), 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_pruning_removes_read_out_weights():
    whole, pruned = (
        MushroomBodyClassifier(6, pruning=share, random_state=0).fit(*IRIS).network_.readout
        for share in (0.0, 0.5)
    )
    assert 0 < np.count_nonzero(pruned.weights) < np.count_nonzero(whole.weights)


@pytest.mark.parametrize(
    ("name", "value"), [("side", 2), ("coding", "rate"), ("steps", 5), ("pruning", -0.1)]
)
def test_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        MushroomBodyClassifier(**{name: value}).fit(*IRIS)
