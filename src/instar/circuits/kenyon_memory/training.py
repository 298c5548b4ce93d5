"""Teaching a memory, through the emulated chip's own learning rule."""

import warnings
from dataclasses import replace

import numpy as np

from instar.backends.emulator import Emulator
from instar.circuits.kenyon_memory.circuit import MOST_ERROR, KenyonMemory
from instar.core.arrays import Floats, Ints

_LAST_PACE = 0.25  # of the first


def teach(memory: KenyonMemory, patterns: Floats, contexts: Ints, targets: Floats) -> KenyonMemory:
    """Ask for each pattern in turn, and ask again with the error. A target of NaN teaches nothing.

    The memory has one bank. The order must be shuffled, or the last patterns overwrite the first.
    """
    emulator, outputs = Emulator(memory.chip_form()), targets.shape[1]
    requests = np.column_stack([patterns, contexts, np.zeros_like(targets)])
    paces = np.linspace(1, _LAST_PACE, len(requests))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Clipping learning weights")  # its neighbours make up
        for request, target, pace in zip(requests, targets, paces, strict=True):
            errors = pace * (emulator.infer(request).response - target)
            request[-outputs:] = np.where(np.isnan(errors), 0, errors.clip(-MOST_ERROR, MOST_ERROR))
            emulator.infer(request)
    # The chip has two weights for each output, of which one is about the other's negative.
    positive, negative = np.hsplit(emulator.weights()[0].astype(float), 2)
    return replace(memory, levels=np.rint((positive - negative) / 2).astype(np.int8))
