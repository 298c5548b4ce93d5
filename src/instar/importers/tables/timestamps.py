"""Clocks that are coarser than their rows, or that pause."""

import numpy as np

from instar.core.arrays import Floats, Ints
from instar.importers.tables.columns import Columns

_PAUSE_STEPS = 25


def spread(columns: Columns, times_s: Floats) -> Floats:
    """Rows that share a stamp, spaced evenly up to the next one. It takes at least two stamps."""
    firsts = np.flatnonzero(np.diff(times_s, prepend=-np.inf) > 0)
    if len(firsts) == len(times_s):
        return times_s
    stamps_s, counts = times_s[firsts], np.diff(firsts, append=len(times_s))
    tick_s = np.median(np.diff(stamps_s))
    spans_s = np.minimum(np.diff(stamps_s, append=np.inf), tick_s)
    steps_s = spans_s / counts
    # A log starts and ends part of the way through a tick.
    usual_s = tick_s / (np.median(counts[1:-1]) if len(counts) > 2 else counts.max())
    steps_s[[0, -1]] = np.minimum(steps_s[[0, -1]], usual_s)
    stamps_s[0] += spans_s[0] - counts[0] * steps_s[0]
    columns.warn(
        f"{len(times_s) - len(firsts)} rows have the time of the row before, so they are spread"
        " evenly up to the next time."
    )
    places = np.arange(len(times_s)) - np.repeat(firsts, counts)
    return np.repeat(stamps_s, counts) + places * np.repeat(steps_s, counts)


def warn_of_pauses(columns: Columns, times_s: Floats, runs: list[Ints]) -> None:
    """Each of the `runs` is some rows, in the order of their times."""
    steps_s = np.zeros(len(times_s))
    for rows in runs:
        steps_s[rows[1:]] = np.diff(times_s[rows])
    if steps_s.any():
        columns.warn_of_rows(
            steps_s > _PAUSE_STEPS * np.median(steps_s[steps_s > 0]),
            f"bridged a pause of up to {steps_s.max():.4g} s before {{}}.",
        )
