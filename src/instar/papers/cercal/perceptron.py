"""The generic networks that the paper sets against the TAG (section 2.7)."""

from dataclasses import dataclass

import numpy as np

from instar.core.arrays import Floats


@dataclass(frozen=True)
class Perceptron:
    """Fully connected rectified layers and one output. With no hidden layer it is logistic."""

    weights: list[Floats]  # (sources, targets) for each layer
    biases: list[Floats]  # (targets,) for each layer

    def logit(self, inputs: Floats) -> Floats:
        """The log odds of an attack, shape (...), for inputs (..., 16)."""
        for weights, bias in zip(self.weights[:-1], self.biases, strict=False):
            inputs = np.maximum(inputs @ weights + bias, 0)
        return (inputs @ self.weights[-1] + self.biases[-1])[..., 0]

    def arrays(self) -> dict[str, Floats]:
        """The weights and biases by name."""
        return {
            f"{kind}_{layer}": array
            for kind, arrays in (("weights", self.weights), ("bias", self.biases))
            for layer, array in enumerate(arrays)
        }

    def synapses(self) -> int:
        """The number of weights that are not zero."""
        return sum(np.count_nonzero(weights) for weights in self.weights)

    def pruned(self, share: float) -> "Perceptron":
        """A copy without that share of its weights, the weakest over all layers."""
        strengths = np.concatenate([np.abs(weights).ravel() for weights in self.weights])
        weakest_kept = np.quantile(strengths, share)
        kept = [weights * (np.abs(weights) >= weakest_kept) for weights in self.weights]
        return Perceptron(kept, self.biases)
