"""Pieces that the chip forms are built from."""

from typing import Any

import nengo
import numpy as np

from instar.backends.chip.building import keep_on_host
from instar.core.arrays import Floats


def cells(
    count: int, kind: type, *, gain: float = 1.0, bias: float | Floats = 0.0, **options: Any
) -> nengo.Ensemble:
    """Neurons to be wired one by one. They start at rest, where Nengo's start at random."""
    neuron = kind(initial_state={"voltage": nengo.dists.Choice([0.0])}, **options)
    ones = np.ones(count)
    return nengo.Ensemble(count, 1, neuron_type=neuron, gain=gain * ones, bias=bias * ones)


def host_cells(network: nengo.Network, count: int) -> nengo.Ensemble:
    """Neurons on the host that fire regularly, at a rate in Hz that is their input."""
    lines = cells(count, nengo.SpikingRectifiedLinear)
    keep_on_host(network, lines)
    return lines


def spike_lines(network: nengo.Network, count: int) -> tuple[nengo.Node, nengo.Ensemble]:
    """An input node of rates in Hz, and the host's neurons that fire regularly at those rates."""
    rates, lines = nengo.Node(np.zeros(count)), host_cells(network, count)
    nengo.Connection(rates, lines.neurons, synapse=None)
    return rates, lines


def memoryless(thresholds: Floats) -> nengo.Ensemble:
    """Cells that each fire in every step in which their input passes their threshold."""
    return cells(len(thresholds), nengo.LIF, bias=1 - thresholds, tau_rc=1e-4, tau_ref=0)
