"""The antennal lobe as a gauge: how much odour there is, over five powers of ten.

Receptors that adapt tell only when an odour rises. These fire as its logarithm, as a population
of many sensitivities does, so the projection neurons' rate gives its level.
"""

import numpy as np

from instar.circuits.antennal_lobe.circuit import AntennalLobe
from instar.core.arrays import Floats
from instar.core.interface import Interface

_RESTING_HZ, _MOST_HZ = 8.0, 260.0
_RECEPTOR_HZ = 18.0  # for each factor of e in the odour
# The projection neurons' answer to that, which is nearly a straight line.
_FAINTEST_HZ, _PROJECTION_HZ = 18.0, 31.0
_EVERY_STEP_HZ = 1000.0  # no neuron fires faster


def receptor_rates_hz(odour: Floats) -> Floats:
    """For odour in units of the faintest that is to be felt."""
    evoked_hz = _RECEPTOR_HZ * np.log1p(1.6 * np.maximum(odour, 0))
    return np.minimum(_RESTING_HZ + evoked_hz, _MOST_HZ)


def sensitivities(receptors: int) -> Floats:
    """Each receptor's share of that rate. They fire regularly, and equal ones would lock step."""
    return np.linspace(0.7, 1.3, receptors)


def level(projection_hz: Floats) -> Floats:
    """The odour that gives these rates, in the same units; zero if it is too faint to tell."""
    above_hz = np.minimum(projection_hz, _EVERY_STEP_HZ) - _FAINTEST_HZ
    return np.exp(above_hz / _PROJECTION_HZ) * (above_hz > 0)


def interface(lobe: AntennalLobe) -> Interface:
    meaning = f"{_FAINTEST_HZ:g} + {_PROJECTION_HZ:g} ln(gas / faintest)"
    receptor_hz = _MOST_HZ * sensitivities(2)[-1]
    return lobe.interface(receptor_hz=receptor_hz, meaning=meaning, most_hz=_EVERY_STEP_HZ / 2)
