"""What the circuit is shown of a scan, and what it answers."""

import math

import numpy as np

from instar.circuits.kenyon_memory.circuit import MOST_CONTEXTS
from instar.core.arrays import Complexes, Floats
from instar.core.interface import Interface, Values

# A stored route is of use only with the same view, and the same units of an answer.
SECTORS, RINGS = 32, 16
INPUTS = SECTORS * RINGS
_NEAR_M, _FAR_M = 0.4, 10.0

# An answer is the shift in x and y and the turn that would put the view right, in these units, and
# then how familiar the view is, from -1 to 1.
UNITS = np.array([0.4, 0.4, 0.25, 1.0])
OUTPUTS = len(UNITS)


def interface(places: int) -> Interface:
    last = max(places, MOST_CONTEXTS) - 1
    return Interface(
        request=[
            Values(f"The view: {SECTORS} sectors of {RINGS} rings each", "", -0.5, 1, INPUTS),
            Values("The stretch of the route that it is seen from", "number", 0, last),
            Values("An error to learn from for each output; 0 in a repeat", "", -1, 1, OUTPUTS),
        ],
        response=[
            Values(
                "The shift in x and y that would put the view right", f"{UNITS[0]:g} m", -1, 1, 2
            ),
            Values("The turn that would", f"{UNITS[2]:g} rad", -1, 1),
            Values("How familiar the view is", "", -1, 1),
        ],
    )


def view(points_m: Complexes) -> Floats:
    """How each sector's points are spread over rings that widen with distance.

    The points are measured from a place on the route, and not from the robot. So the view is the
    same wherever the robot is and however it is turned, as long as it knows its own pose.
    """
    around = np.angle(points_m) * (SECTORS / math.tau) + SECTORS
    out = np.sqrt(abs(points_m).clip(_NEAR_M, _FAR_M)) - math.sqrt(_NEAR_M)
    out *= (RINGS - 1 - 1e-9) / (math.sqrt(_FAR_M) - math.sqrt(_NEAR_M))
    sector, ring = around.astype(int), out.astype(int)
    around -= sector
    out -= ring
    here, beside = sector % SECTORS * RINGS + ring, (sector + 1) % SECTORS * RINGS + ring
    cells = np.concatenate([here, here + 1, beside, beside + 1])
    outer, outer_beside = (1 - around) * out, around * out
    shares = np.concatenate([1 - around - outer, outer, around - outer_beside, outer_beside])
    counts = np.bincount(cells, shares, INPUTS).reshape(SECTORS, RINGS)
    levels = np.sqrt(counts.clip(min=0) / (counts.sum(axis=1, keepdims=True) + 1))
    return (
        levels - levels.sum(axis=0) / (2 * SECTORS)
    ).ravel()  # what is the same all round tells less
