"""The chip's integer arithmetic for its compartments, a vector of them at a time."""

from numba import uint64

from instar.backends.emulator.lanes import LANES, Lanes, load, store, total, where, zeros
from instar.backends.emulator.layout import (
    ARRIVING,
    BIAS,
    CURRENT,
    REFRACTORY,
    VOLTAGE,
    Bytes,
    Registers,
    inlined,
    inner,
)
from instar.backends.emulator.machine import Machine


@inner
def advance(machine: Machine, part: int, step: int) -> tuple[int, int]:
    """Advance a part's compartments. Returns how many fired, and which registers overflowed."""
    first, end, first_group, end_group = machine.parts[part]
    state, fired, groups, row = machine.state, machine.fired, machine.groups, machine.raster[step]
    counts, overflows = zeros(), 0
    for group in range(first_group, end_group):
        vectors = uint64(groups[group, 0]), uint64(groups[group, 1])
        parameters = machine.parameters[group]
        if groups[group, 2]:
            counts = counts + _advance_memoryless(state, fired, vectors, parameters)
        else:
            spikes, lost = _advance(state, fired, vectors, parameters)
            counts, overflows = counts + spikes, overflows | lost
    for i in range(uint64(first), min(uint64(end), uint64(len(row)))):
        row[i] = fired[i] != 0
    return total(counts), overflows


@inlined
def _advance(
    state: Registers, fired: Bytes, vectors: tuple[int, int], parameters: Registers
) -> tuple[Lanes, int]:
    keep_u, keep_v, threshold, floor, ceiling, delay = _unpacked(parameters)
    counts = lost_arriving = lost_current = lost_drive = zeros()
    for vector in range(*vectors):
        i = vector * uint64(LANES)
        sent = load(state[ARRIVING], i)
        arriving = _wrapped(sent, 21)
        summed = _decayed(load(state[CURRENT], i), keep_u) + arriving
        current = _wrapped(summed, 23)
        biased = current + load(state[BIAS], i)
        drive = _wrapped(biased, 23)
        lost_arriving = lost_arriving | arriving ^ sent
        lost_current = lost_current | current ^ summed
        lost_drive = lost_drive | drive ^ biased
        refractory = load(state[REFRACTORY], i)
        voltage = min(max(_decayed(load(state[VOLTAGE], i), keep_v) + drive, floor), ceiling)
        voltage = where(refractory > 0, 0, voltage)
        spikes = voltage > threshold
        store(state[REFRACTORY], i, max(where(spikes, delay, refractory) - 1, 0))
        _keep(state, fired, i, current, voltage, spikes)
        counts = counts - spikes
    return counts, _any(lost_arriving) | _any(lost_current) << 1 | _any(lost_drive) << 2


@inlined
def _advance_memoryless(
    state: Registers, fired: Bytes, vectors: tuple[int, int], parameters: Registers
) -> Lanes:
    """Cells with the quickest decays, no refractory period and an input that cannot overflow."""
    _, _, threshold, floor, ceiling, _ = _unpacked(parameters)
    counts = zeros()
    for vector in range(*vectors):
        i = vector * uint64(LANES)
        current = _decayed_fully(load(state[CURRENT], i)) + load(state[ARRIVING], i)
        voltage = _decayed_fully(load(state[VOLTAGE], i)) + current + load(state[BIAS], i)
        voltage = min(max(voltage, floor), ceiling)
        spikes = voltage > threshold
        _keep(state, fired, i, current, voltage, spikes)
        counts = counts - spikes
    return counts


@inlined
def _unpacked(parameters: Registers) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]:
    return (
        load(parameters, 0),
        load(parameters, LANES),
        load(parameters, 2 * LANES),
        load(parameters, 3 * LANES),
        load(parameters, 4 * LANES),
        load(parameters, 5 * LANES),
    )


@inlined
def _keep(
    state: Registers, fired: Bytes, i: int, current: Lanes, voltage: Lanes, spikes: Lanes
) -> None:
    store(state[ARRIVING], i, 0)
    store(state[CURRENT], i, current)
    store(state[VOLTAGE], i, where(spikes, 0, voltage))
    store(fired, i, spikes & 1)


@inlined
def _any(values: Lanes) -> bool:
    return total(values != 0) != 0


@inlined
def _wrapped(value: Lanes, bits: int) -> Lanes:
    """Two's complement in `bits` bits and a sign."""
    return value << (31 - bits) >> (31 - bits)


@inlined
def _decayed(value: Lanes, keep: Lanes) -> Lanes:
    """`value * keep / 4096`, rounded towards zero. In halves, so that 32 bits hold the product."""
    low = (value & 4095) * keep
    return (value >> 12) * keep + (where(value < 0, low + 4095, low) >> 12)


@inlined
def _decayed_fully(value: Lanes) -> Lanes:
    """`_decayed`, where one part in 4096 is kept."""
    return where(value < 0, value + 4095, value) >> 12
