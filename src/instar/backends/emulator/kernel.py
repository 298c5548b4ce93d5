"""The compiled loop: an interpreter that steps the host and the chip in turn."""

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from instar.backends.emulator import cores, host, learning, mt19937
from instar.backends.emulator.layout import (
    PACKETS,
    STEP,
    Bytes,
    Op,
    Registers,
    Twister,
    Words,
    inner,
)
from instar.core.arrays import Bools, Floats


@inner
def _send(values: Floats, lines: Bytes, packets: NDArray[np.int64]) -> int:
    sent = 0
    for i in range(len(lines)):
        lines[i] = values[i] != 0
    for i in range(len(lines)):
        sent += packets[i] & -int64(lines[i])
    return sent


@inner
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
    dense: Registers,
    packets: NDArray[np.int64],
    random: Twister,
    drive: Floats,
    trace: Floats,
    raster: Bools,
    done: int,
) -> tuple[int, int, int, int, int]:
    """Run a step for each row of `drive`, filling `trace` and `raster`, after `done` instructions.

    Returns spikes, synaptic operations, the most input packets in a step, the bits of `WARNINGS`,
    and how many instructions are done if the last was a call to Python, or else zero.
    """
    spikes = operations = peak_input = warnings = 0
    first_step, first_line = divmod(done, len(code))
    for step in range(uint64(first_step), uint64(len(drive))):
        for line in range(uint64(first_line), uint64(len(code))):
            op, n = int64(code[line, 0]), code[line, 1]
            out, a, b = code[line, 2], code[line, 3], code[line, 4]
            if op < Op.DELIVER.value:
                host.compute(m, indices, op, n, out, a, b)
            elif op == Op.DELIVER:
                m[STEP], m[PACKETS] = m[STEP] + 1, 0
                operations += cores.deliver(words, queue, rows, synapses, dense, state)
            elif op == Op.DRIVE:
                for i in range(n):
                    m[out + i] = drive[step, i]
            elif op == Op.CALL:
                done = int64(step) * len(code) + int64(line) + 1
                return spikes, operations, peak_input, warnings, done
            elif op == Op.SEND:
                m[PACKETS] += _send(m[a : a + n], fired[out : out + n], packets[out : out + n])
            elif op == Op.STEP_CHIP:
                count, overflows = cores.advance(groups, state, fired)
                spikes, warnings = spikes + count, warnings | overflows
                peak_input = max(peak_input, int64(m[PACKETS]))
                for i in range(n):
                    raster[step, i] = fired[i] != 0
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
            elif op == Op.ERROR:
                warnings |= learning.scale_errors(m, n, out, a, b)
            elif op == Op.REMEMBER:
                warnings |= learning.remember(m, indices, fired, random, n, out, a, b)
            elif op == Op.LEARN:
                warnings |= learning.learn(m, dense, random, n, out, a, b)
            elif op == Op.NOISE:
                mt19937.skip_noise(random, n)
        first_line = 0
    return spikes, operations, peak_input, warnings, 0
