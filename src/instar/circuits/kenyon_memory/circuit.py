"""A memory of Kenyon cells, in floating point and on Loihi.

On the chip, its own PES rule moves the weights of the cells that fire.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instar.core.arrays import Floats, Ints
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe, Inference, Stateless
from instar.core.errors import InputError

CELLS = 2048  # in a bank
WINNERS = 48
MOST_CONTEXTS = 32  # of a bank
_LARGEST_GROUP = 256
# A cell hears only neighbouring inputs, so a change in one part of a pattern leaves most cells be.
_CLAWS = 32

# To the chip, to the cells, to the outputs and back. The chip also learns once in every four.
STEPS = 4
MOST_ERROR = 1.27
_EXPONENT = 0
# What one level of a weight adds to an output, by nengo-loihi's scale for weights that start at 0.
LEVEL = 2 ** (7 + _EXPONENT) * 11 / (2**21 - 1)
_LEARNING_RATE = 2.85e-6 * CELLS  # one spike leaves a trace of 110, of at most 127


def winners(pattern: Floats, context: int, contexts: int) -> Ints:
    """Each context has a group of a bank's cells, and the most strongly driven of those fire."""
    size = min(CELLS // contexts, _LARGEST_GROUP)
    group = slice(context * size, (context + 1) * size)
    inputs, weights = _claws(len(pattern))
    drives = np.einsum("ij,ij->i", pattern.take(inputs[group]), weights[group])
    return group.start + drives.argpartition(-WINNERS)[-WINNERS:]


@cache
def _claws(inputs: int) -> tuple[Ints, Floats]:
    """Stored memories depend on these. NumPy promises never to change `RandomState`'s stream."""
    firsts = np.arange(CELLS) * (_CLAWS // 2)
    weights = np.random.RandomState(0).standard_normal((CELLS, _CLAWS))
    return (firsts[:, None] + np.arange(_CLAWS)) % inputs, weights


@dataclass(frozen=True)
class KenyonMemory:
    """For each of several contexts, a map from a pattern to a few outputs of about -1 to 1.

    A request is the pattern, the context's number, and an error for each output. The response is
    the sum of the firing cells' weights. On the chip, the errors then move those weights.

    Attributes:
        levels: The weights, shape (banks * CELLS, outputs).
        contexts: How many each bank has. They are numbered on from one bank to the next.
    """

    levels: NDArray[np.int8]
    inputs: int
    contexts: tuple[int, ...]

    @classmethod
    def blank(cls, inputs: int, contexts: int, outputs: int) -> "KenyonMemory":
        return cls(np.zeros((CELLS, outputs), np.int8), inputs, (contexts,))

    @classmethod
    def joined(cls, memories: Sequence["KenyonMemory"]) -> "KenyonMemory":
        contexts = tuple(count for memory in memories for count in memory.contexts)
        return cls(np.vstack([memory.levels for memory in memories]), memories[0].inputs, contexts)

    @property
    def outputs(self) -> int:
        return self.levels.shape[1]

    @property
    def request_size(self) -> int:
        return self.inputs + 1 + self.outputs

    def float_form(self) -> Stateless:
        return Stateless(self._recall)

    def chip_form(self) -> ChipForm:
        examples, banks = np.zeros((4, self.request_size)), len(self.contexts)
        examples[:, : self.inputs] = np.random.default_rng(0).random((4, self.inputs))
        return ChipRecipe(
            wire=_wire,
            weights=(np.zeros((self.outputs, CELLS)),) * banks,
            learned=tuple(np.split(np.hstack([self.levels, -self.levels]), banks)),
            pes_wgt_exp=_EXPONENT,
            steps=STEPS,
            examples=examples,
            present=self._present,
        )

    def _present(self, request: Floats) -> Floats:
        drive = np.zeros((STEPS, len(self.levels) + self.outputs))
        drive[0, self._firing(request)] = 1 / CHIP_STEP_S
        drive[:, -self.outputs :] = request[-self.outputs :]
        return drive

    def _firing(self, request: Floats) -> Ints:
        if (number := request[self.inputs]) not in range(count := len(self._banks)):
            raise InputError(f"There is no context {number:g}: this memory has {count}.")
        bank, context = self._banks[int(number)]
        return bank * CELLS + winners(request[: self.inputs], context, self.contexts[bank])

    @cached_property
    def _banks(self) -> list[tuple[int, int]]:
        """Each context's bank, and its number there."""
        return [(bank, n) for bank, count in enumerate(self.contexts) for n in range(count)]

    def _recall(self, request: Floats) -> Inference:
        weights = self.levels[self._firing(request)]
        return Inference(weights.sum(axis=0) * LEVEL, spikes=WINNERS, synaptic_ops=weights.size)


def populations(outputs: int) -> dict[str, int]:
    """Of one bank. nengo-loihi adds two neurons for each output, one for each sign."""
    return {"Kenyon cells": CELLS, "Outputs, read without firing": 2 * outputs}


def _wire(*blanks: Floats) -> tuple[Any, Any, Any]:
    """Each bank has outputs of its own, since a core takes only so many inputs. They are summed."""
    import nengo

    from instar.backends.parts import host_cells, memoryless

    outputs = len(blanks[0])
    with nengo.Network(label="Kenyon memory", seed=0) as network:
        source = nengo.Node(np.zeros(len(blanks) * CELLS + outputs))
        answer = nengo.Node(size_in=outputs)
        for bank, blank in enumerate(blanks):
            lines, kenyon = host_cells(network, CELLS), memoryless(np.full(CELLS, 0.5))
            nengo.Connection(source[bank * CELLS : (bank + 1) * CELLS], lines.neurons, synapse=None)
            nengo.Connection(lines.neurons, kenyon.neurons, transform=CHIP_STEP_S, synapse=None)
            learned = nengo.Connection(
                kenyon,
                answer,
                eval_points=[[1.0]],
                function=np.zeros((1, outputs)),
                solver=nengo.solvers.NoSolver(blank.T),
                learning_rule_type=nengo.PES(_LEARNING_RATE, pre_synapse=CHIP_STEP_S),
                synapse=None,
            )
            nengo.Connection(source[len(blanks) * CELLS :], learned.learning_rule, synapse=None)
        return network, source, nengo.Probe(answer)
