"""Spike times of receptor neurons (ORNs) and of the projection neurons (PNs) that they drive."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.files.input_files import expand
from instar.importers.spike_tables import ORN, PN, Spikes, Trains, natural, read_spikes

SHORTEST_S, MOST_RECEPTORS, MOST_STEPS = 1.0, 500, 500_000_000

_SUFFIXES = {".csv", ".tsv", ".txt", ".dat"}


@dataclass(frozen=True)
class Trial:
    """Spike times in seconds from the trial's start, in rising order."""

    receptors: list[Floats]
    projection: Floats
    odour: str = ""


@dataclass(frozen=True)
class Recording:
    trials: list[Trial]
    duration_s: float
    onset_s: float | None  # of the odour, if the tables give it


def read_spike_times(path: Path | str) -> Recording:
    """Read one table, or a folder of them, in the forms that docs/circuits/olfaction.md lists."""
    path = expand(path)
    tables = [read_spikes(file) for file in spike_files(path)]
    receptors, projections = (_of_kind(path, tables, kind) for kind in (ORN, PN))
    times_s = np.concatenate([*receptors.values(), *projections.values()])
    # Times below zero are counted from the odour's onset.
    start_s = min(float(times_s.min()), 0.0)
    duration_s = float(times_s.max()) - start_s + 0.001
    if duration_s < SHORTEST_S:
        raise InputError(
            f"{path}: the trials last {duration_s:.3f} s, and at least {SHORTEST_S:g} s is "
            "needed. Check the unit of time."
        )
    onsets_s = {table.onset_s - start_s for table in tables if table.onset_s is not None}
    if len(onsets_s) > 1 or not all(0 <= onset_s < duration_s for onset_s in onsets_s):
        raise InputError(f"{path}: the odour needs one onset, within the trials. Correct it.")
    receptors, projections = (
        {key: train - start_s for key, train in trains.items()}
        for trains in (receptors, projections)
    )
    trials = _pair(path, receptors, projections)
    count = len(trials[0].receptors)
    if count > MOST_RECEPTORS or count * len(trials) * duration_s * 1000 > MOST_STEPS:
        raise InputError(
            f"{path}: {count} receptors in {len(trials)} trials of {duration_s:.0f} s are too "
            "many to fit. Check the columns neuron and trial, or keep a part of the recording."
        )
    return Recording(trials, duration_s, next(iter(onsets_s), -start_s or None))


def spike_files(path: Path) -> list[Path]:
    """The file itself, or the tables in a folder."""
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.glob("[!.~]*"))
        if file.suffix.lower() in _SUFFIXES and file.stem.lower() != "readme"
    ]
    if not files:
        raise InputError(f"{path} holds no table. Put orn.csv and pn.csv in it, or name a file.")
    return files


def _of_kind(path: Path, tables: list[Spikes], kind: str) -> Trains:
    trains: Trains = {}
    holders = [table for table in tables if kind in table.trains]
    for table in holders:
        # Two files may each call a different neuron 1.
        prefix = f"{table.path.name} " if len(holders) > 1 else ""
        for key, train in table.trains[kind].items():
            trains[key._replace(neuron=prefix + key.neuron)] = train
    if not any(len(train) for train in trains.values()):
        raise InputError(
            f"{path} has no spikes of {kind}s. The models learn from receptor neurons to "
            "projection neurons, so they need both: add the missing rows with a column 'type' "
            "that says ORN or PN, or name a folder with orn.csv and pn.csv."
        )
    return dict(sorted(trains.items(), key=lambda item: [natural(label) for label in item[0]]))


def _pair(path: Path, receptors: Trains, projections: Trains) -> list[Trial]:
    """Each PN train with the receptors of its own trial, or else with all of the odour's trains.

    The second is the paper's way with cells that were recorded apart: a trial stands for a cell.
    """
    odours = {key.odour for key in receptors}
    if unmatched := sorted({key.odour for key in projections} ^ odours):
        raise InputError(
            f"{path}: the odour '{unmatched[0]}' has only receptor or only projection neurons. "
            "Name the odours alike for both, or delete those rows."
        )
    neurons = list(dict.fromkeys(key.neuron for key in receptors))
    recorded = {(key.odour, key.trial) for key in receptors}
    # A label that never comes back in another trial names a train, and not a cell.
    together = 1 < len(neurons) < len(receptors) and all(
        (key.odour, key.trial) in recorded for key in projections
    )
    by_odour = {odour: [t for k, t in receptors.items() if k.odour == odour] for odour in odours}
    fewest = min(map(len, by_odour.values()))
    return [
        Trial(
            [receptors.get(key._replace(neuron=neuron), np.empty(0)) for neuron in neurons]
            if together
            else by_odour[key.odour][:fewest],
            train,
            key.odour,
        )
        for key, train in projections.items()
    ]
