"""The synapses of a discretised model that learn on the chip."""

from typing import Any

import numpy as np

from instar.core.circuits import Learned, checked_levels


def plastic_synapses(model: Any) -> list[Any]:
    """One for each learning connection, in the order in which they were built."""
    return [synapse for block in model.blocks for synapse in block.synapses if synapse.learning]


def level_bits(synapse: Any) -> int:
    """A weight is its level, shifted left by this."""
    return int(synapse.synapse_cfg.real_weight_exp + synapse.synapse_cfg.shift_bits)


def read_levels(model: Any) -> Learned:
    return tuple(
        (np.vstack(synapse.weights) >> level_bits(synapse)).astype(np.int8)
        for synapse in plastic_synapses(model)
    )


def write_levels(model: Any, learned: Learned) -> None:
    """With none, the weights stay as they were built."""
    if learned:
        learned = checked_levels(learned, read_levels(model))
        for synapse, levels in zip(plastic_synapses(model), learned, strict=True):
            for weights, row in zip(synapse.weights, levels.astype(np.int32), strict=True):
                weights[:] = row << level_bits(synapse)
