"""The chip's compartments and synapses, in the tables that the kernel reads.

The compartments are cut into parts, which threads can work on side by side.

parts
    For each: its first source, the end of its sources, its first group and the end of its groups.
    The last part's sources include the input lines.
groups, parameters
    A group is a run of vectors of compartments with the same parameters, which may differ from lane
    to lane. It has its first vector, its end, and whether it is memoryless and cannot overflow.
rows, synapses
    For each part and source, where its synapses begin. They are all singles or all blocks. A single
    is one word: from the high bits to the low, a mantissa, a target and an exponent. A block is the
    synapses on one vector, in two words: its first target, and where in `dense` its weights are.
concerns
    For each part, a row of bits for the sources with singles, and one for those with blocks. A bit
    is set if the source reaches the part or is its own.
dense
    Equal blocks share their weights, so that a convolution's stay in the cache.
plastic
    For each connection that learns, a `PlasticWeights`. They come first in `dense`.

Targets are counted from their part's first compartment.
"""

import math
from typing import NamedTuple

import numpy as np

from instar.backends.chip.netlist import Netlist, level_bits
from instar.backends.emulator.lanes import LANES, WORD_BITS
from instar.backends.emulator.layout import SHIFT_BITS, TARGET_BITS, PlasticWeights, Words
from instar.backends.emulator.threads import worthwhile_threads
from instar.core.arrays import Bools, Ints
from instar.files.cache import Arrays

MOST_CELLS_IN_PART = 2**TARGET_BITS
_OVERFLOW = 2**21  # of what arrives at a compartment in one step
_FEWEST_IN_BLOCK = 3  # on average
_MANTISSA_BITS = 32 - TARGET_BITS - SHIFT_BITS - 1  # and a sign
_SYNAPSES_PER_CELL = 20  # whose spikes take about as long as one compartment does


class _Entries(NamedTuple):
    sources: Ints
    targets: Ints
    values: Ints  # the weights of singles, or where those of blocks are


