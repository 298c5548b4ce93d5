"""One table with a spike in each row."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.importers.tables import Table, read_table
from instar.importers.tables.cells import to_number

ORN, PN = "receptor neuron", "projection neuron"
LONGEST_S = 600.0

_KINDS = {ORN: {"orn", "osn", "receptor", "sensory", "pre"}, PN: {"pn", "projection", "post"}}
_KIND = ("type", "cell_type", "neuron_type", "kind", "class", "population", "layer", "role")
_NEURON = ("neuron", "neuron_id", "cell", "cell_id", "unit", "unit_id", "id")
_TRIAL = ("trial", "trial_id", "trial_number", "trial_no", "repeat", "sweep")
_ODOUR = ("odour", "odor", "odorant", "stimulus")
_TIME = ("time", "spike_time", "spike_times", "t", "timestamp", "spike")
_ONSET = ("onset", "odour_onset", "odor_onset", "stimulus_onset")
_UNITS_S = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "": 1.0}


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


def read_spikes(path: Path) -> Spikes:
    """The trains of a table. A blank time is no spike."""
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


def natural(label: str) -> list[str | int]:
    """A sort key that puts trial 2 before trial 10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d{1,9})", label))]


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
