"""The Kenyon cells of Arena et al.: a torus of Izhikevich class I cells (eqs. 1-5).

Time is in milliseconds, potentials in millivolts and currents in the paper's microamperes.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np

from instar.core.arrays import Bools, Floats, Ints

STEP_MS = 0.08
SAMPLE_STEPS = 10  # outputs change over tens of milliseconds, so every tenth step holds them
SYNAPSE_MS = 20.0
SYNAPSE_PEAK = 10.0
PEAK_MV = 30.0
RESET_MV = -55.0
RECOVERY_JUMP = 6.0
REST_MV = (-5.1 - math.sqrt(5.1**2 - 4 * 0.04 * 154)) / (2 * 0.04)  # stable root of eqs. 1-2
INPUT_CURRENT = 35.0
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
        if inputs.shape != self.afferent.shape[:1]:
            # The kernel checks no bounds.
            raise ValueError(f"Expected {len(self.afferent)} inputs, got shape {inputs.shape}.")
        return Window(*_integrate(inputs, self.afferent, self._template, self.side, steps))


# No fastmath: the lattice is chaotic, so a reordered sum could change its spikes. The loops over
# cells have no branches and no index arithmetic, so that they compile to vector instructions.
@numba.njit(cache=True)
def _integrate(
    inputs: Floats, afferent: Floats, template: Floats, side: int, steps: int
) -> tuple[Floats, Bools, Ints]:
    cells = side * side
    drive = np.zeros(cells)
    for source in range(len(inputs)):
        for cell in range(cells):
            drive[cell] += INPUT_CURRENT * inputs[source] * afferent[source, cell]

    v = np.full(cells, REST_MV)
    u = -0.1 * v
    current, rise = np.zeros(cells), np.zeros(cells)
    size = cells + 2 * side
    padded, to_west, to_east = np.zeros(size), np.zeros(size), np.zeros(size)
    y = padded[side:]
    north_west, north, north_east = to_west, padded, to_east
    west, east = to_west[side:], to_east[side:]
    south_west, south, south_east = to_west[2 * side :], padded[2 * side :], to_east[2 * side :]
    leak, kick = STEP_MS / SYNAPSE_MS, SYNAPSE_PEAK * math.e

    output = np.empty((steps // SAMPLE_STEPS, cells))
    raster = np.zeros((int((steps - 1) * STEP_MS) + 1, cells), dtype=np.bool_)
    counts = np.zeros(cells, dtype=np.int64)
    for step in range(steps):
        for cell in range(cells):
            current[cell] = (
                drive[cell]
                + template[0, cell] * south_east[cell]
                + template[1, cell] * south[cell]
                + template[2, cell] * south_west[cell]
                + template[3, cell] * east[cell]
                + template[4, cell] * west[cell]
                + template[5, cell] * north_east[cell]
                + template[6, cell] * north[cell]
                + template[7, cell] * north_west[cell]
            )
        row = raster[int(step * STEP_MS)]
        for cell in range(cells):
            mv, recovery = v[cell], u[cell]
            next_mv = mv + STEP_MS * (0.04 * mv * mv + 5.0 * mv + 154.0 - recovery + current[cell])
            recovery += STEP_MS * 0.02 * (-0.1 * mv - recovery)
            spike = next_mv >= PEAK_MV
            v[cell] = RESET_MV if spike else next_mv
            u[cell] = recovery + (RECOVERY_JUMP if spike else 0.0)
            # The alpha function of eq. 5 is two equal low-pass stages.
            y[cell] += leak * (rise[cell] - y[cell])
            rise[cell] = rise[cell] - leak * rise[cell] + (kick if spike else 0.0)
            counts[cell] += spike
            row[cell] |= spike
        _wrap(padded, to_west, to_east, side)
        if (step + 1) % SAMPLE_STEPS == 0:
            for cell in range(cells):
                output[step // SAMPLE_STEPS, cell] = y[cell]
    return output, raster, counts


@numba.njit(cache=True, inline="always")
def _wrap(padded: Floats, to_west: Floats, to_east: Floats, side: int) -> None:
    """Close the torus: fill the spare first and last rows of `padded`, and its shifted copies."""
    cells = side * side
    for column in range(side):
        padded[column] = padded[cells + column]
        padded[side + cells + column] = padded[side + column]
    for place in range(len(padded) - 1):
        to_west[place + 1] = padded[place]
    for place in range(len(padded) - 1):
        to_east[place] = padded[place + 1]
    for first in range(0, len(padded), side):
        to_west[first], to_east[first + side - 1] = padded[first + side - 1], padded[first]
