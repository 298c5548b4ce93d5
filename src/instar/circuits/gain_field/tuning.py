"""The two tuned populations: for the angle on the eye, and for the head's."""

import numpy as np
from numba.extending import register_jitable

from instar.core.arrays import Floats

CELLS = 21  # in each population, for each axis
VISUAL_RAD = np.radians(np.linspace(-60, 60, CELLS))
HEAD_RAD = np.radians(np.linspace(-90, 90, CELLS))


@register_jitable
def width(preferred_rad: Floats) -> float:
    """A population's tuning width, which is its grid's spacing."""
    return float(preferred_rad[1] - preferred_rad[0])


@register_jitable
def log_tuning(angle_rad: float, preferred_rad: Floats, cells: int | slice) -> Floats:
    """The logarithm of some cells' Gaussian responses. The population's edges saturate."""
    held_rad = min(max(angle_rad, preferred_rad[0]), preferred_rad[-1])
    return -0.5 * ((preferred_rad[cells] - held_rad) / width(preferred_rad)) ** 2


def tuning(angles_rad: Floats, preferred_rad: Floats) -> Floats:
    """The response of each cell to each angle, shape (angles, cells)."""
    return np.exp([log_tuning(angle_rad, preferred_rad, slice(None)) for angle_rad in angles_rad])
