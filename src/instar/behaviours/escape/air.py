"""The air at the two cerci. Places and velocities in the plane are complex numbers, x + iy."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.signal import lfilter

from instar.behaviours.escape.settings import Predator, Settings
from instar.core.arrays import Complexes, Floats
from instar.core.kernels import compiled
from instar.sim.draught import cylinder_wave, draught
from instar.sim.wind import WindRecording

BLOCK_S = 10.0
_NEW_BREEZE_S = 2.0
_GUST_S = (0.1, 0.4)
_EDDY_S = 0.3


def cerci_m(settings: Settings) -> Complexes:
    """Where the left and right cercus are on the body."""
    if apart_m := settings.sensor.apart_m:
        return apart_m * np.array([0.5j, -0.5j])
    rear = -0.9 if settings.robot.kind == "hopper" else -1.1
    return settings.robot.radius_m * np.array([rear + 0.3j, rear - 0.3j])


def middle_m(settings: Settings) -> float:
    """How high the body's middle is."""
    return 0.4 * settings.robot.radius_m


def height_m(settings: Settings) -> float:
    """How high the cerci are."""
    return settings.sensor.height_m or middle_m(settings)


def mounts_m(settings: Settings) -> Floats:
    """The cerci from the body's middle, shape (2, 3)."""
    rise_m = height_m(settings) - middle_m(settings)
    return np.array([(cercus.real, cercus.imag, rise_m) for cercus in cerci_m(settings)])


def predator_wave(
    predator: Predator, offset_m: Complexes, up_m: Any, velocity_m_s: Any
) -> Complexes:
    """The air that the predator moves, at these offsets from its centre and heights."""
    if predator.height_m is None:
        return bow_wave(offset_m, up_m, velocity_m_s, predator.radius_m)
    return cylinder_wave(offset_m, up_m, velocity_m_s, predator.radius_m, predator.height_m)


@compiled()
def bow_wave(offset_m: Any, up_m: Any, velocity_m_s: Any, radius_m: float) -> Any:
    """Potential flow round a sphere that moves along the ground. Arrays broadcast.

    `offset_m` is from its centre, and `up_m` above the ground. The ground is a mirror: the flow
    is that of the sphere's dipole and of its image.
    """
    real = _dipole(offset_m, up_m - radius_m, velocity_m_s, radius_m)
    return real + _dipole(offset_m, up_m + radius_m, velocity_m_s, radius_m)


@compiled()
def _dipole(offset_m: Any, rise_m: Any, velocity_m_s: Any, radius_m: float) -> Any:
    along = (offset_m * np.conj(velocity_m_s)).real
    squared = np.maximum(np.abs(offset_m) ** 2 + rise_m**2, radius_m**2)
    return radius_m**3 / 2 * (3 * along * offset_m / squared - velocity_m_s) / squared**1.5


@compiled("float64[:, :](complex128[:], float64[:, :], float64[:, :], complex128[:])")
def felt(flow_m_s: Complexes, frame: Floats, own_m_s: Floats, noise_m_s: Complexes) -> Floats:
    """What the two cerci read, shape (2, 3): the flow in the body's frame, less their motion."""
    readings = np.empty((2, 3))
    for side, axis in np.ndindex(2, 3):
        flow, noise = flow_m_s[side], noise_m_s[side]
        along = flow.real * frame[0, axis] + flow.imag * frame[1, axis]
        readings[side, axis] = along - own_m_s[side, axis] + (noise.real, noise.imag, 0.0)[axis]
    return readings


def sensor_noise(settings: Settings, rng: np.random.Generator, count: int) -> Complexes:
    """The error of so many readings at the two cerci, shape (count, 2)."""
    return settings.sensor.noise_m_s * rng.standard_normal((count, 2, 2)) @ [1, 1j]


def background(settings: Settings, rng: np.random.Generator) -> Iterator[Complexes]:
    """The wind at each cercus for ever, in blocks of shape (steps, 2)."""
    wind, (left, right) = settings.wind, cerci_m(settings)
    if not wind.draught_m_s:
        return _outdoors(settings, rng)
    indoors = draught(
        speed_m_s=wind.draught_m_s,
        turbulence=wind.turbulence,
        eddy_m=wind.eddy_m,
        apart_m=abs(left - right),
        rate_hz=settings.rate_hz,
        steps=round(BLOCK_S * settings.rate_hz),
        rng=rng,
    )
    return map(np.add, _outdoors(settings, rng), indoors)


def _outdoors(settings: Settings, rng: np.random.Generator) -> Iterator[Complexes]:
    wind = settings.wind
    times_s = np.arange(round(BLOCK_S * settings.rate_hz)) * settings.period_s
    shared = _recorded(settings, rng, times_s) if wind.file else _gusty(settings, rng, times_s)
    # White noise through two like low-pass filters, of unit size: smooth, as small eddies are.
    keep = math.exp(-settings.period_s / _EDDY_S)
    gain = math.sqrt((1 - keep**2) ** 3 / (1 + keep**2) / 2)
    state = np.zeros((2, 2), complex)
    for velocity in shared:
        white = rng.standard_normal((len(times_s), 2, 2)) @ [1, 1j]
        eddies, state = lfilter([gain], [1, -2 * keep, keep**2], white, axis=0, zi=state)
        yield velocity[:, None] + wind.eddies * abs(velocity[:, None]) * eddies


def _recorded(settings: Settings, rng: np.random.Generator, times_s: Floats) -> Iterator[Complexes]:
    playback = WindRecording(settings.wind, height_m(settings), rng)
    bearing = _directions(rng, 1)
    for block in itertools.count():
        yield bearing * playback.at(times_s + block * len(times_s) * settings.period_s)


def _gusty(settings: Settings, rng: np.random.Generator, times_s: Floats) -> Iterator[Complexes]:
    """A breeze that ramps to a new speed and direction, and raised-cosine gusts on top."""
    wind, steps = settings.wind, len(times_s)
    knots_s = np.linspace(0, steps * settings.period_s, round(BLOCK_S / _NEW_BREEZE_S) + 1)
    breezes = rng.uniform(0, wind.breeze_m_s, 1) * _directions(rng, 1)
    gusts = np.zeros(2 * steps, complex)
    while True:
        new = rng.uniform(0, wind.breeze_m_s, len(knots_s) - 1) * _directions(rng, len(knots_s) - 1)
        breezes = np.r_[breezes[-1], new]
        gusts = np.r_[gusts[steps:], np.zeros(steps)]  # with what ran over from the last block
        for direction in _directions(rng, rng.poisson(wind.gusts_per_s * BLOCK_S)):
            shape = np.hanning(round(rng.uniform(*_GUST_S) * settings.rate_hz) + 1)
            gusts[rng.integers(steps) :][: len(shape)] += (
                rng.uniform(0, wind.gust_m_s) * direction * shape
            )
        yield np.interp(times_s, knots_s, breezes) + gusts[:steps]


def _directions(rng: np.random.Generator, count: int) -> Complexes:
    return np.exp(1j * rng.uniform(0, math.tau, count))
