import io
from unittest.mock import Mock

import numpy as np
import pytest
from sklearn.datasets import load_iris
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import matthews_corrcoef

from instar.behaviours.wall_following.examples import Examples, read_recordings
from instar.circuits.mushroom_body.classifier import MushroomBodyClassifier
from instar.circuits.mushroom_body.network import Coding
from instar.core.errors import InputError
from instar.papers.mushroom_body import experiments
from instar.papers.mushroom_body.experiments import reproduce
from instar.papers.mushroom_body.methods import prototypes, ridge_answers


@pytest.fixture(scope="module")
def one_seed(data, tmp_path_factory):
    """Every experiment, with a thinned copy of the wall recordings."""
    folder = tmp_path_factory.mktemp("thinned")
    lines = (data / "wall_following/sensor_readings_4.data").read_text().splitlines(keepends=True)
    (folder / "sensor_readings_4.data").write_text("".join(lines[::24]))
    return reproduce(folder, seeds=1)


def test_iris_on_8x8_comes_near_the_published_r_k():
    iris, r_k = Examples(*load_iris(return_X_y=True)), []
    for seed in range(20):
        learn, test = iris.split_at_random(np.random.default_rng(seed))
        classifier = MushroomBodyClassifier(8, coding="paper", steps=400, random_state=seed)
        answers = classifier.fit(learn.samples, learn.labels).predict(test.samples)
        r_k.append(matthews_corrcoef(test.labels, answers))
    assert np.mean(r_k) == pytest.approx(0.899, abs=0.04)


def test_headline_rows_stand_beside_the_published_figures(one_seed):
    rows = {row.name: row for row in one_seed.rows}
    assert len(rows) == len(one_seed.rows)
    for name, paper in {"iris_8x8": 0.899, "wdbc": 0.9684}.items():
        assert rows[name].paper == paper
        assert rows[name].measured == pytest.approx(paper, abs=0.12)


def test_a_24th_of_the_recordings_is_enough_to_learn_the_wall_labels(one_seed):
    # With 182 training rows the paper's coding gets 35 of 46 test rows right, the fields 44 and
    # the tree all. Each bound allows one more miss. Other tests hold the whole file to 0.98.
    measured = {row.name: row.measured for row in one_seed.rows}
    assert measured["wall_paper_random"] > 0.73
    for name in ("wall_improved_time", "wall_chip_time", "wall_ridge_time"):
        assert measured[name] > 0.93
    assert measured["wall_tree_time"] > 0.97


def test_ridge_with_no_lattice_answers_as_scikit_learn_and_as_well_as_documented(data):
    learn, test = read_recordings(data / "wall_following/sensor_readings_4.data").split_by_time()
    coding = Coding.fit("fields", learn.samples)
    known, asked = (np.array([coding.encode(row) for row in of.samples]) for of in (learn, test))
    peer = RidgeClassifier(alpha=0.1 * len(known) * known.var(axis=0).mean())
    answers = ridge_answers(learn, test)
    np.testing.assert_array_equal(answers, peer.fit(known, learn.labels).predict(asked))
    assert np.mean(answers == test.labels) >= 0.98


def test_two_components_hold_the_two_largest_eigenvalues_of_the_scaled_irises(one_seed):
    samples = load_iris().data
    eigenvalues = np.linalg.eigvalsh(np.cov((samples / np.ptp(samples, axis=0)).T))
    measured = {row.name: row.measured for row in one_seed.rows}
    assert measured["iris_pca_variance"] == pytest.approx(sum(eigenvalues[2:]) / sum(eigenvalues))


def test_a_line_parts_setosa_from_the_other_irises_but_not_those_from_each_other(one_seed):
    measured = {row.name: row.measured for row in one_seed.rows}
    assert measured["iris_pca_setosa"] == 1
    assert 0.8 < measured["iris_pca_close"] < 1


def test_rates_of_the_two_parts_of_a_window_average_to_that_of_the_whole(one_seed):
    measured = {row.name: row.measured for row in one_seed.rows}
    parts = 32 * measured["rate_early_hz"] + 48 * measured["rate_late_hz"]
    assert parts / 80 == pytest.approx(measured["rate_hz"])


def test_harder_pruning_removes_more_weights(one_seed):
    removed = [row.measured for row in one_seed.rows if row.name.endswith("_removed")]
    assert len(removed) == 4
    assert (np.diff(removed) > 0).all()


def test_every_figure_renders(one_seed):
    assert len(one_seed.figures) == 6
    for figure in one_seed.figures.values():
        figure.savefig(picture := io.BytesIO(), dpi=30)
        assert picture.getvalue().startswith(b"\x89PNG")


def test_without_recordings_the_wall_rows_are_left_out_with_a_note(monkeypatch):
    monkeypatch.setattr(experiments, "iris", Mock())  # these need no recordings, and take long
    monkeypatch.setattr(experiments, "_breast_cancer", Mock())
    result = reproduce(None, seeds=1)
    assert {row.name.split("_")[0] for row in result.rows} == {"iris", "wdbc"}
    assert any("--data" in note for note in result.notes)


def test_folder_without_recordings_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"sensor_readings_4\.data"):
        reproduce(tmp_path, seeds=1)


def test_neural_gas_finds_the_centres_of_separate_clusters():
    rng = np.random.default_rng(0)
    centres = np.array([[0.0, 0.0], [5.0, 1.0], [9.0, -4.0]])
    samples = np.repeat(centres, 50, axis=0) + rng.normal(0, 0.2, (150, 2))
    found = prototypes(samples, 3, rng)
    np.testing.assert_allclose(found[found[:, 0].argsort()], centres, atol=0.15)
