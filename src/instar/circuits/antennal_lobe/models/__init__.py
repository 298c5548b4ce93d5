"""The five models of Carter et al., each from receptors' spikes to a projection neuron's.

They are compared by the paper's ISI distance in time windows, on held-out trials, with their rates
and two controls.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
import pyspike

from instar.circuits.antennal_lobe.models.glm import Glm
from instar.circuits.antennal_lobe.models.loihi import LoihiLif
from instar.circuits.antennal_lobe.models.pes import PesLif
from instar.circuits.antennal_lobe.models.trials import Trials
from instar.core.arrays import Floats, Ints
from instar.core.seeds import stream

Window = tuple[float, float]

WINDOWS = ("before", "during", "after", "late")  # the paper's 0-8, 8-9, 9-11 and 11-20 s
_SHORTEST_S = 0.25


class Model(Protocol):
    def simulate(self, inputs: Ints, rng: np.random.Generator) -> Floats:
        """Spike times in seconds, for the receptors' spikes of shape (steps, receptors)."""

    def arrays(self) -> dict[str, Floats]:
        """The parameters by name."""


MODELS: dict[str, Callable[[Trials], Model]] = {
    "gaussian": partial(Glm.fit, poisson=False),
    "poisson": partial(Glm.fit, poisson=True),
    "pes": PesLif.fit,
    "stdp": partial(LoihiLif.fit, homeostasis=False),
    "homeostasis": partial(LoihiLif.fit, homeostasis=True),
}


@dataclass(frozen=True)
class Comparison:
    """Scores are by model or control, and then by window."""

    models: dict[str, Model]
    test: Trials
    trains: dict[str, list[Floats]]  # for each held-out trial: "recorded", and each model's
    distances: dict[str, dict[str, float]]
    rates_hz: dict[str, dict[str, float]]


def windows(trials: Trials) -> dict[str, Window]:
    """The paper's windows about the odour's onset, as far as the trials reach."""
    onset_s, end_s = trials.onset_s, trials.duration_s
    edges = np.clip([0, onset_s, onset_s + 1, onset_s + 3, end_s], 0, end_s).tolist()
    spans = zip(WINDOWS, edges, edges[1:], strict=False)
    return {name: (start, end) for name, start, end in spans if end - start >= _SHORTEST_S}


def isi_distance(first: Floats, second: Floats, window: Window) -> float:
    """0 for equal intervals, and near 1 for unlike ones. Spikes outside the window are unseen."""
    trains = (pyspike.SpikeTrain(_within(train, window), window) for train in (first, second))
    return float(pyspike.isi_distance(*trains))


def compare(trials: Trials, seed: int) -> Comparison:
    """Fit every model to half of the trials, and score it on the others."""
    learn, test = trials.split()
    models = {name: fit(learn) for name, fit in MODELS.items()}
    trains = {"recorded": [trial.projection for trial in test]}
    for name, model in models.items():
        rng = stream(seed, name)
        trains[name] = [model.simulate(test.inputs(trial), rng) for trial in test]

    pairs = {name: list(zip(trains[name], trains["recorded"], strict=True)) for name in models}
    pairs["trial"] = [
        (other.projection, trial.projection)
        for trial in test
        for other in learn
        if other.odour == trial.odour
    ]
    pairs["empty"] = [(np.empty(0), train) for train in trains["recorded"]]
    spans = windows(trials)
    distances = {
        name: {
            key: float(np.mean([isi_distance(*pair, span) for pair in own]))
            for key, span in spans.items()
        }
        for name, own in pairs.items()
    }
    rates_hz = {name: _rates_hz(own, spans) for name, own in trains.items()}
    return Comparison(models, test, trains, distances, rates_hz)


def _rates_hz(trains: list[Floats], spans: Mapping[str, Window]) -> dict[str, float]:
    pooled = np.concatenate(trains)
    return {
        name: np.count_nonzero((pooled >= start) & (pooled < end)) / len(trains) / (end - start)
        for name, (start, end) in spans.items()
    }


def _within(train: Floats, window: Window) -> Floats:
    return train[(train >= window[0]) & (train < window[1])]
