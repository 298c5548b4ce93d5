"""The projection neurons in floating point, compiled."""

import math

from instar.circuits.antennal_lobe.projection import MEMBRANE_S, SYNAPSE_S
from instar.core.arrays import Bools, Floats
from instar.core.circuits import CHIP_STEP_S
from instar.core.kernels import compiled


@compiled()
def integrate(
    per_step: Floats, weights: Floats, phases: Floats, state: Floats, raster: Bools
) -> None:
    synapse, membrane = (
        -math.expm1(-CHIP_STEP_S / SYNAPSE_S),
        -math.expm1(-CHIP_STEP_S / MEMBRANE_S),
    )
    for cell in range(len(phases)):
        current, voltage = state[0, cell], state[1, cell]
        for step in range(len(raster)):
            arriving = 0.0
            for receptor in range(len(weights)):
                phases[cell, receptor] += per_step[cell, receptor]
                if phases[cell, receptor] >= 1:
                    phases[cell, receptor] -= 1
                    arriving += weights[receptor] / CHIP_STEP_S
            current += synapse * (arriving - current)
            voltage += membrane * (current - voltage)
            if voltage > 1:
                raster[step, cell], voltage = True, 0.0
        state[0, cell], state[1, cell] = current, voltage
