"""The antennal lobe's projection neurons, in floating point and on Loihi.

nengo-loihi has no STDP and no homeostasis. So the weights are learned on the host and frozen, and
all adaptation stays on the host, in the receptors.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe, Inference
from instar.core.drawing import Labels
from instar.core.interface import Interface, Values

ANTENNAE = 2
PER_ANTENNA = 4  # projection neurons, each with receptors of its own
SYNAPSE_S = 0.01
MEMBRANE_S = 0.02
THRESHOLD_HZ = 24.0  # the receptors' rate that holds a projection neuron at its threshold
LABELS = Labels(
    title="Antennal lobe",
    populations={f"Projection neurons, {side}": PER_ANTENNA for side in ("left", "right")},
    outputs=("left (Hz)", "right (Hz)"),
)
_NEURONS = ANTENNAE * PER_ANTENNA


def _rates_hz(spikes: Floats, steps: int) -> Floats:
    """Each antenna's mean rate, from each projection neuron's spikes in so many steps."""
    return spikes.reshape(ANTENNAE, -1).sum(axis=1) / (PER_ANTENNA * steps * CHIP_STEP_S)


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

    def interface(self, *, receptor_hz: float, meaning: str, most_hz: float) -> Interface:
        """For receptors and answers that reach these rates."""
        spikes, sides = receptor_hz * self.steps * CHIP_STEP_S, ("left", "right")
        return Interface(
            [
                Values(f"Each receptor of the {side} antenna", "spikes", 0, spikes, self.receptors)
                for side in sides
            ],
            [Values(f"The {side} antenna: {meaning}", "Hz", 0, most_hz) for side in sides],
        )

    def float_form(self) -> "FloatForm":
        return FloatForm(self)

    def chip_form(self) -> ChipForm:
        period_s = self.steps * CHIP_STEP_S
        usual_hz = np.array([8, 8, 30, 30, 100, 208, 208])[:, None] * np.ones(
            _NEURONS * len(self.weights)
        )
        return ChipRecipe(
            wire=_wire,
            weights=(self.weights,),
            steps=self.steps,
            examples=np.random.default_rng(0).poisson(usual_hz * period_s).astype(np.float64),
            present=lambda counts: counts / period_s,
            read=lambda trace: _rates_hz(trace.sum(axis=0) * CHIP_STEP_S, self.steps),
        )


class FloatForm:
    """Leaky integrate-and-fire neurons in floating point."""

    def __init__(self, lobe: AntennalLobe) -> None:
        self._lobe = lobe
        self.reset()
        self.infer(np.zeros(lobe.request_size))  # loading the kernel outlasts a step

    def infer(self, request: Floats) -> Inference:
        from instar.circuits.antennal_lobe.kernels import integrate  # it loads numba

        lobe = self._lobe
        per_step = request.reshape(self._phases.shape) / lobe.steps
        raster = np.zeros((lobe.steps, len(self._phases)), np.bool_)
        integrate(per_step, lobe.weights, SYNAPSE_S, MEMBRANE_S, self._phases, self._state, raster)
        spikes = raster.sum(axis=0)
        return Inference(
            _rates_hz(spikes, lobe.steps), raster, int(spikes.sum()), int(request.sum())
        )

    def reset(self) -> None:
        self._phases = np.zeros((_NEURONS, len(self._lobe.weights)))
        self._state = np.zeros((2, len(self._phases)))

    def close(self) -> None:
        """Nothing is held."""


def _wire(weights: Floats) -> tuple[Any, Any, Any]:
    import nengo

    from instar.backends.parts import cells, spike_lines

    with nengo.Network(label="antennal lobe", seed=0) as network:
        rates, receptors = spike_lines(network, _NEURONS * len(weights))
        projection = cells(_NEURONS, nengo.LIF, tau_rc=MEMBRANE_S, tau_ref=0)
        transform = np.kron(np.eye(_NEURONS), weights)
        nengo.Connection(
            receptors.neurons, projection.neurons, transform=transform, synapse=SYNAPSE_S
        )
        return network, rates, nengo.Probe(projection.neurons)
