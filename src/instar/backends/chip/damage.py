"""Damage to a network that has been built, so that every chip backend runs the same one."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from nengo_loihi.builder.discretize import VTH_MAX

from instar.backends.chip.weights import FULL_DECAY, write_weights
from instar.core.arrays import Bools, Floats
from instar.core.damage import Damage
from instar.core.seeds import stream


def harm(blocks: Iterable[Any], damage: Damage) -> None:
    """Each kind draws from a stream of its own, and a larger share takes in a smaller one."""
    blocks, seed = list(blocks), damage.seed or 0
    _silence(blocks, damage.cells, stream(seed, "damage.cells"))
    synapses = [synapse for block in blocks for synapse in block.synapses]
    if not synapses:
        return
    stored = [np.concatenate([w.ravel() for w in synapse.weights]) for synapse in synapses]
    weights = np.concatenate(stored).astype(np.float64)
    noise = stream(seed, "damage.weight_noise").standard_normal(len(weights))
    cut = _chosen(weights != 0, damage.synapses, stream(seed, "damage.synapses"))
    weights *= (1 + damage.weight_noise * noise) * ~cut
    ends = np.cumsum([len(own) for own in stored])[:-1]
    for synapse, before, after in zip(synapses, stored, np.split(weights, ends), strict=True):
        if (before != (after := _with_bits(after, damage.weight_bits))).any():
            write_weights(synapse, after)


def _silence(blocks: list[Any], share: float, rng: np.random.Generator) -> None:
    """With the highest threshold and no memory, no input that the chip can hold fires a cell.

    Its weights stay, since a convolution's are shared with other cells.
    """
    spiking = np.concatenate([np.full(block.n_neurons, _fires(block)) for block in blocks])
    ends = np.cumsum([block.n_neurons for block in blocks])[:-1]
    for block, silent in zip(blocks, np.split(_chosen(spiking, share, rng), ends), strict=True):
        cells = block.compartment
        cells.vth[silent], cells.decay_v[silent], cells.bias[silent] = VTH_MAX, FULL_DECAY, 0


def _fires(block: Any) -> bool:
    """nengo-loihi adds some blocks only to read a decoded value from their potentials."""
    return not any("probe_decoders" in str(synapse.label) for synapse in block.synapses)


def _chosen(among: Bools, share: float, rng: np.random.Generator) -> Bools:
    chosen = np.zeros(len(among), bool)
    chosen[rng.permutation(np.flatnonzero(among))[: round(share * among.sum())]] = True
    return chosen


def _with_bits(weights: Floats, bits: int) -> Floats:
    """On even steps up to the largest. With one bit, each has its sign and the mean size."""
    if bits == 8 or not weights.any():
        return weights
    if bits == 1:
        return np.sign(weights) * abs(weights[weights != 0]).mean()
    step = abs(weights).max() / (2 ** (bits - 1) - 1)
    return np.round(weights / step) * step
