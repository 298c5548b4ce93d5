"""Odour trials, and the two grids on which the models see their spikes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from instar.core.arrays import Floats, Ints
from instar.importers.spike_times import Trial

STEP_S = 0.001
HOP_STEPS = 25  # the paper's bins are two hops wide, so they overlap by half
HOP_S = HOP_STEPS * STEP_S


@dataclass(frozen=True)
class Trials:
    """Trials of one length, with the odour at one time."""

    each: Sequence[Trial]
    duration_s: float
    onset_s: float

    def __iter__(self) -> Iterator[Trial]:
        return iter(self.each)

    def inputs(self, trial: Trial) -> Ints:
        """The receptors' spikes, shape (steps, receptors)."""
        return np.column_stack([raster(train, self.duration_s) for train in trial.receptors])

    def target(self, trial: Trial) -> Ints:
        """The projection neuron's spikes, shape (steps,)."""
        return raster(trial.projection, self.duration_s)

    def split(self) -> tuple["Trials", "Trials"]:
        """Trials to learn from and to test on: each odour's in turn, since a recording drifts."""
        halves: tuple[list[Trial], list[Trial]] = ([], [])
        seen: Counter[str] = Counter()
        for trial in self:
            halves[seen[trial.odour] % 2].append(trial)
            seen[trial.odour] += 1
        return replace(self, each=halves[0]), replace(self, each=halves[1])


def raster(times_s: Floats, duration_s: float) -> Ints:
    """Spikes in each step, shape (steps,), over a whole number of hops."""
    steps = HOP_STEPS * math.ceil(round(duration_s / HOP_S, 6))
    # Rounded first, or a time of exactly 0.043 s would fall into step 42.
    places = np.round(times_s / STEP_S, 6).astype(np.int64)
    return np.bincount(places, minlength=steps)[:steps]


def times_s(spikes: Ints) -> Floats:
    """The middle of each step that holds a spike."""
    return (np.flatnonzero(spikes) + 0.5) * STEP_S


def binned(spikes: Ints) -> Floats:
    """Counts in 50 ms bins that start 25 ms apart, along the first axis: 800 for 20 s."""
    hops = spikes.reshape(-1, HOP_STEPS, *spikes.shape[1:]).sum(axis=1).astype(np.float64)
    return hops + np.concatenate([hops[1:], np.zeros_like(hops[:1])])


def poisson_train(rates_hz: Floats, step_s: float, rng: np.random.Generator) -> Floats:
    """Spike times for a rate that is constant within each step."""
    steps = np.repeat(np.arange(len(rates_hz)), rng.poisson(rates_hz * step_s))
    return np.sort(steps + rng.random(len(steps))) * step_s
