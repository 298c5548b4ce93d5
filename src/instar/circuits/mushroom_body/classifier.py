"""The mushroom body as a scikit-learn classifier."""

from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state, check_scalar
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data
from typing_extensions import Self

from instar.circuits.mushroom_body.cell import SAMPLE_STEPS
from instar.circuits.mushroom_body.network import KNOTS, CodingName, Network
from instar.core.arrays import Floats


class MushroomBodyClassifier(ClassifierMixin, BaseEstimator):
    """A fixed spiking lattice with a trained linear read-out (Arena et al.).

    Args:
        side: Cells along each side of the lattice.
        coding: "paper" for the publication's input currents and pseudo-inverse read-out, or
            "fields" for receptive fields over quantiles and a ridge read-out.
        steps: Steps of 0.08 ms in a window. By default 1000 for "paper" and 400 for "fields".
        dale: Whether all of a cell's synapses share one sign. By default only for "paper".
        pruning: Read-out weights below this share of the mean magnitude are removed.
        random_state: Seed of the lattice's weights.

    Attributes:
        network_: The fitted coding, lattice and read-out.
    """

    def __init__(
        self,
        side: int = 16,
        *,
        coding: CodingName = "fields",
        steps: int | None = None,
        dale: bool | None = None,
        pruning: float = 0.0,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.side = side
        self.coding = coding
        self.steps = steps
        self.dale = dale
        self.pruning = pruning
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Draw a lattice and fit its read-out to `X`, shape (samples, features)."""
        # On a smaller torus a cell's eight neighbours are not distinct.
        check_scalar(self.side, "side", Integral, min_val=3)
        check_scalar(self.pruning, "pruning", Real, min_val=0)
        if self.steps is not None:
            check_scalar(self.steps, "steps", Integral, min_val=SAMPLE_STEPS)
        if self.coding not in KNOTS:
            raise ValueError(f"coding is {self.coding!r}, and must be 'fields' or 'paper'.")
        samples, names = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(names)
        self.classes_, labels = np.unique(names, return_inverse=True)
        seed = self.random_state
        # An integer passes through, to give the lattice that `instar train --seed` draws.
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        network = Network.fit(
            samples,
            labels,
            len(self.classes_),
            coding=self.coding,
            side=self.side,
            seed=int(seed),
            steps=self.steps,
            dale=self.dale,
        )
        self.network_ = replace(network, readout=network.readout.pruned(self.pruning))
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Class scores, shape (samples, classes); for two classes, the second less the first."""
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The class of the most active output neuron, shape (samples,)."""
        winners = self._scores(X).argmax(axis=1)
        return self.classes_[winners]

    def _scores(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self.network_.scores(validate_data(self, X, dtype=np.float64, reset=False))
