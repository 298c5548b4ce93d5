"""Which Kenyon cells a pattern makes fire."""

from functools import cache

import numpy as np

from instar.core.arrays import Floats, Ints
from instar.core.errors import InputError

CELLS = 2048
WINNERS = 48
MOST_CONTEXTS = 32
_LARGEST_GROUP = 256
# A cell hears only neighbouring inputs, so a change in one part of a pattern leaves most cells be.
_CLAWS = 32


def winners(pattern: Floats, context: float, contexts: int) -> Ints:
    """Each context has a group of cells, and the most strongly driven of those fire."""
    if context not in range(contexts):
        raise InputError(f"There is no context {context:g}: this memory has {contexts}.")
    size = min(CELLS // contexts, _LARGEST_GROUP)
    group = slice(int(context) * size, (int(context) + 1) * size)
    inputs, weights = _claws(len(pattern))
    drives = np.einsum("ij,ij->i", pattern.take(inputs[group]), weights[group])
    return group.start + drives.argpartition(-WINNERS)[-WINNERS:]


@cache
def _claws(inputs: int) -> tuple[Ints, Floats]:
    """Stored memories depend on these. NumPy promises never to change `RandomState`'s stream."""
    firsts = np.arange(CELLS) * (_CLAWS // 2)
    weights = np.random.RandomState(0).standard_normal((CELLS, _CLAWS))
    return (firsts[:, None] + np.arange(_CLAWS)) % inputs, weights
