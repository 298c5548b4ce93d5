"""One receptor's answer to a whole recording, compiled, for fitting it to real neurons."""

import numpy as np
from numba.extending import register_jitable

from instar.circuits.antennal_lobe.receptor import Constants, Receptor, adapted, response_hz, step
from instar.core.arrays import Floats
from instar.core.kernels import compiled

for function in (adapted, response_hz, step):
    register_jitable(function)


def trace_hz(kind: Receptor, odour: Floats, step_s: float) -> Floats:
    """What `Receptors` gives step by step for one receptor. Shape (steps,)."""
    return _trace_hz(Constants.of(kind, step_s), odour)


@compiled()
def _trace_hz(kind: Constants, odour: Floats) -> Floats:
    rates_hz = np.empty(len(odour))
    state = adapted(kind, odour[0] if len(odour) else 0.0)
    for index in range(len(odour)):
        rates_hz[index], state = step(kind, state, odour[index])
    return rates_hz
