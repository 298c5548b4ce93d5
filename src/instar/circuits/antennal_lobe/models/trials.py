"""Odour trials, recorded or synthetic, and the two grids on which the models see their spikes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from instar.core.arrays import Floats, Ints
from instar.core.kernels import compiled
from instar.core.seeds import stream
from instar.importers.spike_times import Trial

STEP_S = 0.001
HOP_STEPS = 25  # the paper's bins are two hops wide, so they overlap by half
HOP_S = HOP_STEPS * STEP_S

# Of the synthetic trials.
TRIALS, SEEN, RECEPTORS = 10, 10, 30
DURATION_S, ONSET_S, PULSE_S = 20.0, 8.0, 0.5
RESTING_HZ, PEAK_HZ, LATENCY_S, RISE_S, TAIL_S = 8.0, 160.0, 0.1, 0.05, 0.6
# What follows the odour: the strength of the inhibition, and its time constant in seconds.
INHIBITION = {"silence": (5.0, 8.0), "pause": (0.6, 0.8), "none": (0.0, 1.0)}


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


def synthetic_trials(seed: int, after_odour: str = "silence") -> Trials:
    """Ten trials in the paper's protocol, whose own recordings are unpublished.

    The projection neuron is none of the five models. It hears three times as many receptors as they
    do, through depressing synapses, and inhibition follows its input.
    """
    rng = stream(seed, "synthetic trials")
    chances = spike_chances(RECEPTORS, DURATION_S, ONSET_S + LATENCY_S, PULSE_S, rng)
    strengths = rng.uniform(0.3, 1.7, RECEPTORS)
    trials = []
    for _ in range(TRIALS):
        inputs = (rng.random(chances.shape) < chances).astype(np.int64)
        spikes = _projection(inputs, strengths / strengths.sum(), *INHIBITION[after_odour])
        trials.append(Trial([times_s(train) for train in inputs.T[:SEEN]], times_s(spikes)))
    return Trials(trials, DURATION_S, ONSET_S)


def spike_chances(
    receptors: int, duration_s: float, start_s: float, pulse_s: float, rng: np.random.Generator
) -> Floats:
    """The chance of a spike, shape (steps, receptors), for a response from `start_s`."""
    since_s = np.arange(0, duration_s, STEP_S) - start_s
    response = -np.expm1(-np.clip(since_s, 0, pulse_s) / RISE_S)
    response *= np.exp(-np.maximum(since_s - pulse_s, 0) / TAIL_S)
    peaks_hz = PEAK_HZ * rng.uniform(0.8, 1.2, receptors)
    return STEP_S * (RESTING_HZ + np.outer(response, peaks_hz - RESTING_HZ))


@compiled()
def _projection(inputs: Ints, shares: Floats, inhibition: float, inhibition_s: float) -> Ints:
    """Currents are in thresholds."""
    release, recovery_s, synapse_s, membrane_s, gain_s = 0.1, 0.15, 0.005, 0.02, 0.122
    spikes, stores = np.zeros(len(inputs), np.int64), np.ones(len(shares))
    current = voltage = inhibited = 0.0
    pooled_hz = RESTING_HZ
    for step in range(len(inputs)):
        arriving = 0.0
        for receptor in range(len(shares)):
            stores[receptor] += STEP_S / recovery_s * (1 - stores[receptor])
            if inputs[step, receptor]:
                arriving += shares[receptor] * stores[receptor] / STEP_S
                stores[receptor] *= 1 - release
        pooled_hz += STEP_S / 0.3 * (inputs[step].mean() / STEP_S - pooled_hz)
        excess = max(pooled_hz / PEAK_HZ - 0.1, 0.0)
        inhibited += STEP_S * (inhibition * excess - inhibited / inhibition_s)
        current -= math.expm1(-STEP_S / synapse_s) * (gain_s * arriving - current)
        voltage -= math.expm1(-STEP_S / membrane_s) * (current / (1 + 4 * inhibited) - voltage)
        if voltage > 1:
            spikes[step], voltage = 1, 0.0
    return spikes
