"""The trained ganglion of a cricket or of a robot, with the read-out of a threat's bearing."""

from dataclasses import dataclass

import numpy as np

from instar.circuits.cercal import chip
from instar.circuits.cercal.tag import DIRECTIONS_DEG, INPUTS, INTERNEURONS, TerminalGanglion
from instar.core.arrays import Floats
from instar.core.circuits import ChipForm, Inference, Stateless

BEARING_UNITS = 64
# Each directional cell votes for the bearing that its air comes from; shape (7, 2).
COMPASS = np.zeros((len(INTERNEURONS), 2))
COMPASS[:4] = np.c_[np.cos(np.radians(DIRECTIONS_DEG)), np.sin(np.radians(DIRECTIONS_DEG))]


@dataclass(frozen=True)
class _Detector:
    """A request is the 16 input activations. The response is positive past the form's threshold."""

    tag: TerminalGanglion
    float_threshold: Floats
    chip_threshold: Floats

    def respond(self, inputs: Floats) -> Floats:
        return self.tag.logit(inputs)[..., None] - self.float_threshold

    @property
    def request_size(self) -> int:
        return INPUTS

    def float_form(self) -> Stateless:
        return Stateless(lambda inputs: Inference(self.respond(inputs)))


@dataclass(frozen=True)
class Ganglion(_Detector):
    """A cricket's, beside a small network that reads the bearing."""

    bearing_hidden: Floats  # (17, units), with the biases last
    bearing_out: Floats  # (units, 2)

    def bearing_rad(self, inputs: Floats, response: Floats) -> Floats:
        """Where the disturbance comes from, read from the inputs (..., 16) alone."""
        hidden = np.tanh(inputs @ self.bearing_hidden[:-1] + self.bearing_hidden[-1])
        return np.angle(hidden @ self.bearing_out @ [1, 1j])

    def chip_form(self) -> ChipForm:
        return chip.chip_form(self.tag, float(self.chip_threshold))


@dataclass(frozen=True)
class RoomGanglion(_Detector):
    """The response is the jump neuron's excess over its threshold, then the threat's x and y."""

    compass: Floats  # (7, 2), from the interneurons

    def bearing_rad(self, inputs: Floats, response: Floats) -> Floats:
        """Where the disturbance comes from, for responses (..., 3)."""
        return np.arctan2(response[..., 2], response[..., 1])

    def respond(self, inputs: Floats) -> Floats:
        excess = super().respond(inputs)
        return np.concatenate([excess, self.tag.interneurons(inputs) @ self.compass], axis=-1)

    def chip_form(self) -> ChipForm:
        return chip.chip_form(self.tag, float(self.chip_threshold), self.compass)
