"""Loihi's format of weights: a level of 8 bits, times a power of two that a connection shares."""

from typing import Any

import numpy as np

from instar.core.arrays import Floats

FULL_DECAY = 4095  # of a potential, in parts of 4096 a step
TOP_LEVEL = 127
# A level is worth 2 ** (7 + exponent), but the chip drops all bits below 64.
EXPONENTS = range(-1, 8)


def level_size(exponent: int) -> int:
    return int(2 ** (7 + exponent))


def least_exponent(weights: Floats) -> int:
    """The finest whose levels reach these weights, or else the coarsest."""
    largest = abs(weights).max(initial=0)
    reaches = (e for e in EXPONENTS if largest <= TOP_LEVEL * level_size(e))
    return next(reaches, EXPONENTS[-1])


def rounded(weights: Floats, exponent: int) -> Floats:
    size = level_size(exponent)
    return np.round(weights / size).clip(-TOP_LEVEL, TOP_LEVEL) * size


def write_weights(synapse: Any, weights: Floats) -> None:
    """Replace all of a `Synapse`'s weights, end to end, with the nearest that it can hold."""
    if not synapse.learning:  # whose exponent sets how fast it learns
        synapse.format(weight_exp=least_exponent(weights))
    ends = np.cumsum([row.size for row in synapse.weights])[:-1]
    rows = np.split(rounded(weights, synapse.synapse_cfg.weight_exp).astype(np.int32), ends)
    synapse.weights = [
        new.reshape(old.shape) for old, new in zip(synapse.weights, rows, strict=True)
    ]
