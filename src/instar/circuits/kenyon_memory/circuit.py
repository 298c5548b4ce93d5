"""A taught memory, in both of its forms."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from instar.circuits.kenyon_memory import chip
from instar.circuits.kenyon_memory.coding import CELLS, WINNERS, winners
from instar.core.arrays import Floats, Ints
from instar.core.circuits import ChipForm, Inference, Stateless


@dataclass(frozen=True)
class KenyonMemory:
    """For each of several contexts, a map from a pattern to a few outputs of about -1 to 1.

    A request is the pattern, the context's number, and an error for each output. The response is
    the sum of the firing cells' weights. On the chip, the errors then move those weights.
    """

    levels: NDArray[np.int8]  # (CELLS, outputs)
    inputs: int
    contexts: int

    @classmethod
    def blank(cls, inputs: int, contexts: int, outputs: int) -> "KenyonMemory":
        return cls(np.zeros((CELLS, outputs), np.int8), inputs, contexts)

    @property
    def request_size(self) -> int:
        return self.inputs + 1 + self.levels.shape[1]

    def float_form(self) -> Stateless:
        return Stateless(self._recall)

    def chip_form(self) -> ChipForm:
        examples = np.zeros((4, self.request_size))
        examples[:, : self.inputs] = np.random.default_rng(0).random((4, self.inputs))
        return chip.chip_form(self.levels, self._firing, examples)

    def _firing(self, request: Floats) -> Ints:
        return winners(request[: self.inputs], request[self.inputs], self.contexts)

    def _recall(self, request: Floats) -> Inference:
        weights = self.levels[self._firing(request)]
        return Inference(
            weights.sum(axis=0) * chip.LEVEL, spikes=WINNERS, synaptic_ops=weights.size
        )
