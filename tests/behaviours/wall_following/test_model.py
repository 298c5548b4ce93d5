from contextlib import closing

import numpy as np
import pytest

from instar.backends.chip.reference import Reference
from instar.backends.emulator import Emulator
from instar.behaviours.wall_following.examples import read_recordings
from instar.behaviours.wall_following.model import arrays as arrays_of
from instar.behaviours.wall_following.model import load
from instar.core.errors import InputError
from instar.files.models import Provenance, save_model
from instar.importers.distances import LABELS

CLEAR_CASES = {
    "move-forward": [2.0, 0.65, 2.0, 1.0],
    "slight-right-turn": [2.0, 0.42, 2.0, 1.0],
    "sharp-right-turn": [0.7, 0.65, 2.0, 1.0],
    "slight-left-turn": [1.5, 1.5, 2.0, 1.0],
}


@pytest.fixture(scope="module")
def body():
    return load(None)


def answers(runner, requests):
    with closing(runner):
        return np.array([runner.infer(np.array(r)).response.argmax() for r in requests])


def labelling_rule(requests):
    front, left = requests[:, 0], requests[:, 1]
    return np.select([front <= 0.9, left <= 0.494, left <= 0.9], [2, 1, 0], default=3)


def test_both_forms_answer_clear_cases_in_the_order_of_labels(body):
    for runner in (body.float_form(), Reference(body.chip_form())):
        assert [LABELS[i] for i in answers(runner, CLEAR_CASES.values())] == list(CLEAR_CASES)


def test_shipped_model_classifies_the_rows_it_never_saw(body, data):
    _, test = read_recordings(data / "wall_following/sensor_readings_4.data").split_by_time()
    assert np.mean(answers(body.float_form(), test.samples) == test.labels) >= 0.98
    assert np.mean(answers(Emulator(body.chip_form()), test.samples) == test.labels) >= 0.98


def test_shipped_model_follows_the_rule_where_the_recordings_have_no_rows(body):
    requests = np.exp(np.random.default_rng(0).uniform(np.log(0.35), np.log(5), (2000, 4)))
    expected = labelling_rule(requests)
    assert np.mean(answers(body.float_form(), requests) == expected) >= 0.93
    assert np.mean(answers(Emulator(body.chip_form()), requests) == expected) >= 0.9


def test_distances_beyond_the_recordings_count_as_their_ends(body):
    runner = body.float_form()
    np.testing.assert_array_equal(
        runner.infer(np.array([0.0, 0.6, 50.0, np.inf])).response,
        runner.infer(np.array([0.1, 0.6, 6.0, 6.0])).response,
    )


def test_float_form_reports_its_spikes(body):
    inference = body.float_form().infer(np.array(CLEAR_CASES["move-forward"]))
    assert inference.raster.shape == (32, 256)
    assert inference.raster.dtype == bool
    assert inference.spikes >= inference.raster.sum() > 0
    assert inference.synaptic_ops == inference.spikes * (8 + 4)


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("lateral", None),
        ("chip_weights", np.zeros((256, 3))),
        ("afferent", np.zeros((4, 256))),
        ("intercept", np.full(4, np.nan)),
        ("coding", np.array("rates")),
        ("features", np.array(3)),
        ("steps", np.array(0)),
        ("side", np.array("wide")),
    ],
)
def test_faulty_model_is_refused_with_the_name_of_the_array(body, tmp_path, name, array):
    arrays = {k: v for k, v in {**arrays_of(body), name: array}.items() if v is not None}
    save_model(tmp_path / "bad.npz", "wall_following", arrays, Provenance("test", 0))
    with pytest.raises(InputError, match=rf"bad\.npz.*'{name}'.*instar train"):
        load(tmp_path / "bad.npz")
