"""Sharing out cells, whose weights are already integers, among the cores of one chip."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from nengo_loihi import block
from nengo_loihi.hardware.nxsdk_objects import MAX_COMPARTMENT_CFGS, MAX_VTH_CFGS
from scipy import sparse

from instar.backends.chip.weights import least_exponent, rounded
from instar.backends.energy import CORES_PER_CHIP
from instar.core.arrays import Floats, Ints
from instar.core.errors import InputError

# Of different values on one core, as nengo-loihi's hardware builder asserts.
MOST_THRESHOLDS, MOST_DECAYS = MAX_VTH_CFGS - 1, MAX_COMPARTMENT_CFGS - 1


@dataclass(frozen=True)
class IntegerCells:
    """With nengo-loihi's names. The weights have shape (cells, cells + input lines)."""

    weights: sparse.csr_array
    decay_u: Floats
    decay_v: Floats
    vth: Floats
    bias: Floats


class Synapses(NamedTuple):
    """Weights with one exponent, shape (sources, a core's cells). Each source has an axon."""

    sources: Ints
    weights: sparse.csr_array
    exponent: int


class Core(NamedTuple):
    cells: slice
    synapses: list[Synapses]


def place(cells: IntegerCells) -> tuple[list[Core], bool]:
    """The cores, and whether they had room for a second, finer synapse for each weight."""
    try:
        return _place(cells, parts=2), True
    except InputError:
        return _place(cells, parts=1), False


def synapse_format(cells: int) -> dict[str, int]:
    """Each weight has 8 bits with its sign, and the index of its cell."""
    widths = block.SynapseConfig.INDEX_BITS_MAP
    idx_bits = next(n for n, bits in enumerate(widths) if bits and 2**bits >= cells)
    return {
        "idx_bits": idx_bits,
        "compression": 0,
        "fanout_type": 1,
        "weight_bits": 7,
        "n_synapses": 63,
    }


def _place(cells: IntegerCells, parts: int) -> list[Core]:
    """Any core that is over a limit is divided, until none is."""
    count = len(cells.vth)
    fan_in = np.diff(cells.weights.indptr).max()
    if fan_in > block.MAX_IN_AXONS:
        raise InputError(
            f"a cell has {fan_in:,} inputs, and the limit on Loihi is {block.MAX_IN_AXONS:,}."
        )
    core_of = cache(lambda first, end: _core(cells.weights, slice(first, end), parts))
    spans = _divided(slice(0, count), count / block.MAX_COMPARTMENTS)
    while len(spans) <= CORES_PER_CHIP:
        cores = [core_of(*span) for span in spans]
        heard = [np.zeros(0, int), *(each.sources for core in cores for each in core.synapses)]
        axons = np.bincount(np.concatenate(heard), minlength=count)
        loads = [_load(cells, core, axons) for core in cores]
        if max(loads) <= 1:
            return cores
        spans = [
            s for core, load in zip(cores, loads, strict=True) for s in _divided(core.cells, load)
        ]
        if len(spans) == len(cores):
            break
    raise InputError(
        f"its {count:,} cells and {cells.weights.nnz:,} weights need more than the limit of"
        f" {CORES_PER_CHIP} cores, which is one chip."
    )


def _divided(cells: slice, load: float) -> list[tuple[int, int]]:
    ends = np.linspace(cells.start, cells.stop, max(math.ceil(load), 1) + 1)
    return list(pairwise(np.unique(ends.round()).astype(int).tolist()))


def _core(weights: sparse.csr_array, cells: slice, parts: int) -> Core:
    left = sparse.csr_array(weights[cells].T)
    synapses: list[Synapses] = []
    while left.nnz and len(synapses) < parts:
        part, exponent = left.copy(), least_exponent(left.data)
        part.data = rounded(left.data, exponent)
        part.eliminate_zeros()
        sources = np.flatnonzero(np.diff(part.indptr))
        synapses.append(Synapses(sources, part[sources], exponent))
        left = left - part
    return Core(cells, synapses)


def _load(cells: IntegerCells, core: Core, axons: Ints) -> float:
    """The largest share that it takes of anything that a core has."""
    own = core.cells
    layout = block.SynapseConfig(**synapse_format(own.stop - own.start))
    bits = sum(
        layout.bits_per_axon(length) * count
        for each in core.synapses
        for length, count in enumerate(np.bincount(np.diff(each.weights.indptr)).tolist())
        if count
    )
    decays = set(zip(cells.decay_u[own], cells.decay_v[own], strict=True))
    return max(
        bits / block.MAX_SYNAPSE_BITS,
        sum(len(each.sources) for each in core.synapses) / block.MAX_IN_AXONS,
        axons[own].sum() / block.MAX_OUT_AXONS,
        len(decays) / (MOST_DECAYS - 1),  # one is left for cells that are silenced
    )
