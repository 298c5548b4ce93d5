"""The Kenyon cells of Arena et al.: a torus of Izhikevich class I cells (eqs. 1-5)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instar.core.arrays import Bools, Floats, Ints

INPUT_PROBABILITY = 0.25
EXCITATORY_SHARE = 0.75
MAX_WEIGHT = 0.5


@dataclass(frozen=True)
class Window:
    """What the lattice did from one reset by the lateral horn to the next."""

    output: Floats  # (samples, cells): y of eq. 5, after every SAMPLE_STEPS steps
    raster: Bools  # (milliseconds, cells)
    counts: Ints  # (cells,): a cell can fire more than once in a row of the raster


@dataclass(frozen=True)
class Lattice:
    """The fixed weights of a square lattice.

    Attributes:
        afferent: Weight from each input to each cell, shape (inputs, cells).
        lateral: Weight from each cell to each of its `neighbours`, shape (cells, 8).
    """

    afferent: Floats
    lateral: Floats

    @classmethod
    def random(
        cls, side: int, inputs: int, rng: np.random.Generator, *, dale: bool, gain: float = 1.0
    ) -> "Lattice":
        """Draw the weights of section 4.1.

        With `dale`, three cells in four only excite and the rest only inhibit. Without it each
        synapse has its own sign. `gain` is the weight of an afferent synapse.
        """
        cells = side * side
        afferent = gain * (rng.random((inputs, cells)) < INPUT_PROBABILITY)
        lateral = rng.uniform(-MAX_WEIGHT, MAX_WEIGHT, (cells, 8))
        if dale:
            excitatory = rng.permutation(cells) < EXCITATORY_SHARE * cells
            lateral = np.abs(lateral) * np.where(excitatory, 1.0, -1.0)[:, None]
        return cls(afferent, lateral)

    @property
    def cells(self) -> int:
        return len(self.lateral)

    @property
    def side(self) -> int:
        return math.isqrt(self.cells)

    @cached_property
    def neighbours(self) -> Ints:
        """The cells around each cell on the torus (eq. 4), shape (cells, 8)."""
        side = self.side
        row, column = np.divmod(np.arange(self.cells), side)
        around = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
        return np.column_stack(
            [(row + down) % side * side + (column + right) % side for down, right in around]
        )

    @cached_property
    def _template(self) -> Floats:
        """`lateral` by the cell that receives it: A of eq. 4, shape (8, cells)."""
        template = np.empty((8, self.cells))
        template[np.arange(8), self.neighbours] = self.lateral
        return template

    def run(self, inputs: Floats, steps: int) -> Window:
        """Start from rest and hold `inputs`, shape (inputs,), in units of INPUT_CURRENT."""
        return self._run(inputs, steps, np.empty((0, self.cells)))

    def membrane_mv(self, inputs: Floats, steps: int) -> Floats:
        """The potentials after each step of `run`, shape (steps, cells); RESET_MV at a spike."""
        membrane = np.empty((steps, self.cells))
        self._run(inputs, steps, membrane)
        return membrane

    def _run(self, inputs: Floats, steps: int, membrane: Floats) -> Window:
        if inputs.shape != self.afferent.shape[:1]:
            # The kernel checks no bounds.
            raise ValueError(f"Expected {len(self.afferent)} inputs, got shape {inputs.shape}.")
        from instar.circuits.mushroom_body.kernel import integrate  # it loads numba

        return Window(*integrate(inputs, self.afferent, self._template, self.side, steps, membrane))
