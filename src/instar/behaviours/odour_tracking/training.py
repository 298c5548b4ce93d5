"""Fit the paper's five models to spike times. The robot takes the weights that STDP learns."""

from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from instar.circuits.antennal_lobe.models import compare
from instar.circuits.antennal_lobe.models.trials import STEP_S, Trials, raster, synthetic_trials
from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.importers.spike_times import read_spike_times

_SMOOTHING_STEPS = 100


def train(data: Path | None, seed: int) -> Trained:
    """Fit to every other trial, and score on the rest. With no `data`, trials are synthetic."""
    trials = _recorded(data) if data else synthetic_trials(seed)
    found = compare(trials, seed)
    arrays = {
        f"{name}_{part}": array
        for name, model in found.models.items()
        for part, array in model.arrays().items()
    }
    scores = {"onset_s": trials.onset_s}
    for measure, table in (("isi", found.distances), ("rate_hz", found.rates_hz)):
        for name, by_window in table.items():
            scores |= {f"{measure}_{name}_{window}": value for window, value in by_window.items()}
    return Trained(arrays, scores)


def response_onset_s(trains: list[Floats], duration_s: float) -> float:
    """When the pooled rate last rose through half of the way from its median to its peak."""
    pooled = raster(np.concatenate(trains), duration_s).astype(np.float64)
    rate = uniform_filter1d(pooled, _SMOOTHING_STEPS)
    quiet = np.flatnonzero(rate[: rate.argmax()] < (np.median(rate) + rate.max()) / 2)
    return round(float(quiet[-1] + 1) * STEP_S, 3) if len(quiet) else 0.0


def _recorded(data: Path) -> Trials:
    recording = read_spike_times(data)
    onset_s = recording.onset_s
    if onset_s is None:
        trains = [train for trial in recording.trials for train in trial.receptors]
        onset_s = response_onset_s(trains, recording.duration_s)
    trials = Trials(recording.trials, recording.duration_s, onset_s)
    learn, test = trials.split()
    if not test.each:
        raise InputError(
            f"{data}: no odour has two spike trains of a projection neuron. One is needed to "
            "learn from and one to test on. Tell them apart in a column named trial."
        )
    if not any(learn.target(trial).any() for trial in learn):
        raise InputError(
            f"{data}: the projection neuron never fires in the trials that are learned from "
            "(the first, third and so on). Record more trials."
        )
    return trials
