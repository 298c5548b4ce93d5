"""The output neurons: the only weights that learn."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from instar.circuits.mushroom_body.cell import SAMPLE_STEPS, STEP_MS
from instar.core.arrays import Floats, Ints

OWN_CLASS_MS = 8.0
OTHER_CLASS_MS = 800.0
RIDGE_PENALTY = 0.1


@dataclass(frozen=True)
class Readout:
    """One linear neuron a class (eq. 6). The highest score wins."""

    weights: Floats  # (cells, classes)
    intercept: Floats  # (classes,)

    def scores(self, activity: Floats) -> Floats:
        """Shape (..., cells) to (..., classes)."""
        return activity @ self.weights + self.intercept

    def pruned(self, threshold: float) -> "Readout":
        """Without the weights below `threshold` times the mean magnitude (section 5.1).

        The mean leaves out the outliers, taken as those beyond a box plot's upper whisker.
        """
        size = np.abs(self.weights)
        lower, upper = np.quantile(size, [0.25, 0.75])
        typical = size[size <= upper + 1.5 * (upper - lower)].mean()
        return Readout(np.where(size < threshold * typical, 0.0, self.weights), self.intercept)


def targets(samples: int, label: int, classes: int) -> Floats:
    """What each output neuron should do in a window (eq. 10), shape (samples, classes)."""
    time_ms = STEP_MS * SAMPLE_STEPS * np.arange(1, samples + 1)
    tau_ms = np.where(np.arange(classes) == label, OWN_CLASS_MS, OTHER_CLASS_MS)
    return 1.0 - np.exp(-time_ms[:, None] / tau_ms)


def pseudo_inverse(outputs: Iterable[Floats], labels: Ints, cells: int, classes: int) -> Readout:
    """The paper's W = Z+ T, where Z stacks the windows' `outputs`, each (samples, cells)."""
    # Z+ T = (Z'Z)+ Z'T, which spares holding Z: a gigabyte for the wall-following recordings.
    gram, cross = np.zeros((cells, cells)), np.zeros((cells, classes))
    for output, label in zip(outputs, labels, strict=True):
        gram += output.T @ output
        cross += output.T @ targets(len(output), label, classes)
    inverse = np.linalg.pinv(gram, cells * np.finfo(np.float64).eps, hermitian=True)
    return Readout(inverse @ cross, np.zeros(classes))


def ridge(activity: Floats, labels: Ints, classes: int, penalty: float = RIDGE_PENALTY) -> Readout:
    """Ridge regression from `activity`, shape (count, cells), to one-hot labels.

    `penalty` is in units of the cells' mean variance, so it depends on neither their firing
    rates nor the number of rows.
    """
    wanted = np.eye(classes)[labels]
    mean = activity.mean(axis=0)
    centred = activity - mean
    gram = centred.T @ centred
    variance = np.trace(gram) / len(gram) or 1.0
    weights = np.linalg.solve(gram + penalty * variance * np.eye(len(gram)), centred.T @ wanted)
    return Readout(weights, wanted.mean(axis=0) - mean @ weights)
