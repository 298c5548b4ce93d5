"""The weights that training starts from: structured as in section 2.6, or random.

The paper's random seeding study is in its supplement, and the text names no distribution. So there
are two: one as large as the structured weights, and one as small as torch makes a linear layer's.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from instar.circuits.cercal.tag import FULL, VARIANTS, TerminalGanglion, mask, structured_start
from instar.core.seeds import stream

RANDOM, SMALL_RANDOM = "random", "small random"


@dataclass(frozen=True)
class Start:
    """A variant of the TAG, and its first weights on each seed."""

    variant: str
    tags: Sequence[TerminalGanglion]


def starts(seeds: Collection[int]) -> dict[str, Start]:
    """Each variant at its structured start, under its own name, and the full one at random."""
    found = {name: Start(name, [structured_start(name)] * len(seeds)) for name in VARIANTS}
    for name, small in ((RANDOM, False), (SMALL_RANDOM, True)):
        found[name] = Start(FULL, [random_start(stream(s, name), small=small) for s in seeds])
    return found


def random_start(rng: np.random.Generator, *, small: bool) -> TerminalGanglion:
    """The full TAG with uniform weights and biases within ±1, or if `small` ±1 / √fan-in."""
    synapses = mask(FULL)
    drawn = {name: rng.uniform(-1, 1, on.shape) * on for name, on in synapses.arrays().items()}
    if small:
        fan_in = synapses.afferent.sum(axis=1) + synapses.regulation + synapses.lateral.sum(axis=1)
        for name, array in drawn.items():
            sources = synapses.jump.sum() if name.startswith("jump") else fan_in
            drawn[name] = (array.T / np.sqrt(sources)).T
    return TerminalGanglion(**{name: np.asarray(array) for name, array in drawn.items()})
