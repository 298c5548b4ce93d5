"""The cercal system at a robot's scale, in a draught whose strength it is not told."""

import math
from dataclasses import dataclass

import numpy as np

from instar.circuits.cercal import chip
from instar.circuits.cercal.hairs import Hairs
from instar.circuits.cercal.tag import Tag
from instar.core.arrays import Complexes, Floats
from instar.core.circuits import ChipForm, Inference, Stateless

SLOWER = 10.0  # than a cricket's hairs: a cart's bow wave grows over tenths of a second
_SIZE_M_S = 0.0015  # eddies of any strength reach the hairs as those of this size do
_STEADY_S, _RECENT_S, _SMOOTH_S = 3.0, 0.5, 0.2
_ADAPTATION_S = 20.0
_CALMEST_M_S = 0.002
_LEARNING_S, _SETTLING_S = 5.0, 1.5


class Eddies:
    """How large the draught's quick changes have lately been.

    Air has shape (..., 2), left and right; leading axes are independent streams.
    """

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._heard_s = 0.0
        self._size_m_s: Floats = np.zeros(1)
        self.forget()

    def forget(self) -> None:
        """Take the next air as the steady state. The eddies' size is kept."""
        self._listened_s = 0.0
        self._steady = self._recent = self._quick = np.zeros(1, complex)

    @property
    def ready(self) -> bool:
        return self._heard_s > _LEARNING_S and self._listened_s > _SETTLING_S

    def sense(self, air_m_s: Complexes) -> tuple[Complexes, Complexes]:
        """The air less its mean, and its quick changes alone; both over the eddies' size."""
        self._listened_s += self._period_s
        self._heard_s += self._period_s
        self._steady = self._steady + self._share(_STEADY_S, self._listened_s) * (
            air_m_s - self._steady
        )
        self._recent = self._recent + self._share(_RECENT_S, self._listened_s) * (
            air_m_s - self._recent
        )
        smoothing = -math.expm1(-self._period_s / _SMOOTH_S)
        self._quick = self._quick + smoothing * (air_m_s - self._recent - self._quick)
        now_m_s = abs(self._quick).mean(axis=-1, keepdims=True)
        self._size_m_s = self._size_m_s + self._share(_ADAPTATION_S, self._heard_s) * (
            now_m_s - self._size_m_s
        )
        size_m_s = np.maximum(self._size_m_s, _CALMEST_M_S)
        return (air_m_s - self._steady) / size_m_s, self._quick / size_m_s

    def _share(self, memory_s: float, so_far_s: float) -> float:
        """Of a running mean that starts as a plain one."""
        return max(-math.expm1(-self._period_s / memory_s), self._period_s / so_far_s)


class RoomHairs:
    """The cricket's hairs, slowed, with a gain that falls as the draught grows."""

    def __init__(self, period_s: float, air_scale: float, rng: np.random.Generator) -> None:
        self._eddies = Eddies(period_s)
        self._hairs = Hairs(period_s / SLOWER, air_scale / _SIZE_M_S, rng)

    def forget(self) -> None:
        self._eddies.forget()
        self._hairs.forget()

    def sense(self, air_m_s: Complexes) -> Floats:
        """The input neurons' activations, shape (..., 16); at rest until it knows the draught."""
        relative, _ = self._eddies.sense(air_m_s)
        return self._hairs.sense(relative) * self._eddies.ready


@dataclass(frozen=True)
class RoomGanglion:
    """The response is the jump neuron's excess over its threshold, then the threat's x and y."""

    tag: Tag
    float_threshold: Floats
    chip_threshold: Floats
    compass: Floats  # (7, 2), from the interneurons

    def bearing_rad(self, inputs: Floats, response: Floats) -> Floats:
        """Where the disturbance comes from, for responses (..., 3)."""
        return np.arctan2(response[..., 2], response[..., 1])

    def respond(self, inputs: Floats) -> Floats:
        excess = self.tag.logit(inputs)[..., None] - self.float_threshold
        return np.concatenate([excess, self.tag.interneurons(inputs) @ self.compass], axis=-1)

    def float_form(self) -> Stateless:
        return Stateless(lambda inputs: Inference(self.respond(inputs)))

    def chip_form(self) -> ChipForm:
        return chip.chip_form(self.tag, float(self.chip_threshold), self.compass)
