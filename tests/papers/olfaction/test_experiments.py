import io

import pytest

from instar.papers.olfaction import experiments
from instar.papers.olfaction.experiments import reproduce


@pytest.fixture(scope="module")
def result(data):
    return reproduce(data, 1)


@pytest.fixture(scope="module")
def rows(result):
    return {row.name: row.measured for row in result.rows}


def test_receptor_model_explains_nine_tenths_of_the_held_out_flicker(rows):
    assert rows["orn_flicker_r2"] >= 0.90
    assert rows["orn_flicker_linear_r2"] == pytest.approx(0.93, abs=0.01)


def test_receptor_model_beats_linear_filters_on_held_out_doses_and_neurons(rows):
    for check in ("dose", "moth_shape"):
        assert rows[f"orn_{check}_r2"] > 0.85 > rows[f"orn_{check}_linear_r2"]


def test_homeostasis_helps_only_where_the_neuron_falls_silent(rows):
    assert rows["synthetic_isi_homeostasis_after"] < rows["synthetic_isi_stdp_after"] - 0.3
    uninhibited = "synthetic_uninhibited_isi_{}_after".format
    assert rows[uninhibited("homeostasis")] > rows[uninhibited("stdp")]


@pytest.mark.parametrize("source", ["synthetic", "cockroach", "fly"])
def test_every_table_has_rates_and_both_controls(rows, source):
    assert rows[f"{source}_isi_trial_before"] < rows[f"{source}_isi_empty_before"]
    assert rows[f"{source}_rate_recorded_during"] > rows[f"{source}_rate_recorded_before"]


def test_published_figures_stand_only_beside_rows_marked_synthetic(result):
    beside = {row.name: row for row in result.rows if row.paper is not None}
    assert len(beside) == 6 * 4
    assert beside["synthetic_isi_homeostasis_after"].paper == 0.352
    assert all("SYNTHETIC" in row.meaning for row in beside.values())


def test_a_figure_draws(result):
    assert len(result.figures) == 4
    image = io.BytesIO()
    result.figures["rasters_fly"].savefig(image, format="png", dpi=30)
    assert image.getvalue().startswith(b"\x89PNG")


@pytest.mark.parametrize("given", [False, True])
def test_without_the_recordings_their_rows_are_left_out_with_a_note(tmp_path, monkeypatch, given):
    monkeypatch.setattr(experiments, "_SYNTHETIC", {"none": ("synthetic", "One table of three")})
    found = reproduce(tmp_path if given else None, 1)
    assert {row.name.split("_")[0] for row in found.rows} == {"synthetic"}
    assert "left out" in found.notes[-1]
