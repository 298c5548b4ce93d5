"""NIR's spiking nodes, in whole steps, as snnTorch, Norse and sinabs take them."""

from typing import NamedTuple

import numpy as np

from instar.core.arrays import Floats
from instar.importers.nir.linear import Shape, each
from instar.importers.nir.reading import Node

KINDS = ("IF", "LIF", "CubaLIF")
_ROUNDING = 1e-4  # a time constant of just one step has been stored in single precision


class Cells(NamedTuple):
    """Each field has a value for each cell. From rest at zero, in each step:

        current = keep_current * current + gain * input
        potential = keep_potential * potential + current + leak

    A cell whose potential is then over its `threshold` fires, and goes to `reset`.
    """

    keep_current: Floats
    keep_potential: Floats
    gain: Floats
    leak: Floats
    threshold: Floats
    reset: Floats


def cells_of(node: Node, shape: Shape, step_s: float) -> Cells:
    """By Euler's rule. An IF cell adds up `r` times its input, whatever the step."""

    def field(key: str, default: float | None = None, *, endless: bool = False) -> Floats:
        return each(node, key, node.numbers(key, default, endless=endless), shape)

    def filtered(
        tau_key: str, gain_key: str, default: float | None = None
    ) -> tuple[Floats, Floats]:
        """The share that leaks away in a step, and the share of its input that is added."""
        tau_s, gain = field(tau_key, endless=True), field(gain_key, default, endless=True)
        if tau_s.min() < step_s * (1 - _ROUNDING):
            raise node.fault(
                f"has a '{tau_key}' of {tau_s.min():g} s, which is shorter than the step of"
                f" {step_s:g} s. Give the step that it was trained with."
            )
        no_leak = np.isinf(tau_s) & np.isinf(gain)  # as snnTorch writes a decay of 1
        lost = np.minimum(step_s / tau_s, 1)
        return lost, np.where(no_leak, 1.0, gain * lost)

    threshold, reset = field("v_threshold"), field("v_reset", 0)
    if (threshold <= reset).any():
        raise node.fault("has a threshold that is not above its reset, which Loihi cannot run.")
    none = np.zeros(len(threshold))
    if node.kind == "IF":
        return Cells(none, none + 1, field("r"), none, threshold, reset)
    lost_current, synaptic_gain = none + 1, none + 1
    if node.kind == "CubaLIF":
        lost_current, synaptic_gain = filtered("tau_syn", "w_in", 1)
    lost, gain = filtered("tau_mem" if node.kind == "CubaLIF" else "tau", "r")
    leak = lost * field("v_leak")
    return Cells(1 - lost_current, 1 - lost, synaptic_gain * gain, leak, threshold, reset)
