"""The lattice's equations, compiled."""

import math

import numpy as np

from instar.circuits.mushroom_body.cell import (
    INPUT_CURRENT,
    PEAK_MV,
    RECOVERY_JUMP,
    RESET_MV,
    REST_MV,
    SAMPLE_STEPS,
    STEP_MS,
    SYNAPSE_MS,
    SYNAPSE_PEAK,
)
from instar.core.arrays import Bools, Floats, Ints
from instar.core.kernels import compiled


# No fastmath: the lattice is chaotic, so a reordered sum could change its spikes. The loops over
# cells have no branches and no index arithmetic, so that they compile to vector instructions.
@compiled()
def integrate(
    inputs: Floats, afferent: Floats, template: Floats, side: int, steps: int, membrane: Floats
) -> tuple[Floats, Bools, Ints]:
    """The fields of a `Window`. The rows of `membrane`, if any, receive v after each step."""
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
        if step < len(membrane):
            for cell in range(cells):
                membrane[step, cell] = v[cell]
        if (step + 1) % SAMPLE_STEPS == 0:
            for cell in range(cells):
                output[step // SAMPLE_STEPS, cell] = y[cell]
    return output, raster, counts


@compiled(inline="always")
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
