"""The mushroom body as a classifier (the paper's figure 1): coding, lattice and read-out."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from instar.circuits.mushroom_body.cell import SAMPLE_STEPS, STEP_MS
from instar.circuits.mushroom_body.lattice import Lattice, Window
from instar.core.arrays import Floats, Ints
from instar.core.seeds import stream

CodingName = Literal["fields", "paper"]

KNOTS: dict[CodingName, int] = {"fields": 257, "paper": 2}
FIELDS = 24
FIELD_WIDTH = 0.035
_CENTRES = np.linspace(0.0, 1.0, FIELDS)

OWN_CLASS_MS = 8.0
OTHER_CLASS_MS = 800.0
RIDGE_PENALTY = 0.1

WINDOW_STEPS = {"paper": 1000, "fields": 400}
FULL_GAIN_FEATURES = 4  # more features than this share the input current that four would give


@dataclass(frozen=True)
class Coding:
    """The model's antennal lobe. It places each feature between 0 and 1, and makes inputs of that.

    `paper` places it between the least and greatest training value and gives one input (eqs. 8-9).
    `fields` places it by rank among the training values and gives FIELDS Gaussian receptive
    fields, so that resolution goes where the data are.

    Attributes:
        knots: The values at evenly spaced places, shape (features, knots).
    """

    name: CodingName
    knots: Floats

    @classmethod
    def fit(cls, name: CodingName, samples: Floats) -> "Coding":
        """The coding that spans `samples`, shape (count, features)."""
        places = np.linspace(0.0, 1.0, KNOTS[name])
        return cls(name, np.ascontiguousarray(np.quantile(samples, places, axis=0).T))

    @property
    def features(self) -> int:
        return len(self.knots)

    @property
    def inputs(self) -> int:
        return self.features * (FIELDS if self.name == "fields" else 1)

    @cached_property
    def _places(self) -> Floats:
        return np.linspace(0.0, 1.0, self.knots.shape[1])

    def encode(self, sample: Floats) -> Floats:
        """Shape (features,) to (inputs,). A value beyond the training range counts as its end."""
        place = np.array(
            [np.interp(x, knots, self._places) for x, knots in zip(sample, self.knots, strict=True)]
        )
        if self.name == "paper":
            return place + 0.5
        return np.exp(-0.5 * ((place[:, None] - _CENTRES) / FIELD_WIDTH) ** 2).ravel()


@dataclass(frozen=True)
class Readout:
    """One linear neuron a class (eq. 6), with the only weights that learn. The highest wins."""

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


@dataclass(frozen=True)
class Network:
    """A fitted mushroom body. `steps` is the length of its window."""

    coding: Coding
    lattice: Lattice
    readout: Readout
    steps: int

    @classmethod
    def fit(
        cls,
        samples: Floats,
        labels: Ints,
        classes: int,
        *,
        coding: CodingName,
        side: int,
        seed: int,
        steps: int | None = None,
        dale: bool | None = None,
    ) -> "Network":
        """Fit to `samples`, shape (count, features), whose `labels` count from 0.

        The coding chooses the read-out, and also `steps` and `dale` where they are None.
        """
        coder = Coding.fit(coding, samples)
        steps = WINDOW_STEPS[coding] if steps is None else steps
        lattice = Lattice.random(
            side,
            coder.inputs,
            stream(seed, "lattice"),
            dale=coding == "paper" if dale is None else dale,
            gain=1.0 if coding == "paper" else min(1.0, FULL_GAIN_FEATURES / coder.features),
        )
        outputs = (lattice.run(coder.encode(sample), steps).output for sample in samples)
        if coding == "paper":
            readout = pseudo_inverse(outputs, labels, lattice.cells, classes)
        else:
            activity = np.array([output.mean(axis=0) for output in outputs])
            readout = ridge(activity, labels, classes)
        return cls(coder, lattice, readout, steps)

    def window(self, sample: Floats) -> Window:
        """The lattice's answer to one sample, shape (features,)."""
        return self.lattice.run(self.coding.encode(sample), self.steps)

    def activity(self, samples: Floats) -> Floats:
        """Each cell's output averaged over the window, shape (count, cells)."""
        return np.array([self.window(sample).output.mean(axis=0) for sample in samples])

    def scores(self, samples: Floats) -> Floats:
        """Each output neuron's average over the window, shape (count, classes)."""
        return self.readout.scores(self.activity(samples))
