"""Delivering spikes through the synapses that `packing` has laid out.

A loop of uncertain length costs more in a mispredicted branch than a few dozen synapses cost to
add. So spikes and synapses are first listed in strides of a fixed length, whose excess the next
stride overwrites, and are then worked off in one long loop.
"""

from numba import uint32, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from instar.backends.emulator.lanes import LANES, WORD_BITS, as_bits, count_bits, load, store
from instar.backends.emulator.layout import (
    ARRIVING,
    SHIFT_BITS,
    TARGET_BITS,
    Bytes,
    Indices,
    Registers,
    Words,
    inlined,
    inner,
)
from instar.backends.emulator.machine import Machine
from instar.backends.emulator.system import prefetch

SPIKE_STRIDE, _SYNAPSE_STRIDE = 8, 2 * LANES
_BATCH = 256  # synapses, which are added while the next ones come from memory
BATCH_ROOM = _BATCH + _SYNAPSE_STRIDE  # for its targets, and as much for its weights
_FORESIGHT = 24  # spikes


@inner
def deliver(machine: Machine, part: int) -> int:
    """Add the last step's spikes to what arrives at a part's compartments in this one.

    Returns the synaptic operations of the part's own sources, wherever their targets are.
    """
    fired, queue, concerns = machine.fired, machine.queues[part], machine.concerns
    rows, synapses = machine.rows[part], machine.synapses
    arriving = machine.state[ARRIVING][machine.parts[part, 0] :]
    spikes = queue[: _list_spikes(fired, concerns[2 * part], queue)]
    _add_singles(spikes, rows, synapses, machine.batches[part], arriving)
    operations = _count(machine, part, spikes)
    spikes = queue[: _list_spikes(fired, concerns[2 * part + 1], queue)]
    _add_blocks(spikes, rows, synapses, machine.dense, arriving)
    return operations + _count(machine, part, spikes)


@inner
def _count(machine: Machine, part: int, spikes: Indices) -> int:
    first, end, _, _ = machine.parts[part]
    operations, fan_out, delivered = 0, machine.synaptic_ops, machine.delivered
    for source in spikes:
        if first <= source < end:
            operations += fan_out[source]
            if len(delivered):
                delivered[source] += 1
    return operations


@inner
def _list_spikes(fired: Bytes, concerns: Words, queue: Indices) -> int:
    count = uint64(0)
    for word in range(uint64(len(concerns))):
        if not concerns[word]:
            continue
        first = word * uint64(WORD_BITS)
        pending = concerns[word] & as_bits(fired, first)
        place, count = count, count + count_bits(pending)
        while pending:
            for _ in range(SPIKE_STRIDE):
                queue[place] = first + trailing_zeros(pending)
                pending &= pending - uint64(1)
                place += uint64(1)
    return count


@inner
def _add_singles(
    spikes: Indices, rows: Indices, synapses: Registers, batch: Registers, arriving: Registers
) -> None:
    count, targets, weights = uint64(0), batch, batch[BATCH_ROOM:]
    for spike in range(len(spikes)):
        _foresee(spikes, spike, rows, synapses)
        first, end = _row(rows, spikes[spike])
        while first < end:
            length = min(end - first, uint64(_SYNAPSE_STRIDE))
            # The two vectors overlap, so as to read no cache line that is not needed.
            for skip in (uint64(0), max(length, uint64(LANES)) - uint64(LANES)):
                words = load(synapses, first + skip)
                mantissas = words >> (SHIFT_BITS + TARGET_BITS)
                store(targets, count + skip, (words >> SHIFT_BITS) & (2**TARGET_BITS - 1))
                store(weights, count + skip, mantissas << (words & (2**SHIFT_BITS - 1)))
            first, count = first + length, count + length
            if count >= _BATCH:
                _add_batch(targets, weights, count, arriving)
                count = uint64(0)
    _add_batch(targets, weights, count, arriving)


@inlined
def _row(rows: Indices, source: int) -> tuple[int, int]:
    return uint64(rows[source]), uint64(rows[source + uint64(1)])


@inlined
def _foresee(spikes: Indices, spike: int, rows: Indices, synapses: Registers) -> None:
    """In a large network, waiting for synapses to come from memory is most of the cost."""
    last = len(spikes) - 1
    prefetch(rows, spikes[uint64(min(spike + 2 * _FORESIGHT, last))])
    first, end = _row(rows, spikes[uint64(min(spike + _FORESIGHT, last))])
    prefetch(synapses, first)
    prefetch(synapses, first + uint64(LANES - 1))
    prefetch(synapses, min(end, first + uint64(_SYNAPSE_STRIDE)) - uint64(1))


@inlined
def _add_batch(targets: Registers, weights: Registers, count: int, arriving: Registers) -> None:
    for i in range(count):
        arriving[uint32(targets[i])] += weights[i]


@inner
def _add_blocks(
    spikes: Indices, rows: Indices, synapses: Registers, dense: Registers, arriving: Registers
) -> None:
    for source in spikes:
        block, end = _row(rows, source)
        while block < end:
            target, weights = uint32(synapses[block]), uint32(synapses[block + uint64(1)])
            store(arriving, target, load(arriving, target) + load(dense, weights))
            block += uint64(2)
