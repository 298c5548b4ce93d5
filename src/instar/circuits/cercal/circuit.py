"""The trained ganglion, with the read-out of a disturbance's bearing."""

from dataclasses import dataclass

import numpy as np

from instar.circuits.cercal import chip
from instar.circuits.cercal.tag import INPUTS, TerminalGanglion
from instar.core.arrays import Floats
from instar.core.circuits import ChipForm, Inference, Stateless

BEARING_UNITS = 64


@dataclass(frozen=True)
class Ganglion:
    """A request is the 16 input activations. The response is positive past the form's threshold."""

    tag: TerminalGanglion
    float_threshold: Floats
    chip_threshold: Floats
    bearing_hidden: Floats  # (17, units), with the biases last
    bearing_out: Floats  # (units, 2)

    def bearing_rad(self, inputs: Floats, response: Floats) -> Floats:
        """Where the disturbance comes from, read from the inputs (..., 16) alone."""
        hidden = np.tanh(inputs @ self.bearing_hidden[:-1] + self.bearing_hidden[-1])
        return np.angle(hidden @ self.bearing_out @ [1, 1j])

    def respond(self, inputs: Floats) -> Floats:
        return self.tag.logit(inputs)[..., None] - self.float_threshold

    @property
    def request_size(self) -> int:
        return INPUTS

    def float_form(self) -> Stateless:
        return Stateless(lambda inputs: Inference(self.respond(inputs)))

    def chip_form(self) -> ChipForm:
        return chip.chip_form(self.tag, float(self.chip_threshold))
