"""The compiled loop: the chip's integer arithmetic, and an interpreter for the host's part.

Indices are unsigned so that numba emits no test for negative ones, which would keep the loops from
being vectorised.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np
from llvmlite import ir
from numba import int32, int64, uint64, void
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic
from numpy.typing import NDArray

from instar.core.arrays import Bools, Floats
from instar.core.circuits import CHIP_STEP_S
from instar.core.kernels import compiled

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Registers = NDArray[np.int32]

# A group is a run of compartments that share these: its row is (first, end, *PARAMETERS).
PARAMETERS = ("decay_u", "decay_v", "vth", "vmin", "vmax", "refract_delay")
ARRIVING, CURRENT, VOLTAGE, REFRACTORY, BIAS = range(STATES := 5)
REGISTERS = ("q0", "current", "u2")  # that can overflow, by the bit that reports it

# None of these allocates, so they can do without numba's reference counts.
_compiled = compiled(nogil=True, error_model="numpy", _nrt=False)


class Op(IntEnum):
    """An instruction is (op, n, out, a, b): a length, and three places in the host's memory."""

    COPY = 0  # out = a
    ADD = 1  # out += a
    MULTIPLY_ADD = 2  # out += a * b
    MATRIX_ADD = 3  # out += matrix @ a, with the count of columns at b, and then the columns
    GATHER = 4  # out = memory[indices from a]
    SCATTER = 5  # memory[indices from out] = a
    LOWPASS = 6  # out = b[0] * out + b[1] * a
    LOWPASS_32 = 7  # the same, rounded to single precision as a probe on the chip is
    RECTIFIER = 8  # nengo.SpikingRectifiedLinear; the potential is at b, then the spike's height
    LOIHI_RECTIFIER = 9  # the same, but for one spike a step, after which it restarts from zero
    LIF = 10  # nengo.LIF; at b: potentials, refractory times, height, tau_rc, tau_ref, floor
    DRIVE = 11  # out = this step's input
    SEND = 12  # input lines from `out` fire where a is not zero
    STEP_CHIP = 13
    SPIKES = 14  # out = b[0] * whether the compartments from a fired
    REGISTER = 15  # out = state b of the compartments from a
    TRACE = 16  # this step's output = a


@_compiled
def _wrapped(value: int, bits: int) -> int:
    """Two's complement in `bits` bits and a sign."""
    return int32(int32(value << (31 - bits)) >> (31 - bits))


@_compiled
def _decayed(value: int, keep: int) -> int:
    """`value * keep / 4096`, rounded towards zero. In halves, so that 32 bits hold the product."""
    size = int32(abs(value))
    kept = int32(int32((size >> 12) * keep) + (int32((size & 4095) * keep) >> 12))
    return int32(-kept) if value < 0 else kept


