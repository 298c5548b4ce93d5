"""A memory of Kenyon cells, in floating point and on Loihi.

On the chip, its own PES rule moves the weights of the cells that fire.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instar.core.arrays import Floats, Ints
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe, Inference, Stateless
from instar.core.errors import InputError

CELLS = 2048
WINNERS = 48
MOST_CONTEXTS = 32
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
    def outputs(self) -> int:
        return self.levels.shape[1]

    @property
    def request_size(self) -> int:
        return self.inputs + 1 + self.outputs

    def float_form(self) -> Stateless:
        return Stateless(self._recall)

    def chip_form(self) -> ChipForm:
        examples = np.zeros((4, self.request_size))
        examples[:, : self.inputs] = np.random.default_rng(0).random((4, self.inputs))
        return ChipRecipe(
            wire=_wire,
            weights=(np.zeros((self.outputs, CELLS)),),
            learned=(np.hstack([self.levels, -self.levels]),),
            pes_wgt_exp=_EXPONENT,
            steps=STEPS,
            examples=examples,
            present=self._present,
        )

    def _present(self, request: Floats) -> Floats:
        drive = np.zeros((STEPS, CELLS + self.outputs))
        drive[0, self._firing(request)] = 1 / CHIP_STEP_S
        drive[:, CELLS:] = request[-self.outputs :]
        return drive

    def _firing(self, request: Floats) -> Ints:
        return winners(request[: self.inputs], request[self.inputs], self.contexts)

    def _recall(self, request: Floats) -> Inference:
        weights = self.levels[self._firing(request)]
        return Inference(weights.sum(axis=0) * LEVEL, spikes=WINNERS, synaptic_ops=weights.size)


def populations(outputs: int) -> dict[str, int]:
    """nengo-loihi adds two neurons for each output, one for each sign."""
    return {"Kenyon cells": CELLS, "Outputs, read without firing": 2 * outputs}


def _wire(blank: Floats) -> tuple[Any, Any, Any]:
    import nengo

    from instar.backends.parts import host_cells, memoryless

    outputs = len(blank)
    with nengo.Network(label="Kenyon memory", seed=0) as network:
        source, answer = nengo.Node(np.zeros(CELLS + outputs)), nengo.Node(size_in=outputs)
        lines, kenyon = host_cells(network, CELLS), memoryless(np.full(CELLS, 0.5))
        nengo.Connection(source[:CELLS], lines.neurons, synapse=None)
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
        nengo.Connection(source[CELLS:], learned.learning_rule, synapse=None)
        return network, source, nengo.Probe(answer)
