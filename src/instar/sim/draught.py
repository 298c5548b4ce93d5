"""Indoor air: a draught, and what a cart pushes aside. Places and velocities are x + iy."""

import cmath
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.signal import fftconvolve, lfilter

from instar.core.arrays import Complexes

_MEMORY_S = 60.0  # the longest eddy
_SWELL, _SWELL_S = 0.3, 5.0  # the turbulence's size varies log-normally


def draught(
    *,
    speed_m_s: float,
    turbulence: float,
    eddy_m: float,
    apart_m: float,
    rate_hz: float,
    steps: int,
    rng: np.random.Generator,
    eddies_only: bool = False,
) -> Iterator[Complexes]:
    """A steady flow in a seeded direction, with eddies: for ever, in blocks of shape (steps, 2).

    Each component has von Karman's spectrum, and a standard deviation of `turbulence` times the
    speed. The two sensors share the larger eddies, with the exponential coherence of IEC 61400-1.
    """
    taps = 2 * round(_MEMORY_S * rate_hz / 2)
    per_m = np.fft.rfftfreq(taps, 1 / rate_hz) / speed_m_s
    density = 4 * eddy_m / speed_m_s / (1 + 70.8 * (per_m * eddy_m) ** 2) ** (5 / 6)
    coherence = np.exp(-12 * apart_m * np.hypot(per_m, 0.12 / eddy_m))
    # Filters for the half sum and the half difference of the two sensors.
    gains = np.sqrt(density * rate_hz / 2 * np.array([1 + coherence, 1 - coherence]) / 2)
    kernels = turbulence * speed_m_s * np.fft.fftshift(np.fft.irfft(gains), axes=1).T

    mean_m_s = cmath.rect(0 if eddies_only else speed_m_s, rng.uniform(0, math.tau))
    keep = math.exp(-1 / (_SWELL_S * rate_hz))
    swell = keep * rng.standard_normal(1)
    white = rng.standard_normal((taps - 1, 2, 2)) @ [1, 1j]
    while True:
        white = np.r_[white[1 - taps :], rng.standard_normal((steps, 2, 2)) @ [1, 1j]]
        eddies = fftconvolve(white, kernels, "valid", axes=0) @ [[1, 1], [1, -1]]
        size, swell = lfilter(
            [(1 - keep**2) ** 0.5], [1, -keep], rng.standard_normal(steps), zi=swell
        )
        yield mean_m_s + np.exp(_SWELL * size)[:, None] * eddies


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
