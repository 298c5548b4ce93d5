"""From air velocity to hair spikes to the TAG's sixteen input neurons.

`Hairs` are a cricket's. `RoomHairs` are at a robot's scale, in a draught whose strength they are
not told.
"""

import math
from collections import deque
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from instar.circuits.cercal.tag import DIRECTIONS_DEG, INPUT_DIRECTION, INPUT_LENGTH, INPUTS
from instar.core.arrays import Complexes, Floats, Ints
from instar.core.kernels import compiled

HAIRS = 320  # in each of the sixteen populations
_TOP_HZ = 600.0
_PER_HZ = 0.6 * 0.02  # a potential of 0.6 for each spike of every hair in 20 ms
_HZ_PER_M_S = 10_000.0

# By length. Long hairs answer slow air; short ones only air that changes fast.
_RESTING_HZ = np.array([200.0, 100.0])[INPUT_LENGTH]
# A hair is named for where its air comes from, and the cercus reports where the air moves to.
_AXES = -np.exp(-1j * np.radians(DIRECTIONS_DEG))[INPUT_DIRECTION]


@dataclass(frozen=True)
class Times:
    """The time constants of a cricket's hairs and input neurons."""

    yield_s: tuple[float, float] = (0.05, 0.01)  # of long and short hairs, to steady air
    membrane_s: float = 0.02
    adaptation_s: float = 0.2


_CRICKET = Times()
_UNITY = np.ones(1)

# A cart's bow wave grows over tenths of a second. These make the best linear filter for it.
_ROOM = Times(yield_s=(1.0, 0.2), membrane_s=0.06, adaptation_s=20.0)
_AIR_SCALE = 12.0  # over a cricket's, in the usual draught
_USUAL_M_S = 0.03  # the size of quick changes in an office
_CALMEST_M_S = 0.002
_LATELY_S, _LONG_S = 5.0, 60.0
_PRIOR_S = 20.0  # as long as it would have listened to learn the usual size
_MOST_SWING = 1.5  # of the recent size about the long one, in a draught that has not changed
_PLAINLY = 0.37  # the logarithm of a ratio of sizes
_LATELY_POWER = 0.35
_HOLD_BACK_S = 0.5  # so that a bow wave does not raise its own threshold
_LEARNING_S, _SETTLING_S = 5.0, 1.5


class Hairs:
    """Poisson hairs into leaky input neurons (eq. 4), which adapt where eq. 5 has a fixed mean.

    Air has shape (..., 2), left and right; leading axes are independent streams. Its speed is
    divided by `air_scale`.
    """

    def __init__(
        self, period_s: float, air_scale: float, rng: np.random.Generator, times: Times = _CRICKET
    ) -> None:
        self._rng = rng
        self._axes = _AXES * _HZ_PER_M_S / air_scale
        self._yielding = -np.expm1(-period_s / np.array(times.yield_s)[INPUT_LENGTH])
        self._hair_seconds = HAIRS * period_s
        self._keep = math.exp(-period_s / times.membrane_s)
        self._per_spike = _PER_HZ * (1 - self._keep) / self._hair_seconds
        self._adapting = -math.expm1(-period_s / times.adaptation_s)
        self.forget()
        _load_kernels()

    def forget(self) -> None:
        """Come to rest, and take the next air as the steady state."""
        self._state: Floats | None = None

    def sense(self, air_m_s: Complexes, gains: Floats = _UNITY) -> Floats:
        """The input neurons' activations after one more step, shape (..., 16).

        `gains` scale the hairs' answers: one for all streams, or one for each.
        """
        air = air_m_s.reshape(-1, 2)
        fresh = self._state is None
        if self._state is None:
            self._state = np.full((3, len(air), INPUTS), _PER_HZ * _RESTING_HZ)
        expected = _bend(
            air, gains, self._axes, self._yielding, self._hair_seconds, self._state[0], fresh
        )
        spikes = self._rng.poisson(expected)
        activations = _integrate(spikes, self._keep, self._per_spike, self._adapting, self._state)
        return activations.reshape(*air_m_s.shape[:-1], INPUTS)


@cache
def _load_kernels() -> None:
    """Now, and not in the first control step."""
    state = np.zeros((3, 0, INPUTS))
    _bend(np.zeros((0, 2), complex), _UNITY, _AXES, _RESTING_HZ, 0.0, state[0], True)
    _integrate(np.zeros((0, INPUTS), np.int64), 0.0, 0.0, 0.0, state)


