"""Labelled distances in the layout of the SCITOS G5 data set (Freire et al. 2009)."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from instar.behaviours.wall_following.model import FEATURE_COUNTS, LABELS
from instar.core.arrays import Bools, Floats, Ints
from instar.core.errors import InputError, suggest
from instar.files.tables import read_table

HELD_OUT = 0.2
MIN_ROWS = 50


@dataclass(frozen=True)
class Examples:
    """Samples, shape (count, features), and their classes from 0, shape (count,)."""

    samples: Floats
    labels: Ints

    def split_by_time(self) -> tuple["Examples", "Examples"]:
        """Training rows, and the last fifth for testing."""
        rows = np.arange(len(self.labels))
        return self._split(rows >= round((1 - HELD_OUT) * len(rows)))

    def split_at_random(self, rng: np.random.Generator) -> tuple["Examples", "Examples"]:
        """Training rows, and a fifth of each class for testing."""
        test = np.zeros(len(self.labels), dtype=bool)
        for label in np.unique(self.labels):
            rows = np.flatnonzero(self.labels == label)
            test[rng.choice(rows, round(HELD_OUT * len(rows)), replace=False)] = True
        return self._split(test)

    def _split(self, test: Bools) -> tuple["Examples", "Examples"]:
        return (
            Examples(self.samples[~test], self.labels[~test]),
            Examples(self.samples[test], self.labels[test]),
        )


def read_recordings(path: Path) -> Examples:
    """Rows of 2, 4 or 24 distances in metres, each followed by one of LABELS."""
    table = read_table(path)
    features = table.width - 1
    if features not in FEATURE_COUNTS:
        raise InputError(
            f"{path}, line {table.lines[0]}: found {table.width} columns. "
            "Each row needs 2, 4 or 24 distances and then a label."
        )
    samples = np.column_stack([table.numbers(column) for column in range(features)])
    if (samples < 0).any():
        row, column = np.argwhere(samples < 0)[0]
        raise InputError(
            f"{path}, line {table.lines[row]}, column {column + 1}: {samples[row, column]} is no "
            "distance. Give metres, with the sensor's greatest range where it saw nothing."
        )
    known = {_letters(name): index for index, name in enumerate(LABELS)}
    labels = []
    for line, name in zip(table.lines, table.labels(features), strict=True):
        if _letters(name) not in known:
            raise InputError(
                f"{path}, line {line}: unknown label '{name}'. {suggest(name, LABELS)}"
            )
        labels.append(known[_letters(name)])
    if len(labels) < MIN_ROWS:
        raise InputError(f"{path} has {len(labels)} rows. Training needs at least {MIN_ROWS}.")
    return Examples(samples, np.array(labels))


def _letters(label: str) -> str:
    return re.sub(r"[\s_-]", "", label.lower())