@_compiled
def _step_chip(groups: Registers, state: Registers, fired: Bytes) -> int:
    """Advance every compartment, and return which registers overflowed."""
    overflows = int32(0)
    for g in range(len(groups)):
        keep_u, keep_v = int32(4095 - groups[g, 2]), int32(4096 - groups[g, 3])
        threshold, floor, ceiling, delay = groups[g, 4], groups[g, 5], groups[g, 6], groups[g, 7]
        for i in range(uint64(groups[g, 0]), uint64(groups[g, 1])):
            arriving = _wrapped(state[ARRIVING, i], 21)
            summed = int32(_decayed(state[CURRENT, i], keep_u) + arriving)
            current = _wrapped(summed, 23)
            biased = int32(current + state[BIAS, i])
            drive = _wrapped(biased, 23)
            lost = (arriving != state[ARRIVING, i]) | (current != summed) << 1
            overflows = int32(overflows | lost | (drive != biased) << 2)
            voltage = min(max(int32(_decayed(state[VOLTAGE, i], keep_v) + drive), floor), ceiling)
            refractory = state[REFRACTORY, i]
            voltage = int32(0) if refractory > 0 else voltage
            spikes = voltage > threshold
            state[ARRIVING, i] = 0
            state[CURRENT, i] = current
            state[VOLTAGE, i] = int32(0) if spikes else voltage
            state[REFRACTORY, i] = max(int32((delay if spikes else refractory) - 1), int32(0))
            fired[i] = spikes
    return overflows


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading `array[index]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        to_read_and_keep = [cgutils.int32_t(flag) for flag in (0, 3, 1)]
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *to_read_and_keep])

    return void(array, index), emit


@_compiled
def _deliver(words: Words, queue: Words, rows: Words, synapses: Words, state: Registers) -> int:
    """Add the last step's spikes to what arrives in this one, and count the operations.

    A synapse is one word: its weight in the high half, and its target in the low half.
    """
    count = operations = 0
    for word in range(uint64(len(words))):
        pending = words[word]
        while pending:
            queue[count] = uint64(8) * word + (trailing_zeros(pending) >> uint64(3))
            pending &= pending - uint64(1)
            count += 1
    for spike in range(count):
        # In a large network, waiting for synapses to come from memory is most of the cost.
        soon = rows[queue[min(spike + 12, count - 1)]]
        for line in range(4):
            _prefetch(synapses, soon + uint64(8 * line))
        _prefetch(rows, queue[min(spike + 24, count - 1)])
        first, end = rows[queue[spike]], rows[queue[spike] + uint64(1)]
        for k in range(first, end):
            state[ARRIVING, synapses[k] & uint64(0xFFFFFFFF)] += int32(synapses[k] >> uint64(32))
        operations += int64(end - first)
    return operations


@_compiled
def _lif(m: Floats, n: int, out: int, a: int, b: int) -> None:
    constants = b + n + n
    height, tau_rc = m[constants], m[constants + uint64(1)]
    tau_ref, floor = m[constants + uint64(2)], m[constants + uint64(3)]
    for i in range(n):
        resting = m[b + n + i] - CHIP_STEP_S
        active = min(max(CHIP_STEP_S - resting, 0.0), CHIP_STEP_S)
        voltage = m[b + i] - (m[a + i] - m[b + i]) * math.expm1(-active / tau_rc)
        m[out + i] = height * (voltage > 1)
        if voltage > 1:
            overshoot = -(voltage - 1) / (m[a + i] - 1)
            voltage, resting = 0.0, tau_ref + (CHIP_STEP_S + tau_rc * math.log1p(overshoot))
        m[b + i], m[b + n + i] = max(voltage, floor), resting


@_compiled
def _compute(m: Floats, indices: Words, op: int, n: int, out: int, a: int, b: int) -> None:
    """One instruction on the host's memory alone, rounded in the order that Nengo rounds."""
    if op == Op.COPY:
        for i in range(n):
            m[out + i] = m[a + i]
    elif op == Op.ADD:
        for i in range(n):
            m[out + i] += m[a + i]
    elif op == Op.MULTIPLY_ADD:
        for i in range(n):
            m[out + i] += m[a + i] * m[b + i]
    elif op == Op.MATRIX_ADD:
        for j in range(uint64(m[b])):
            value = m[a + j]
            if value != 0:  # mostly spikes, and so mostly zero
                column = b + uint64(1) + j * n
                for i in range(n):
                    m[out + i] += m[column + i] * value
    elif op == Op.GATHER:
        for i in range(n):
            m[out + i] = m[indices[a + i]]
    elif op == Op.SCATTER:
        for i in range(n):
            m[indices[out + i]] = m[a + i]
    elif op == Op.LOWPASS:
        keep, gain = m[b], m[b + uint64(1)]
        for i in range(n):
            m[out + i] = keep * m[out + i] + gain * m[a + i]
    elif op == Op.LOWPASS_32:
        keep, gain = m[b], m[b + uint64(1)]
        for i in range(n):
            kept = keep * m[out + i] if n == 1 else np.float32(keep) * np.float32(m[out + i])
            m[out + i] = np.float32(kept + gain * m[a + i])
    elif op == Op.RECTIFIER:
        height = m[b + n]
        for i in range(n):
            voltage = m[b + i] + max(m[a + i], 0.0) * CHIP_STEP_S
            m[out + i], m[b + i] = height * np.floor(voltage), voltage - np.floor(voltage)
    elif op == Op.LOIHI_RECTIFIER:
        height = m[b + n]
        for i in range(n):
            voltage = m[b + i] + m[a + i] * CHIP_STEP_S
            m[out + i], m[b + i] = height * (voltage > 1), voltage * (0 <= voltage <= 1)
    elif op == Op.LIF:
        _lif(m, n, out, a, b)


@_compiled
def run(
    code: Words,
    indices: Words,
    m: Floats,
    groups: Registers,
    state: Registers,
    fired: Bytes,
    words: Words,
    queue: Words,
    rows: Words,
    synapses: Words,
    packets: NDArray[np.int64],
    drive: Floats,
    trace: Floats,
    raster: Bools,
) -> tuple[int, int, int, int]:
    """Run a step for each row of `drive`, filling `trace` and `raster`.

    Returns spikes, synaptic operations, the most input packets in a step, and overflow bits.
    """
    spikes = operations = peak_input = overflows = 0
    for step in range(uint64(len(drive))):
        operations += _deliver(words, queue, rows, synapses, state)
        sent = 0
        for line in range(uint64(len(code))):
            op, n = int64(code[line, 0]), code[line, 1]
            out, a, b = code[line, 2], code[line, 3], code[line, 4]
            if op < Op.DRIVE.value:
                _compute(m, indices, op, n, out, a, b)
            elif op == Op.DRIVE:
                for i in range(n):
                    m[out + i] = drive[step, i]
            elif op == Op.SEND:
                for i in range(n):
                    fired[out + i] = m[a + i] != 0
                    sent += packets[out + i] * (m[a + i] != 0)
            elif op == Op.STEP_CHIP:
                overflows |= _step_chip(groups, state, fired)
                for i in range(n):
                    raster[step, i] = fired[i] != 0
                    spikes += int64(fired[i])
            elif op == Op.SPIKES:
                height = m[b]
                for i in range(n):
                    m[out + i] = height * fired[a + i]
            elif op == Op.REGISTER:
                for i in range(n):
                    m[out + i] = state[b, a + i]
            elif op == Op.TRACE:
                for i in range(n):
                    trace[step, i] = m[a + i]
        peak_input = max(peak_input, sent)
    return spikes, operations, peak_input, overflows
