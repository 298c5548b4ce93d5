import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.wall_following.examples import Examples, read_recordings
from instar.behaviours.wall_following.model import load
from instar.behaviours.wall_following.training import train as train_with
from instar.core.errors import InputError
from instar.files.models import Provenance, save_model
from instar.importers.distances import LABELS

GOOD_ROWS = ["1.5,0.6,Move-Forward", "0.7,0.6,Sharp-Right-Turn"] * 30


def train(data, *, coding, side, seed):
    changes = {"training.coding": coding, "training.side": side, "seed": seed}
    return train_with(data, scenarios.load("wall_following", changes))


def table(folder, rows):
    path = folder / "run.data"
    path.write_text("\n".join(rows) + "\n")
    return path


@pytest.mark.parametrize("features", [2, 4, 24])
def test_recordings_hold_the_published_class_counts(data, features):
    examples = read_recordings(data / f"wall_following/sensor_readings_{features}.data")
    assert examples.samples.shape == (5456, features)
    assert np.bincount(examples.labels).tolist() == [2205, 826, 2097, 328]


@pytest.mark.parametrize(("features", "coding"), [(2, "fields"), (4, "paper"), (24, "fields")])
def test_trained_model_loads_and_has_learnt_the_table(tmp_path, features, coding):
    near = np.arange(60) % 2 == 0
    samples = np.random.default_rng(0).uniform(0, 0.1, (60, features)) + 2.0 - 1.5 * near[:, None]
    names = np.where(near, "sharp-right-turn", "move-forward")
    rows = [",".join([*map(str, row), name]) for row, name in zip(samples, names, strict=True)]
    trained = train(table(tmp_path, rows), coding=coding, side=8, seed=0)
    assert min(trained.scores.values()) > 0.8

    save_model(tmp_path / "model.npz", "wall_following", trained.arrays, Provenance("test", 0))
    body = load(tmp_path / "model.npz")
    assert body.features == features
    assert [body.float_form().infer(row).response.argmax() for row in samples[:2]] == [2, 0]


def test_scores_come_from_the_last_fifth_which_training_never_sees(tmp_path):
    swapped = ["0.7,0.6,Move-Forward", "1.5,0.6,Sharp-Right-Turn"] * 6
    scores = train(
        table(tmp_path, GOOD_ROWS[:48] + swapped), coding="fields", side=6, seed=0
    ).scores
    assert scores["accuracy"] == scores["chip_accuracy"] == scores["tree_accuracy"] == 0
    assert scores["r_k"] == pytest.approx(-1)


def test_random_split_holds_out_a_fifth_of_each_class():
    examples = Examples(np.arange(150.0)[:, None], np.repeat([0, 1], [100, 50]))
    learn, test = examples.split_at_random(np.random.default_rng(0))
    assert np.bincount(test.labels).tolist() == [20, 10]
    assert sorted([*learn.samples[:, 0], *test.samples[:, 0]]) == list(range(150))


def test_labels_may_be_spelt_with_any_case_and_separator(tmp_path):
    spellings = ["MOVE_FORWARD", " slight right turn", "SharpRightTurn", "Slight-Left_turn"]
    rows = ["front,left,class"] + [f"1.0,0.5,{label}" for label in spellings] * 15
    assert read_recordings(table(tmp_path, rows)).labels[:4].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1.0,0.5,Move-Forwrd", "unknown label.*Did you mean 'move-forward'"),
        ("1.0,0.5,0.3,Move-Forward", "expected 3 cells"),
        ("1.0,far,Move-Forward", "'far'"),
        ("1.0,-1,Move-Forward", "column 2: -1.0 is no distance"),
    ],
)
def test_bad_row_is_named_by_file_and_line(tmp_path, row, message):
    path = table(tmp_path, [*GOOD_ROWS[:6], row, *GOOD_ROWS])
    with pytest.raises(InputError, match=rf"run\.data, line 7\b.*{message}"):
        train(path, coding="fields", side=4, seed=0)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["1,2,3,Move-Forward"] * 60, "line 1: found 4 columns"),
        (GOOD_ROWS[:10], "has 10 rows"),
        (GOOD_ROWS[:1] * 60, "all 'move-forward'"),
    ],
)
def test_table_that_cannot_be_learnt_from_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=rf"run\.data.*{message}"):
        train(table(tmp_path, rows), coding="fields", side=4, seed=0)


@pytest.mark.parametrize(
    ("rule", "doubted"),
    [
        (lambda n, front_m, rng: int(2 * front_m), []),
        (lambda n, front_m, rng: int(front_m), ["'sharp-right-turn' (0)"]),
        (lambda n, front_m, rng: rng.integers(4), ["near chance"]),
        (lambda n, front_m, rng: int(2 * front_m) * (n < 320), ["the score says nothing"]),
    ],
)
def test_a_table_that_cannot_teach_is_doubted(tmp_path, rule, doubted):
    rng = np.random.default_rng(0)
    fronts_m = rng.uniform(0, 2, 400)
    rows = [f"{m},0.5,{LABELS[rule(n, m, rng)]}" for n, m in enumerate(fronts_m)]
    doubts = train(table(tmp_path, rows), coding="fields", side=6, seed=0).doubts
    assert len(doubts) == len(doubted)
    assert all(words in doubt for words, doubt in zip(doubted, doubts, strict=True))
