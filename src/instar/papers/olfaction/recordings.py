"""Real projection neurons. Their receptors were not recorded, so their input is synthetic."""

from pathlib import Path

import numpy as np

from instar.behaviours.odour_tracking.training import response_onset_s
from instar.circuits.antennal_lobe.models.synthetic import SEEN, spike_chances
from instar.circuits.antennal_lobe.models.trials import Trials, times_s
from instar.core.arrays import Floats
from instar.core.seeds import stream
from instar.importers.spike_times import Trial
from instar.importers.tables import read_table

COCKROACH, FLY = "cockroach_al/stimuli.csv", "drosophila_pn_va3_spikes.csv"
LONGEST_LATENCY_S = 0.5


def cockroach(folder: Path) -> list[Trials]:
    """Each neuron's trials with each odour. The input lasts as long as the valve is open."""
    stimuli = read_table(folder / COCKROACH)
    rng, found = stream(0, "cockroach receptors"), []
    columns = (stimuli.numbers(name).tolist() for name in ("valve_on_s", "valve_off_s", "trials"))
    for name, on_s, off_s, count in zip(stimuli.texts("dataset"), *columns, strict=True):
        cells = _trains((folder / COCKROACH).with_name(f"{name}.csv"), "neuron", int(count))
        duration_s = _end_s(cells)
        # The odour's way down the tube is unknown, so it is timed on the trials that are learned.
        learned = [train for trains in cells for train in trains[::2]]
        start_s = np.clip(response_onset_s(learned, duration_s), on_s, on_s + LONGEST_LATENCY_S)
        chances = spike_chances(SEEN, duration_s, start_s, off_s - on_s, rng)
        found += [Trials(_with_input(trains, chances, rng), duration_s, on_s) for trains in cells]
    return found


def fly(folder: Path) -> list[Trials]:
    """The odour that excites the neuron most. No valve times are known, so the input starts
    with the response in the trials that are learned, and lasts to the end.
    """
    odours = _trains(folder / FLY, "odour", int(read_table(folder / FLY).numbers("trial").max()))
    trains = max(odours, key=lambda trains: sum(map(len, trains[::2])))
    duration_s, rng = _end_s(odours), stream(0, "fly receptors")
    onset_s = response_onset_s(trains[::2], duration_s)
    chances = spike_chances(SEEN, duration_s, onset_s, duration_s, rng)
    return [Trials(_with_input(trains, chances, rng), duration_s, onset_s)]


def _trains(path: Path, by: str, trials: int) -> list[list[Floats]]:
    """For each label of the column `by`, a train for each trial, the silent ones too."""
    table = read_table(path)
    labels, trial, spikes_s = table.labels(by), table.numbers("trial"), table.numbers("time_s")
    masks = [np.array(labels) == label for label in dict.fromkeys(labels)]
    return [[spikes_s[own & (trial == at + 1)] for at in range(trials)] for own in masks]


def _end_s(groups: list[list[Floats]]) -> float:
    return float(max(train.max(initial=0) for trains in groups for train in trains))


def _with_input(trains: list[Floats], chances: Floats, rng: np.random.Generator) -> list[Trial]:
    draws = ((rng.random(chances.shape) < chances).astype(np.int64) for _ in trains)
    return [
        Trial([times_s(receptor) for receptor in inputs.T], train)
        for inputs, train in zip(draws, trains, strict=True)
    ]
