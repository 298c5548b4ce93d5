"""Coding, lattice and read-out joined into one classifier (the paper's figure 1)."""

from dataclasses import dataclass

import numpy as np

from instar.circuits.mushroom_body.coding import Coding, CodingName
from instar.circuits.mushroom_body.lattice import Lattice, Window
from instar.circuits.mushroom_body.readout import Readout, pseudo_inverse, ridge
from instar.core.arrays import Floats, Ints
from instar.core.seeds import stream

WINDOW_STEPS = {"paper": 1000, "fields": 400}
FULL_GAIN_FEATURES = 4  # more features than this share the input current that four would give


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