@compiled()
def _bend(
    air: Complexes,
    gains: Floats,
    axes: Complexes,
    yielding: Floats,
    hair_seconds: float,
    yielded: Floats,
    fresh: bool,
) -> Floats:
    """Each population's expected spikes, shape (streams, 16). A hair yields to steady air."""
    expected = np.empty(yielded.shape)
    for stream, cell in np.ndindex(yielded.shape):
        push_hz = (air[stream, cell // (INPUTS // 2)] * axes[cell]).real
        bend_hz = 0.0 if fresh else push_hz - yielded[stream, cell]
        yielded[stream, cell] = push_hz - bend_hz * (1 - yielding[cell])
        rate_hz = _RESTING_HZ[cell] + gains[stream % len(gains)] * bend_hz
        expected[stream, cell] = min(max(rate_hz, 0), _TOP_HZ) * hair_seconds
    return expected


@compiled()
def _integrate(
    spikes: Ints, keep: float, per_spike: float, adapting: float, state: Floats
) -> Floats:
    activations, potential, mean = np.empty(spikes.shape), state[1], state[2]
    for at in np.ndindex(spikes.shape):
        potential[at] = keep * potential[at] + per_spike * spikes[at]
        excess = potential[at] - mean[at]
        mean[at] += adapting * excess
        activations[at] = math.tanh(excess * math.sqrt(0.5 / (mean[at] + 0.02)))
    return activations


class Eddies:
    """The air's quick changes, and a gain that falls as they grow.

    Air has shape (..., 2), left and right; leading axes are independent streams.
    """

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._heard_s = 0.0
        self._lately_m_s = self._long_m_s = np.zeros(1)
        self._gains = deque([np.ones(1)], maxlen=1 + round(_HOLD_BACK_S / period_s))
        self.forget()

    def forget(self) -> None:
        """Take the next air as the steady state. What it has learned of the draught is kept."""
        self._listened_s = 0.0
        self._steady_m_s = self.quick_m_s = np.zeros(1, complex)

    def sense(self, air_m_s: Complexes) -> Floats:
        """The gain, shape (..., 1): one in the usual draught, and zero until it has listened."""
        self._listened_s += self._period_s
        self._heard_s += self._period_s
        self._steady_m_s = self._mean(self._steady_m_s, air_m_s, _ROOM.yield_s[0], self._listened_s)
        self.quick_m_s = self._mean(self.quick_m_s, air_m_s - self._steady_m_s, _ROOM.membrane_s)
        size_m_s = np.maximum(abs(self.quick_m_s).mean(axis=-1, keepdims=True), _CALMEST_M_S)
        lately = self._lately_m_s = self._mean(self._lately_m_s, size_m_s, _LATELY_S, self._heard_s)
        long = self._mean(self._long_m_s, size_m_s, _LONG_S, self._heard_s)
        long = self._long_m_s = long.clip(lately / _MOST_SWING, lately * _MOST_SWING)
        # A short listen is a poor guide, so it leans on the usual size unless that is far off.
        unusual = np.log(long / _USUAL_M_S)
        trust = _PRIOR_S / (_PRIOR_S + self._heard_s) * np.exp(-((unusual / _PLAINLY) ** 4))
        long = long * np.exp(-trust * unusual)
        self._gains.append(_USUAL_M_S / (lately**_LATELY_POWER * long ** (1 - _LATELY_POWER)))
        ready = self._heard_s > _LEARNING_S and self._listened_s > _SETTLING_S
        return self._gains[0] if ready else np.zeros_like(self._gains[0])

    def _mean(self, mean: Any, value: Any, memory_s: float, so_far_s: float = math.inf) -> Any:
        """One step of a running mean, which starts as a plain one."""
        share = max(-math.expm1(-self._period_s / memory_s), self._period_s / so_far_s)
        return mean + share * (value - mean)


class RoomHairs:
    """The cricket's hairs, slowed, with a gain that adapts to the draught."""

    def __init__(self, period_s: float, air_scale: float, rng: np.random.Generator) -> None:
        self._eddies = Eddies(period_s)
        self._hairs = Hairs(period_s, air_scale * _AIR_SCALE, rng, _ROOM)

    def forget(self) -> None:
        self._eddies.forget()
        self._hairs.forget()

    def sense(self, air_m_s: Complexes) -> Floats:
        """The input neurons' activations after one more step, shape (..., 16)."""
        return self._hairs.sense(air_m_s, self._eddies.sense(air_m_s).ravel())
