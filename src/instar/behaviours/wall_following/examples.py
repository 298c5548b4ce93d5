"""Labelled distances to learn from, and to test on."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from instar.core.arrays import Bools, Floats, Ints
from instar.core.errors import InputError
from instar.importers.distances import read_distances

HELD_OUT = 0.2
MIN_ROWS = 50


@dataclass(frozen=True)
class Examples:
    """Samples, shape (count, features), and their classes from 0, shape (count,)."""

    samples: Floats
    labels: Ints
    across: Floats | None = None  # in a demonstration, the distance on the side away from the wall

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


def read_recordings(path: Path, chosen: Iterable[tuple[str, str]] = ()) -> Examples:
    examples = Examples(*read_distances(path, chosen))
    if (rows := len(examples.labels)) < MIN_ROWS:
        raise InputError(f"{path} has {rows} rows. Training needs at least {MIN_ROWS}.")
    return examples
