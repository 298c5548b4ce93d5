"""Which of Nengo's neurons Loihi has."""

from typing import Any

import nengo
import nengo_loihi
from nengo_loihi.neurons import (
    LoihiLIF,
    LoihiSpikingRectifiedLinear,
    discretize_tau_rc,
    discretize_tau_ref,
)

from instar.core.circuits import CHIP_STEP_S
from instar.core.errors import BackendError

__all__ = ["LoihiLIF", "LoihiSpikingRectifiedLinear"]

# Exact types: nengo-loihi builds any subclass, such as AdaptiveLIF, as if it were its parent.
_ON_CHIP = (
    nengo.LIF,
    nengo.RegularSpiking,
    nengo.SpikingRectifiedLinear,
    LoihiLIF,
    LoihiSpikingRectifiedLinear,
)


def keep_on_host(network: Any, ensemble: Any) -> None:
    nengo_loihi.add_params(network)
    network.config[ensemble].on_chip = False


def check_on_chip(ensemble: Any) -> None:
    neurons = ensemble.neuron_type
    if type(neurons) not in _ON_CHIP:
        raise BackendError(
            f"{ensemble}: Loihi has no {type(neurons).__name__} neuron. Use LIF or"
            " SpikingRectifiedLinear, or set network.config[ensemble].on_chip = False."
        )
    steps = getattr(getattr(neurons, "base_type", neurons), "tau_ref", 0) / CHIP_STEP_S
    if abs(steps - round(steps)) > 1e-6:
        raise BackendError(
            f"{ensemble}: Loihi would round tau_ref from {steps:g} ms. Use whole milliseconds."
        )


def lif_constants(neurons: Any) -> list[float]:
    """tau_rc, tau_ref and the potential's floor, as the host steps them."""
    if type(neurons) is LoihiLIF:
        tau_rc = discretize_tau_rc(neurons.tau_rc, CHIP_STEP_S)
        return [tau_rc, discretize_tau_ref(neurons.tau_ref, CHIP_STEP_S), neurons.min_voltage]
    return [neurons.tau_rc, neurons.tau_ref, neurons.min_voltage]
