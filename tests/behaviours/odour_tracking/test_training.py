import numpy as np
import pytest

from instar.behaviours.odour_tracking.model import SHIPPED
from instar.behaviours.odour_tracking.training import train
from instar.circuits.antennal_lobe.models.trials import poisson_train
from instar.core.errors import InputError
from instar.files.models import load_model

MODELS = ("gaussian", "poisson", "pes", "stdp", "homeostasis")


def write_recording(path, trials=4):
    """The odour comes at 2 s. The projection neuron follows the last of three receptors."""
    rng, lines = np.random.default_rng(0), ["type,neuron,trial,time_s"]
    rates_hz = np.repeat([10.0, 100.0, 10.0], [4, 1, 7])
    for trial in range(trials):
        for neuron in range(3):
            times_s = poisson_train(rates_hz, 0.5, rng)
            lines += [f"ORN,{neuron},{trial},{time_s:.4f}" for time_s in times_s]
        lines += [f"PN,0,{trial},{time_s + 0.003:.4f}" for time_s in times_s]
    path.write_text("\n".join(lines))
    return path


def test_training_on_a_table_finds_the_onset_and_the_driving_receptor(tmp_path):
    trained = train(write_recording(tmp_path / "spikes.csv"), 0)
    scores = trained.scores
    assert scores["onset_s"] == pytest.approx(2, abs=0.05)
    assert scores["rate_hz_recorded_during"] == pytest.approx(55, rel=0.2)
    assert trained.arrays["stdp_weights"].argmax() == 2
    assert scores["isi_stdp_before"] < scores["isi_trial_before"] < scores["isi_empty_before"]
    for name in MODELS:
        assert trained.arrays[f"{name}_weights"].shape == (3,)
        assert 0 <= scores[f"isi_{name}_after"] <= 1


def test_shipped_model_is_what_training_gives():
    shipped = load_model(SHIPPED, "odour_tracking")
    fresh = train(None, shipped.provenance.seed).arrays
    assert set(fresh) == set(shipped.arrays)
    for name, array in fresh.items():
        assert shipped.arrays[name] == pytest.approx(array)


def test_shipped_weights_have_left_their_start_and_reach_no_bound():
    weights = load_model(SHIPPED, "odour_tracking").numbers("stdp_weights", 10)
    assert ((weights > 0) & (weights < 255) & (weights != 128)).all()
    assert len(set(weights)) > 5


def test_one_trial_leaves_nothing_to_test_on(tmp_path):
    with pytest.raises(InputError, match="one to test on"):
        train(write_recording(tmp_path / "spikes.csv", trials=1), 0)


def test_a_neuron_that_is_silent_in_the_learned_trials_is_refused(tmp_path):
    path = tmp_path / "spikes.csv"
    path.write_text("type,trial,time_s\nORN,1,0.5\nORN,2,2.5\nPN,1,\nPN,2,1.5\n")
    with pytest.raises(InputError, match="never fires"):
        train(path, 0)


def test_a_handful_of_spikes_still_gives_a_finite_model(tmp_path):
    path = tmp_path / "spikes.csv"
    path.write_text("type,trial,time_s\nORN,1,0.5\nORN,2,\nPN,1,2.5\nPN,2,1.5\n")
    trained = train(path, 0)
    assert all(np.isfinite(array).all() for array in trained.arrays.values())
    assert np.isfinite(list(trained.scores.values())).all()


@pytest.mark.parametrize("name", ["drosophila_pn_va3_spikes.csv", "cockroach_al/CAL1V.csv"])
def test_projection_neurons_alone_are_refused_with_the_cure(data, name):
    with pytest.raises(InputError, match=r"need both.*ORN or PN"):
        train(data / "olfaction" / name, 0)
