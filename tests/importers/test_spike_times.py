import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.core.errors import InputError
from instar.importers.spike_times import read_spike_times

trains_ms = st.lists(st.integers(1000, 9999), min_size=1, max_size=4, unique=True)


def read(folder, text, name="spikes.csv"):
    (folder / name).write_text(text)
    return read_spike_times(folder / name)


def plain(recording):
    return [
        ([train.tolist() for train in trial.receptors], trial.projection.tolist())
        for trial in recording.trials
    ]


@given(
    st.lists(st.lists(trains_ms, min_size=3, max_size=3), min_size=2, max_size=11),
    st.sampled_from([("ORN", "PN"), ("Receptor neuron", "projection_neuron"), ("OSNs", "pns")]),
    st.sampled_from([("time_s", 1000), ("Spike Time (ms)", 1), ("SpikeTime", 1000)]),
    st.sampled_from(",;\t"),
    st.randoms(),
)
def test_trains_survive_any_order_and_spelling(tmp_path_factory, trials, kinds, time, mark, rng):
    rows = [
        mark.join([kinds[cell == 2], str(cell), str(trial), str(time_ms / time[1])])
        for trial, cells in enumerate(trials)
        for cell, train in enumerate(cells)
        for time_ms in train
    ]
    rng.shuffle(rows)
    header = mark.join(["Cell Type", "Unit", "Trial", time[0]])
    found = read(tmp_path_factory.mktemp("spikes"), "\n".join([header, *rows]))
    for trial, cells in zip(found.trials, trials, strict=True):
        for train, wanted in zip([*trial.receptors, trial.projection], cells, strict=True):
            assert train == pytest.approx(np.sort(wanted) / 1000)


def test_trials_of_one_receptor_stand_for_receptors_as_in_the_paper(tmp_path):
    (tmp_path / "ORNs.csv").write_text("trial,time\n1,0.5\n2,1.5\n")
    (tmp_path / "fly_pn.tsv").write_text("trial\ttime\n1\t0.6\n2\t1.6\n")
    (tmp_path / "README.txt").write_text("Recorded on Monday.")
    assert plain(read_spike_times(tmp_path)) == [([[0.5], [1.5]], [0.6]), ([[0.5], [1.5]], [1.6])]


def test_names_of_neurons_can_tell_their_kind(tmp_path):
    found = read(tmp_path, "neuron,time_s\nORN10,0.5\nORN2,1.5\nPN1,0.6\n")
    assert plain(found) == [([[1.5], [0.5]], [0.6])]


def test_a_missing_receptor_and_a_blank_time_are_silent_trains(tmp_path):
    text = "type,neuron,trial,t\nORN,a,1,0.5\nORN,b,1,1.5\nORN,b,2,2\nPN,c,1,1\nPN,c,2.0,\n"
    assert plain(read(tmp_path, text)) == [([[0.5], [1.5]], [1.0]), ([[], [2.0]], [])]


def test_each_odour_keeps_its_own_receptor_spikes(tmp_path):
    text = "type,odor,t\nORN,lemon,0.5\nORN,pine,1.5\nPN,Lemon,0.6\nPN,pine,1.6\n"
    assert plain(read(tmp_path, text)) == [([[0.5]], [0.6]), ([[1.5]], [1.6])]


@pytest.mark.parametrize("text", ["type,t\nORN,-2\nPN,1\n", "type,t,onset_ms\nORN,0,2000\nPN,3,\n"])
def test_onset_comes_from_a_column_or_from_negative_times(tmp_path, text):
    found = read(tmp_path, text)
    assert (found.onset_s, plain(found)) == (2.0, [([[0.0]], [3.0])])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("type,t\nORN,1\nLN,2\n", "line 3: the type must say ORN or PN"),
        ("type,t\nORN,1\nPN,soon\n", "line 3, column 2"),
        ("type,t\nORN,1\nPN,8000\n", "line 3: .*time_ms"),
        ("type,trial,t\nORN,1,1\nPN,,2\n", "line 3: the trial is blank"),
        ("type,t,onset\nORN,1,1\nPN,2,1.5\n", "line 3: the onset must be the same"),
        ("type,t,onset\nORN,1,9\nPN,2,9\n", "within the trials"),
        ("type,t\nPN,1\nPN,2\n", "no spikes of receptor neurons"),
        ("type,t\nORN,1\nPN,\n", "no spikes of projection neurons"),
        ("neuron,t\n1,1\n2,2\n", "does not say which"),
        ("type,when\nORN,1\nPN,2\n", "time_s or time_ms; its header has type, when"),
        ("type,t\nORN,0.1\nPN,0.2\n", "at least 1 s"),
        ("type,odour,t\nORN,lemon,1\nPN,pine,2\n", "odour 'lemon' has only"),
        ("type,id,t\nPN,0,2\n" + "".join(f"ORN,{n},1\n" for n in range(501)), "too many"),
    ],
    ids=lambda value: value[:24],
)
def test_a_faulty_table_is_refused_with_its_place_and_cure(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"spikes\.csv.*{message}"):
        read(tmp_path, text)


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no table"):
        read_spike_times(tmp_path)
