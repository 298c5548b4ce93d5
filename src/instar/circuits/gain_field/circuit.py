"""The gain-field circuit: where the prey is on the eye, times where the head points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instar.circuits.gain_field import chip
from instar.circuits.gain_field.tuning import CELLS, HEAD_RAD, VISUAL_RAD, tuning, width
from instar.core.arrays import Floats
from instar.core.circuits import ChipForm, Inference, Stateless


@dataclass(frozen=True)
class GainField:
    """Decodes the turn `visual_gain * x + head_gain * y`.

    A request is the retinal angle x and then the head angle y, each as azimuth and elevation. The
    response is the turn in azimuth and elevation. Gaussians factorise, so each axis has a circuit
    of its own: 2 x 21^3 weights, where the poster's dense form has 441^3.
    """

    visual_gain: float
    head_gain: float

    @cached_property
    def motor_rad(self) -> Floats:
        """The motor cells' preferred turns, which span every sum so that no edge biases it."""
        reach = abs(self.visual_gain) * VISUAL_RAD[-1] + abs(self.head_gain) * HEAD_RAD[-1]
        return np.linspace(-reach, reach, CELLS)

    @cached_property
    def weights(self) -> Floats:
        """W[i, j, k], from visual cell i with head cell j to motor cell k."""
        turns = self.visual_gain * VISUAL_RAD[:, None] + self.head_gain * HEAD_RAD
        widths = self.visual_gain * width(VISUAL_RAD), self.head_gain * width(HEAD_RAD)
        variance = widths[0] ** 2 + widths[1] ** 2 + width(self.motor_rad) ** 2
        return np.exp(-((turns[..., None] - self.motor_rad) ** 2) / (2 * variance))

    def motor(self, request: Floats) -> Floats:
        """The motor cells' activity, shape (axes, cells)."""
        visual, head = tuning(request[:2], VISUAL_RAD), tuning(request[2:], HEAD_RAD)
        products = visual[:, :, None] * head[:, None, :]
        return products.reshape(2, -1) @ self.weights.reshape(-1, CELLS)

    def decode(self, motor: Floats) -> Floats:
        """The population's centre of mass."""
        return motor @ self.motor_rad / motor.sum(axis=1)

    @property
    def request_size(self) -> int:
        return 4

    def float_form(self) -> Stateless:
        return Stateless(lambda request: Inference(self.decode(self.motor(request))))

    def chip_form(self) -> ChipForm:
        return chip.chip_form(self.weights, self.motor_rad)
