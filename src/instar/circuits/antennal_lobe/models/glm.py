"""The paper's rate-coded models (section 3.2): regressions on binned spike counts."""

import warnings
from dataclasses import dataclass

import numpy as np
from statsmodels.genmod.families import Gaussian, Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from instar.circuits.antennal_lobe.models.trials import (
    HOP_S,
    HOP_STEPS,
    Trials,
    binned,
    poisson_train,
)
from instar.core.arrays import Floats, Ints

_MOST_SPIKES = 2 * HOP_STEPS  # in a bin: one a step. The log link has no ceiling of its own.


@dataclass(frozen=True)
class Glm:
    bias: float
    weights: Floats  # (receptors,)
    poisson: bool  # with a log link; otherwise least squares

    @classmethod
    def fit(cls, trials: Trials, *, poisson: bool) -> "Glm":
        """One regression for each trial, and the mean of their coefficients."""
        fits = []
        for trial in trials:
            counts = binned(trials.target(trial))
            if poisson and not counts.any():  # its bias would be minus infinity
                continue
            design = np.column_stack([np.ones(len(counts)), binned(trials.inputs(trial))])
            with warnings.catch_warnings():
                # A silent receptor leaves the design singular, and the pseudo-inverse copes.
                warnings.simplefilter("ignore")
                fits.append(GLM(counts, design, Poisson() if poisson else Gaussian()).fit().params)
        mean = np.mean(fits, axis=0)
        return cls(float(mean[0]), mean[1:], poisson)

    def counts(self, inputs: Ints) -> Floats:
        """The expected spikes in each bin."""
        linear = self.bias + binned(inputs) @ self.weights
        if self.poisson:
            return np.exp(np.minimum(linear, np.log(_MOST_SPIKES)))
        return np.clip(linear, 0, _MOST_SPIKES)

    def simulate(self, inputs: Ints, rng: np.random.Generator) -> Floats:
        """Poisson spikes, at the mean rate of the two bins that cover each moment."""
        counts = self.counts(inputs)
        covering = (counts + np.concatenate([counts[:1], counts[:-1]])) / 2
        return poisson_train(covering / (2 * HOP_S), HOP_S, rng)

    def arrays(self) -> dict[str, Floats]:
        return {"weights": self.weights, "bias": np.array(self.bias)}
