"""The projection neurons on Loihi.

nengo-loihi has no STDP and no homeostasis. So the weights are learned on the host and frozen, and
all adaptation stays on the host, in the receptors.
"""

from typing import Any

import numpy as np

from instar.circuits.antennal_lobe.projection import (
    ANTENNAE,
    MEMBRANE_S,
    PER_ANTENNA,
    SYNAPSE_S,
    rates_hz,
)
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe

_NEURONS = ANTENNAE * PER_ANTENNA


def chip_form(weights: Floats, steps: int) -> ChipForm:
    period_s = steps * CHIP_STEP_S
    usual_hz = np.array([8, 8, 30, 30, 100, 208, 208])[:, None] * np.ones(_NEURONS * len(weights))
    return ChipRecipe(
        wire=_wire,
        weights=(weights,),
        steps=steps,
        examples=np.random.default_rng(0).poisson(usual_hz * period_s).astype(np.float64),
        present=lambda counts: counts / period_s,
        read=lambda trace: rates_hz(trace.sum(axis=0) * CHIP_STEP_S, steps),
    )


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
