import numpy as np
from sklearn.linear_model import Ridge

from instar.circuits.mushroom_body.network import Coding, Readout, pseudo_inverse, ridge


def test_paper_coding_spans_half_the_default_current_either_way():
    coding = Coding.fit("paper", np.array([[2.0, 10.0], [3.0, 11.0], [6.0, 30.0]]))
    np.testing.assert_allclose(35 * coding.encode(np.array([2.0, 30.0])), [17.5, 52.5])
    np.testing.assert_allclose(35 * coding.encode(np.array([4.0, 99.0])), [35.0, 52.5])


def test_receptive_fields_share_skewed_data_evenly():
    samples = np.random.default_rng(0).lognormal(size=(2300, 1))
    coding = Coding.fit("fields", samples)
    wins = np.bincount([coding.encode(sample).argmax() for sample in samples])
    np.testing.assert_allclose(wins, [50, *[100] * 22, 50], atol=8)


def test_read_out_is_the_pseudo_inverse_of_the_stacked_windows():
    outputs = np.random.default_rng(0).random((6, 5, 8))
    outputs[..., 0] = 0  # a silent cell and two twins, as real lattices have
    outputs[..., 1] = outputs[..., 2]
    labels = np.array([0, 1, 2, 2, 1, 0])
    time_ms = 0.8 * np.arange(1, 6)[:, None]
    wanted = np.vstack([1 - np.exp(-time_ms / np.where(own, 8, 800)) for own in np.eye(3)[labels]])
    expected = np.linalg.pinv(np.vstack(outputs)) @ wanted
    np.testing.assert_allclose(pseudo_inverse(outputs, labels, 8, 3).weights, expected, atol=1e-9)


def test_ridge_read_out_equals_scikit_learns():
    rng = np.random.default_rng(0)
    activity, labels = 300 * rng.random((40, 7)), rng.integers(3, size=40)
    scaled = activity / np.sqrt(activity.var(axis=0).mean())
    expected = Ridge(0.05 * 40).fit(scaled, np.eye(3)[labels]).predict(scaled)
    np.testing.assert_allclose(ridge(activity, labels, 3, 0.05).scores(activity), expected)


def test_pruning_drops_small_weights_whatever_the_outliers():
    weights = np.array([[1.0, -1.0], [0.05, -0.05], [0.2, -1.7], [2.0, 1000.0]])
    pruned = Readout(weights, np.zeros(2)).pruned(0.1)
    np.testing.assert_array_equal(pruned.weights, [[1, -1], [0, 0], [0.2, -1.7], [2, 1000]])
