"""The compiled loops of the projection neurons and of a receptor."""

import math

import numpy as np
from numba.extending import register_jitable

from instar.circuits.antennal_lobe.receptor import Constants, Receptor, adapted, response_hz, step
from instar.core.arrays import Bools, Floats
from instar.core.circuits import CHIP_STEP_S
from instar.core.kernels import compiled

for function in (adapted, response_hz, step):
    register_jitable(function)


@compiled()
def integrate(
    per_step: Floats,
    weights: Floats,
    synapse_s: float,
    membrane_s: float,
    phases: Floats,
    state: Floats,
    raster: Bools,
) -> None:
    """Step the projection neurons' currents and voltages, `state`, and fill in their `raster`."""
    synapse, membrane = (
        -math.expm1(-CHIP_STEP_S / synapse_s),
        -math.expm1(-CHIP_STEP_S / membrane_s),
    )
    for cell in range(len(phases)):
        current, voltage = state[0, cell], state[1, cell]
        for index in range(len(raster)):
            arriving = 0.0
            for receptor in range(len(weights)):
                phases[cell, receptor] += per_step[cell, receptor]
                if phases[cell, receptor] >= 1:
                    phases[cell, receptor] -= 1
                    arriving += weights[receptor] / CHIP_STEP_S
            current += synapse * (arriving - current)
            voltage += membrane * (current - voltage)
            if voltage > 1:
                raster[index, cell], voltage = True, 0.0
        state[0, cell], state[1, cell] = current, voltage


def trace_hz(kind: Receptor, odour: Floats, step_s: float) -> Floats:
    """What `Receptors` gives for one receptor, but quickly enough to fit it. Shape (steps,)."""
    return _trace_hz(Constants.of(kind, step_s), odour)


@compiled()
def _trace_hz(kind: Constants, odour: Floats) -> Floats:
    rates_hz = np.empty(len(odour))
    state = adapted(kind, odour[0] if len(odour) else 0.0)
    for index in range(len(odour)):
        rates_hz[index], state = step(kind, state, odour[index])
    return rates_hz
