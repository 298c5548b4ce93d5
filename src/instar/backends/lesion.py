"""Cutting the tie between a circuit's request and its answer, to see what the circuit is worth."""

from typing import Literal

import numpy as np

from instar.core.arrays import Floats
from instar.core.seeds import stream


class Lesion:
    """`answers`, shape (moments, outputs), are those that the intact circuit gave elsewhere."""

    def __init__(self, kind: Literal["frozen", "scrambled"], answers: Floats, seed: int) -> None:
        self._answers = commonest(answers)[None] if kind == "frozen" else answers
        self.reseed(seed)

    def reseed(self, seed: int) -> None:
        self._rng = stream(seed, "lesion")

    def answer(self) -> Floats:
        return self._answers[self._rng.integers(len(self._answers))].copy()


def commonest(answers: Floats) -> Floats:
    """The answer that is nearest to all the others. Graded answers seldom repeat exactly."""
    return min(answers, key=lambda answer: np.linalg.norm(answers - answer, axis=1).sum())
