"""The cercal system at a robot's scale, in a draught whose strength it is not told."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from instar.circuits.cercal import chip
from instar.circuits.cercal.hairs import Hairs, Times
from instar.circuits.cercal.tag import DIRECTIONS_DEG, INPUTS, INTERNEURONS, TerminalGanglion
from instar.core.arrays import Complexes, Floats
from instar.core.circuits import ChipForm, Inference, Stateless

# Each directional cell votes for the bearing that its air comes from; shape (7, 2).
COMPASS = np.zeros((len(INTERNEURONS), 2))
COMPASS[:4] = np.c_[np.cos(np.radians(DIRECTIONS_DEG)), np.sin(np.radians(DIRECTIONS_DEG))]

# A cart's bow wave grows over tenths of a second. These make the best linear filter for it.
_TIMES = Times(yield_s=(1.0, 0.2), membrane_s=0.06, adaptation_s=20.0)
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
        self._steady_m_s = self._mean(
            self._steady_m_s, air_m_s, _TIMES.yield_s[0], self._listened_s
        )
        self.quick_m_s = self._mean(self.quick_m_s, air_m_s - self._steady_m_s, _TIMES.membrane_s)
        size_m_s = np.maximum(abs(self.quick_m_s).mean(axis=-1, keepdims=True), _CALMEST_M_S)
        lately = self._lately_m_s = self._mean(self._lately_m_s, size_m_s, _LATELY_S, self._heard_s)
        long = self._mean(self._long_m_s, size_m_s, _LONG_S, self._heard_s)
        long = self._long_m_s = long.clip(lately / _MOST_SWING, lately * _MOST_SWING)
        # A short listen is a poor guide, so it leans on the usual size unless that is far off.
        unusual = np.log(long / _USUAL_M_S)
        trust = _PRIOR_S / (_PRIOR_S + self._heard_s) * np.exp(-((unusual / _PLAINLY) ** 4))
        long = long * np.exp(-trust * unusual)
        self._gains.append(_USUAL_M_S / (lately**_LATELY_POWER * long ** (1 - _LATELY_POWER)))
        return self._gains[0] * (self._heard_s > _LEARNING_S and self._listened_s > _SETTLING_S)

    def _mean(self, mean: Any, value: Any, memory_s: float, so_far_s: float = math.inf) -> Any:
        """One step of a running mean, which starts as a plain one."""
        share = max(-math.expm1(-self._period_s / memory_s), self._period_s / so_far_s)
        return mean + share * (value - mean)


class RoomHairs:
    """The cricket's hairs, slowed, with a gain that adapts to the draught."""

    def __init__(self, period_s: float, air_scale: float, rng: np.random.Generator) -> None:
        self._eddies = Eddies(period_s)
        self._hairs = Hairs(period_s, air_scale * _AIR_SCALE, rng, _TIMES)

    def forget(self) -> None:
        self._eddies.forget()
        self._hairs.forget()

    def sense(self, air_m_s: Complexes) -> Floats:
        """The input neurons' activations after one more step, shape (..., 16)."""
        return self._hairs.sense(air_m_s, self._eddies.sense(air_m_s).ravel())


@dataclass(frozen=True)
class RoomGanglion:
    """The response is the jump neuron's excess over its threshold, then the threat's x and y."""

    tag: TerminalGanglion
    float_threshold: Floats
    chip_threshold: Floats
    compass: Floats  # (7, 2), from the interneurons

    def bearing_rad(self, inputs: Floats, response: Floats) -> Floats:
        """Where the disturbance comes from, for responses (..., 3)."""
        return np.arctan2(response[..., 2], response[..., 1])

    def respond(self, inputs: Floats) -> Floats:
        excess = self.tag.logit(inputs)[..., None] - self.float_threshold
        return np.concatenate([excess, self.tag.interneurons(inputs) @ self.compass], axis=-1)

    @property
    def request_size(self) -> int:
        return INPUTS

    def float_form(self) -> Stateless:
        return Stateless(lambda inputs: Inference(self.respond(inputs)))

    def chip_form(self) -> ChipForm:
        return chip.chip_form(self.tag, float(self.chip_threshold), self.compass)
