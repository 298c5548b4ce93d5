"""Spike times of receptor neurons (ORNs) and of the projection neurons (PNs) that they drive."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.files.input_files import expand, natural_order
from instar.importers.tables import Table, read_table
from instar.importers.tables.cells import to_number

SHORTEST_S, LONGEST_S = 1.0, 600.0
MOST_RECEPTORS, MOST_STEPS = 500, 500_000_000
ORN, PN = "receptor neuron", "projection neuron"

_SUFFIXES = {".csv", ".tsv", ".txt", ".dat"}
_KINDS = {ORN: {"orn", "osn", "receptor", "sensory", "pre"}, PN: {"pn", "projection", "post"}}
_KIND = ("type", "cell_type", "neuron_type", "kind", "class", "population", "layer", "role")
_NEURON = ("neuron", "neuron_id", "cell", "cell_id", "unit", "unit_id", "id")
_TRIAL = ("trial", "trial_id", "trial_number", "trial_no", "repeat", "sweep")
_ODOUR = ("odour", "odor", "odorant", "stimulus")
_TIME = ("time", "spike_time", "spike_times", "t", "timestamp", "spike")
_ONSET = ("onset", "odour_onset", "odor_onset", "stimulus_onset")
_UNITS_S = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "": 1.0}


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


class Key(NamedTuple):
    """A train's labels; empty where the table has no such column."""

    odour: str
    neuron: str
    trial: str


Trains = dict[Key, Floats]


@dataclass(frozen=True)
class Spikes:
    path: Path
    trains: dict[str, Trains]  # by ORN or PN
    onset_s: float | None


def read_spike_times(path: Path | str) -> Recording:
    """Read one table, or a folder of them, in the forms that docs/circuits/olfaction.md lists."""
    path = expand(path)
    tables = [_read_spikes(file) for file in spike_files(path)]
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
    return dict(sorted(trains.items(), key=lambda item: [*map(natural_order, item[0])]))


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


def _read_spikes(path: Path) -> Spikes:
    """The trains of a table with a spike in each row. A blank time is no spike."""
    table = read_table(path)
    times_s = _seconds(table, _TIME)
    if times_s is None:
        raise InputError(
            f"{path}: name the column of spike times time_s or time_ms; {table.header_in_words}."
        )
    table.require(
        ~(np.abs(times_s) > LONGEST_S),
        f"a spike must be within {LONGEST_S:.0f} s of its trial's start. "
        "If the times are milliseconds, name the column time_ms",
    )
    kinds = _kinds(table)
    keys = map(Key, *(_labels(table, names) for names in (_ODOUR, _NEURON, _TRIAL)))
    rows: dict[tuple[str, Key], list[int]] = {}
    for row, label in enumerate(zip(kinds, keys, strict=True)):
        rows.setdefault(label, []).append(row)
    trains: dict[str, Trains] = {}
    for (own_kind, key), own in rows.items():
        train = times_s[own]
        trains.setdefault(own_kind, {})[key] = np.unique(train[~np.isnan(train)])
    return Spikes(path, trains, _onset_s(table))


def _column(table: Table, *names: str) -> str | None:
    """The first of these names, blind to punctuation: 'SpikeTime (ms)' is spike_time_ms."""
    bare = {re.sub(r"[\W_]", "", name): name for name in table.names or ()}
    return next((bare[key] for name in names if (key := name.replace("_", "")) in bare), None)


def _seconds(table: Table, names: tuple[str, ...]) -> Floats | None:
    for unit, scale_s in _UNITS_S.items():
        if column := _column(table, *(name + unit for name in names)):
            return table.numbers(column, missing_ok=True) * scale_s
    return None


def _onset_s(table: Table) -> float | None:
    onsets_s = _seconds(table, _ONSET)
    if onsets_s is None or (blank := np.isnan(onsets_s)).all():
        return None
    first_s = float(onsets_s[~blank][0])
    table.require(
        blank | (onsets_s == first_s), "the onset must be the same in every trial. Shift the times"
    )
    return first_s


def _labels(table: Table, names: tuple[str, ...]) -> list[str]:
    if not (column := _column(table, *names)):
        return [""] * len(table)
    labels = table.labels(column)
    if any(labels):
        table.require(np.array(labels) != "", f"the {column} is blank. Give it in every row")
    # A spreadsheet may write trial 1 as 1.0 or 01.
    numbers = {label: to_number(label) for label in set(labels)}
    return [
        f"{n:.15g}" if label and (n := numbers[label]) is not None else label for label in labels
    ]


def _kinds(table: Table) -> list[str]:
    """From a column of types, else from the neurons' names, else from the file's name."""
    columns = [column for name in (*_KIND, *_NEURON) if (column := _column(table, name))]
    for column in columns:
        texts = table.labels(column)
        meanings = {text: _kind(text) for text in set(texts)}
        if any(meanings.values()):
            kinds = [meanings[text] for text in texts]
            table.require(np.array(kinds) != "", f"the {column} must say ORN or PN. Correct it")
            return kinds
    if kind := _kind(table.path.stem):
        return [kind] * len(table)
    raise InputError(
        f"{table.path} does not say which spikes are from receptor neurons and which from "
        "projection neurons, and the models need both. Add a column 'type' that says ORN or PN, "
        "or name a folder with orn.csv and pn.csv."
    )


def _kind(text: str) -> str:
    """ORN or PN if the words name just one of them; otherwise empty."""
    words = {word.removesuffix("s") for word in re.findall(r"[a-z]+", text.casefold())}
    kinds = [kind for kind, names in _KINDS.items() if words & names]
    return kinds[0] if len(kinds) == 1 else ""
