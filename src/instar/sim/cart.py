"""The air that a cart or a person pushes aside. Places and velocities are x + iy."""

from typing import Any

import numpy as np

from instar.core.arrays import Complexes


def cylinder_wave(
    offset_m: Complexes, up_m: Any, velocity_m_s: Any, radius_m: float, height_m: float
) -> Complexes:
    """Potential flow round an upright cylinder and its image in the ground. Arrays broadcast.

    Its axis is a line of dipoles, each as strong as an endless cylinder's.
    """
    squared = np.maximum(abs(offset_m) ** 2, radius_m**2)
    ends_m = (height_m - up_m, height_m + up_m)
    share = sum(end / np.sqrt(squared + end**2) for end in ends_m) / 2  # of the endless one's
    fading = sum(end / (squared + end**2) ** 1.5 for end in ends_m) / 2
    along = (offset_m * np.conj(velocity_m_s)).real
    outwards = along * offset_m * (2 * share / squared + fading)
    return radius_m**2 / squared * (outwards - share * velocity_m_s)
