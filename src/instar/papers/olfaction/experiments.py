"""The experiments of Carter et al., section 4, on synthetic trials and on other real neurons.

The real projection neurons' receptors were not recorded, so their input is synthetic.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from instar.behaviours.odour_tracking.training import response_onset_s
from instar.circuits.antennal_lobe.models import MODELS, WINDOWS, Comparison, compare
from instar.circuits.antennal_lobe.models.trials import (
    SEEN,
    Trials,
    spike_chances,
    synthetic_trials,
    times_s,
)
from instar.core.arrays import Floats
from instar.core.findings import Reproduction, Row, summarised
from instar.core.seeds import stream
from instar.importers.spike_times import Trial
from instar.importers.tables import read_table
from instar.papers.olfaction import figures, receptors
from instar.papers.olfaction.figures import TITLES

SEEDS = 10
# Table 1, by window. Its first row stands for trial against trial.
PUBLISHED = {
    "trial": (0.656, 0.464, 0.122, 0.123),
    "gaussian": (0.678, 0.663, 0.640, 0.767),
    "poisson": (0.703, 0.672, 0.633, 0.853),
    "pes": (0.612, 0.670, 0.704, 0.776),
    "stdp": (0.700, 0.686, 0.703, 0.879),
    "homeostasis": (0.623, 0.642, 0.352, 0.796),
}
# By what inhibition does after the odour: the rows' prefix, and what they are measured on.
_SYNTHETIC = {
    "silence": ("synthetic", "SYNTHETIC PN that falls silent"),
    "pause": ("synthetic_pause", "SYNTHETIC PN with brief inhibition"),
    "none": ("synthetic_uninhibited", "SYNTHETIC PN with no inhibition"),
}
COCKROACH, FLY = "cockroach_al/stimuli.csv", "drosophila_pn_va3_spikes.csv"
LONGEST_LATENCY_S = 0.5
_FILES = (
    COCKROACH,
    FLY,
    receptors.FLICKER,
    receptors.DOSES,
    receptors.MOTH_SPIKES,
    receptors.MOTH_TRIALS,
)


def reproduce(data: Path | None, seeds: int | None) -> Reproduction:
    """Run every experiment. `data` is the folder of public data sets, or its `olfaction`."""
    folder = data / "olfaction" if data and (data / "olfaction").is_dir() else data
    result = Reproduction()
    result.notes.append(
        "The paper's recordings are unpublished, so none of its numbers can be reproduced. Its "
        "table stands beside SYNTHETIC trials, of which only the order of the models compares."
    )
    _synthetic(result, range(min(SEEDS, seeds or SEEDS)))
    if folder is None:
        result.notes.append("The rows on real neurons are left out. For them, give --data.")
    elif missing := [name for name in _FILES if not (folder / name).is_file()]:
        result.notes.append(f"The rows on real neurons are left out: {folder} lacks {missing[0]}.")
    else:
        _projection_neurons(result, folder)
        _receptors(result, folder)
    return result


def _synthetic(result: Reproduction, seeds: range) -> None:
    for after_odour, (prefix, source) in _SYNTHETIC.items():
        found = [compare(synthetic_trials(seed, after_odour), seed) for seed in seeds]
        if after_odour == "silence":
            _table(result, prefix, source, found, WINDOWS, PUBLISHED)
            result.figures["rasters_synthetic"] = figures.rasters(found[0], source)
        else:
            _table(result, prefix, source, found, ["after"], {})


def _projection_neurons(result: Reproduction, folder: Path) -> None:
    for name, read in (("cockroach", _cockroach), ("fly", _fly)):
        found = [compare(trials, seed) for seed, trials in enumerate(read(folder))]
        source = f"Real {name} PN"
        _table(result, name, source, found, list(found[0].distances["trial"]), {})
        shown = max(found, key=lambda one: one.rates_hz["recorded"]["during"])
        title = f"{source}: the strongest response, with synthetic input"
        result.figures[f"rasters_{name}"] = figures.rasters(shown, title)
    result.notes.append(
        "No receptors were recorded with the real PNs. Their input is ten synthetic receptors, "
        "timed on the trials that are learned, so no model can follow a single trial's spikes."
    )


def _table(
    result: Reproduction,
    prefix: str,
    source: str,
    found: Sequence[Comparison],
    windows: Sequence[str],
    published: Mapping[str, Sequence[float]],
) -> None:
    def add(key: str, paper: float | None, values: list[float], meaning: str) -> float:
        result.rows.append(summarised(f"{prefix}_{key}", paper, values, f"{source}: {meaning}"))
        return result.rows[-1].measured

    means = {}
    for window in windows:
        for name in found[0].distances:
            paper = published[name][WINDOWS.index(window)] if name in published else None
            values = [one.distances[name][window] for one in found]
            meaning = f"ISI distance, {TITLES[name]}"
            means[name, window] = add(f"isi_{name}_{window}", paper, values, meaning)
        for name in found[0].rates_hz:
            values = [one.rates_hz[name][window] for one in found]
            add(f"rate_{name}_{window}", None, values, f"Hz, {TITLES[name]}")
    if "after" in windows:
        order = sorted(found[0].distances, key=lambda name: means[name, "after"])
        best = next(name for name in order if name in MODELS)
        verdict = "as in the paper" if best == "homeostasis" else "unlike in the paper"
        ranking = ", ".join(f"{name} {means[name, 'after']:.2f}" for name in order)
        result.notes.append(
            f"{source}, 1 to 3 s after the onset: {ranking}. The best model is {best}, {verdict}."
        )


def _receptors(result: Reproduction, folder: Path) -> None:
    moths = receptors.moths(folder)
    checks = {
        "flicker": ("Fly ORN, second half of the flicker", receptors.flicker(folder)),
        "dose": ("Fly ORN, five held-out doses", receptors.doses(folder)),
        "moth": ("Held-out moth ORNs, three pulses", moths),
        "moth_shape": ("Held-out moth ORNs, scaled to their mean rate", moths.rescaled()),
    }
    for key, (title, check) in checks.items():
        for name in check.predicted_hz:
            row = f"orn_{key}_r2" if name == "model" else f"orn_{key}_{name}_r2"
            meaning = f"{title}: variance explained, {TITLES[name]}"
            result.rows.append(Row(row, None, check.r2(name), None, meaning))
    result.figures["receptors"] = figures.receptors(dict(checks.values()))


def _cockroach(folder: Path) -> list[Trials]:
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


def _fly(folder: Path) -> list[Trials]:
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
