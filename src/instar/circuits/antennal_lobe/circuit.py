"""The antennal lobe: projection neurons, with the weights that STDP left them."""

from dataclasses import dataclass

import numpy as np

from instar.circuits.antennal_lobe import chip
from instar.circuits.antennal_lobe.projection import ANTENNAE, PER_ANTENNA, THRESHOLD_HZ, rates_hz
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, Inference


@dataclass(frozen=True)
class AntennalLobe:
    """A request is each receptor's spikes in one control step, by antenna, projection neuron and
    receptor. They arrive evenly over it. The response is each antenna's mean PN rate, in Hz.
    """

    weights: Floats  # (receptors of one projection neuron,), in thresholds for each Hz
    steps: int

    @classmethod
    def of(cls, weights: Floats, period_s: float) -> "AntennalLobe":
        """With the weights that STDP learned, for a request every `period_s`."""
        # STDP sets each receptor's share. Their sum is set here, as homeostasis would set it.
        return cls(weights / weights.sum() / THRESHOLD_HZ, max(1, round(period_s / CHIP_STEP_S)))

    @property
    def receptors(self) -> int:
        """On each antenna."""
        return PER_ANTENNA * len(self.weights)

    @property
    def request_size(self) -> int:
        return ANTENNAE * self.receptors

    def float_form(self) -> "FloatForm":
        return FloatForm(self)

    def chip_form(self) -> ChipForm:
        return chip.chip_form(self.weights, self.steps)


class FloatForm:
    """Leaky integrate-and-fire neurons in floating point."""

    def __init__(self, lobe: AntennalLobe) -> None:
        self._lobe = lobe
        self.reset()
        self.infer(np.zeros(lobe.request_size))  # loading the kernel outlasts a step

    def infer(self, request: Floats) -> Inference:
        from instar.circuits.antennal_lobe.kernel import integrate

        lobe = self._lobe
        per_step = request.reshape(self._phases.shape) / lobe.steps
        raster = np.zeros((lobe.steps, len(self._phases)), np.bool_)
        integrate(per_step, lobe.weights, self._phases, self._state, raster)
        spikes = raster.sum(axis=0)
        return Inference(
            rates_hz(spikes, lobe.steps), raster, int(spikes.sum()), int(request.sum())
        )

    def reset(self) -> None:
        self._phases = np.zeros((ANTENNAE * PER_ANTENNA, len(self._lobe.weights)))
        self._state = np.zeros((2, len(self._phases)))

    def close(self) -> None:
        """Nothing is held."""
