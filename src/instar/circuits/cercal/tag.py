"""The terminal abdominal ganglion (TAG) of Dalgaty et al. (2021), sections 2.4 to 2.6.

Input `8 * cercus + 4 * length + direction` belongs to the hairs of one cercus (left, right), one
length (long for slow air, short for fast air) and one direction of `DIRECTIONS_DEG`.
"""

from dataclasses import dataclass, fields

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError, suggest

DIRECTIONS_DEG = (45, 135, 225, 315)
INPUTS = 16
INTERNEURONS = ("d45", "d135", "d225", "d315", "slow", "fast", "glob")
DIRECTIONAL, SLOW, FAST, GLOB = slice(0, 4), 4, 5, 6

# Interneurons (I), with lateral connections (L), with global regulation (G).
VARIANTS = ("I", "I+L", "I+G", "I+L+G")
FULL = "I+L+G"

INPUT_CERCUS, INPUT_LENGTH, INPUT_DIRECTION = np.unravel_index(np.arange(INPUTS), (2, 2, 4))


@dataclass(frozen=True)
class TerminalGanglion:
    """The network's weights, indexed [target, source], with zeros where there is no synapse."""

    afferent: Floats  # (7, 16)
    regulation: Floats  # (7,), from glob
    lateral: Floats  # (7, 7)
    bias: Floats  # (7,)
    jump: Floats  # (7,)
    jump_bias: Floats  # ()

    def interneurons(self, inputs: Floats) -> Floats:
        """Activations (..., 7) for inputs (..., 16), with the lateral loop unrolled once."""
        drive = inputs @ self.afferent.T
        glob = np.tanh(drive[..., GLOB, None])
        first = np.tanh(drive + glob * self.regulation)
        return np.tanh(first + first @ self.lateral.T + self.bias)

    def logit(self, inputs: Floats) -> Floats:
        """The jump neuron's log odds of an attack, shape (...), for inputs (..., 16)."""
        return self.interneurons(inputs) @ self.jump + self.jump_bias

    def arrays(self) -> dict[str, Floats]:
        """The weights by name, as the constructor takes them."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def synapses(self) -> int:
        """The number of weights that are not zero."""
        weights = self.afferent, self.regulation, self.lateral, self.jump
        return sum(np.count_nonzero(array) for array in weights)


def mask(variant: str) -> TerminalGanglion:
    """One for each weight and bias that the variant has, else zero (figures 4 and 5)."""
    if variant not in VARIANTS:
        raise InputError(f"There is no TAG variant {variant!r}. {suggest(variant, VARIANTS)}")
    long = INPUT_LENGTH == 0
    from_behind = np.isin(INPUT_DIRECTION, (1, 2))
    afferent, regulation, lateral = np.zeros((7, INPUTS)), np.zeros(7), np.zeros((7, 7))
    afferent[DIRECTIONAL] = long & np.equal.outer(np.arange(4), INPUT_DIRECTION)
    afferent[SLOW] = long & from_behind
    afferent[FAST] = ~long & from_behind
    if "L" in variant:
        # Self-connections of the directional cells bring the count to the published 63.
        lateral[DIRECTIONAL, :GLOB] = 1
        lateral[SLOW, FAST] = lateral[FAST, SLOW] = 1
    if "G" in variant:
        afferent[GLOB] = long
        regulation[:GLOB] = 1
    present = afferent.max(axis=1)
    return TerminalGanglion(afferent, regulation, lateral, present, present.copy(), np.ones(()))


def structured_start(variant: str) -> TerminalGanglion:
    """The weights before training: +1, 0 or -1, by each synapse's expected role."""
    synapses = mask(variant)
    opposite = np.zeros((7, 7))
    opposite[DIRECTIONAL, DIRECTIONAL] = np.roll(np.eye(4), 2, axis=1)
    jump = np.zeros(7)
    jump[[SLOW, FAST, GLOB]] = -1, 1, -1
    return TerminalGanglion(
        afferent=synapses.afferent,
        regulation=-synapses.regulation,
        lateral=-opposite * synapses.lateral,
        bias=np.zeros(7),
        jump=jump * synapses.jump,
        jump_bias=np.zeros(()),
    )