def pack(netlist: Netlist) -> Arrays:
    firsts = _firsts_of_parts(netlist)
    groups, parameters = _groups(netlist, firsts)
    first_groups = np.searchsorted(groups[:, 0], firsts // LANES)
    ends, end_groups = np.r_[firsts[1:], netlist.sources], np.r_[first_groups[1:], len(groups)]
    return _synapses(netlist, firsts) | {
        "parts": np.column_stack([firsts, ends, first_groups, end_groups]).astype(np.uint32),
        "groups": groups.astype(np.uint32),
        "parameters": parameters.astype(np.int32),
    }


def plastic_weights(netlist: Netlist) -> list[PlasticWeights]:
    found, first = [], 0
    for synapse, sources, targets in netlist.plastic:
        shape, margin = (len(sources), len(targets)), targets.start % LANES
        width = math.ceil((margin + len(targets)) / LANES) * LANES
        found.append(PlasticWeights(first, margin, width, *shape, level_bits(synapse)))
        first += len(sources) * width
    return found


def _firsts_of_parts(netlist: Netlist) -> Ints:
    """One for each thread, of about equal work; and more where a single's target needs it."""
    fan_in = np.bincount(netlist.fixed.indices, minlength=netlist.neurons)
    work = np.cumsum(1 + fan_in / _SYNAPSES_PER_CELL)
    count = worthwhile_threads(work[-1])
    even = np.searchsorted(work, work[-1] * np.arange(count) / count) // WORD_BITS * WORD_BITS
    ends = [*even[1:], netlist.neurons]
    pieces = [np.arange(*span, MOST_CELLS_IN_PART) for span in zip(even, ends, strict=True)]
    return np.concatenate(pieces)


def _groups(netlist: Netlist, firsts_of_parts: Ints) -> tuple[Ints, Ints]:
    def by_vector(values: Ints) -> Ints:
        return np.pad(values, (0, -len(values) % LANES), "edge").reshape(-1, LANES)

    names = ("decay_u", "decay_v", "vth", "vmin", "vmax", "refract_delay")
    decay_u, decay_v, threshold, floor, ceiling, delay = map(
        by_vector, map(netlist.parameter, names)
    )
    threshold.flat[netlist.neurons :] = np.iinfo(np.int32).max  # spare lanes never fire
    most = abs(netlist.fixed).sum(axis=0)
    for _, _, targets in netlist.plastic:
        most[targets.start : targets.stop] = _OVERFLOW
    simple = (decay_u == 4094) & (decay_v == 4095) & (delay == 1) & (by_vector(most) < _OVERFLOW)
    columns = [4095 - decay_u, 4096 - decay_v, threshold, floor, ceiling, delay]
    values = np.column_stack([*columns, simple.all(axis=1)])
    changes = 1 + np.flatnonzero(np.diff(values, axis=0).any(axis=1))
    firsts = np.union1d(firsts_of_parts // LANES, changes)
    groups = np.column_stack([firsts, np.r_[firsts[1:], len(values)], values[firsts, -1]])
    return groups, values[firsts, :-1]


def _synapses(netlist: Netlist, firsts: Ints) -> Arrays:
    def located(cells: Ints) -> tuple[Ints, Ints]:
        parts = np.searchsorted(firsts, cells, "right") - 1
        return parts, cells - firsts[parts]

    learning, plastic = _plastic_blocks(netlist)
    scattered, fixed, shared = _fixed_blocks(netlist, len(plastic))
    singles, blocks = _split(scattered), _joined([*learning, fixed])
    single_parts, single_targets = located(singles.targets)
    block_parts, block_targets = located(blocks.targets)
    mantissas, shifts = _floating(singles.values)
    words = np.r_[
        (mantissas << TARGET_BITS | single_targets) << SHIFT_BITS | shifts,
        np.column_stack([block_targets, blocks.values]).ravel(),
    ].astype(np.int32)
    width = netlist.sources + 1
    rows = np.r_[
        single_parts * width + singles.sources, np.repeat(block_parts * width + blocks.sources, 2)
    ]
    lengths = np.bincount(rows, minlength=len(firsts) * width).reshape(-1, width)
    owned = located(np.arange(width))[0] == np.arange(len(firsts))[:, None]
    has_blocks = np.bincount(blocks.sources, minlength=width) > 0
    concerns = (owned | (lengths > 0))[:, None] & np.array([~has_blocks, has_blocks])
    return {
        "rows": (np.cumsum(lengths).reshape(-1, width) - lengths).astype(np.uint32),
        "synapses": np.pad(words[np.argsort(rows, kind="stable")], (0, LANES)),
        "concerns": _bits(concerns.reshape(-1, width)[:, :-1]),
        "dense": np.r_[plastic, shared].astype(np.int32),
        "plastic": np.array(plastic_weights(netlist), np.int64),
    }


def _bits(flags: Bools) -> Words:
    whole_words = np.pad(flags, ((0, 0), (0, -flags.shape[1] % WORD_BITS)))
    return np.packbits(whole_words, axis=1, bitorder="little").view(np.uint64)


def _plastic_blocks(netlist: Netlist) -> tuple[list[_Entries], Ints]:
    """Each connection's blocks, and the weights of all."""
    layouts = plastic_weights(netlist)
    blocks, dense = [], np.zeros(sum(each.sources * each.width for each in layouts), np.int64)
    for (synapse, sources, targets), layout in zip(netlist.plastic, layouts, strict=True):
        layout.within(dense)[:] = np.vstack(synapse.weights)
        places = np.arange(0, layout.sources * layout.width, LANES)
        rows, columns = np.divmod(places, layout.width)
        first_target = targets.start - layout.margin
        blocks.append(_Entries(sources[rows], first_target + columns, layout.first + places))
    return blocks, dense


def _fixed_blocks(netlist: Netlist, first_place: int) -> tuple[_Entries, _Entries, Ints]:
    """Singles, for the sources whose blocks would be too empty; blocks; and the blocks' weights."""
    weights = netlist.fixed
    sources = np.repeat(np.arange(weights.shape[0], dtype=np.int32), np.diff(weights.indptr))
    vectors, lanes = np.divmod(weights.indices, LANES)
    starts = np.flatnonzero(np.diff(sources, prepend=-1) | np.diff(vectors, prepend=-1))
    sizes = np.diff(starts, append=weights.nnz)
    blocks_needed = np.bincount(sources[starts], minlength=netlist.sources)
    has_blocks = np.diff(weights.indptr) >= _FEWEST_IN_BLOCK * blocks_needed
    for _, learners, _ in netlist.plastic:
        has_blocks[learners] = True
    is_block = has_blocks[sources[starts]]
    in_block, starts = np.repeat(is_block, sizes), starts[is_block]
    dense = np.zeros((len(starts), LANES), np.int32)
    owners = np.repeat(np.arange(len(starts)), sizes[is_block])
    dense[owners, lanes[in_block]] = weights.data[in_block]
    seen: dict[bytes, int] = {}
    numbers = np.array([seen.setdefault(row.tobytes(), len(seen)) for row in dense], np.int64)
    scattered = (
        each[~in_block].astype(np.int64) for each in (sources, weights.indices, weights.data)
    )
    return (
        _Entries(*scattered),
        _Entries(sources[starts], vectors[starts] * LANES, first_place + numbers * LANES),
        np.frombuffer(b"".join(seen), np.int32),
    )


def _floating(weights: Ints) -> tuple[Ints, Ints]:
    """Mantissas, rounded down, and their exponents."""
    shifts = np.maximum(np.frexp(weights)[1] - _MANTISSA_BITS, 0)
    return weights >> shifts, shifts


def _split(singles: _Entries) -> _Entries:
    """A weight with more digits than a mantissa has becomes several synapses."""
    rounded = np.left_shift(*_floating(singles.values))
    if not (inexact := rounded != singles.values).any():
        return singles
    rest = singles.sources, singles.targets, singles.values - rounded
    finer = _split(_Entries(*(each[inexact] for each in rest)))
    return _joined([singles._replace(values=rounded), finer])


def _joined(entries: list[_Entries]) -> _Entries:
    return _Entries(*map(np.concatenate, zip(*entries, strict=True)))
