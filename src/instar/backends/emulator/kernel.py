"""The compiled loop: an interpreter that steps the host and the chip in turn."""

import math

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from instar.backends.emulator import learning, threads
from instar.backends.emulator.lanes import load, store
from instar.backends.emulator.layout import (
    CHIP_NS,
    PACKETS,
    STEP,
    TIMED,
    Bytes,
    Op,
    Words,
    entry,
    inlined,
    inner,
)
from instar.backends.emulator.machine import machine_at
from instar.backends.emulator.system import now_ns
from instar.core.arrays import Bools, Floats
from instar.core.circuits import CHIP_STEP_S


@inner
def _send(values: Floats, lines: Bytes, packets: NDArray[np.int64]) -> int:
    sent = 0
    for i in range(len(lines)):
        lines[i] = values[i] != 0
    for i in range(len(lines)):
        sent += packets[i] & -int64(lines[i])
    return sent


@entry
def run(address: int, raster: Bools, done: int) -> tuple[int, int, int, int, int]:
    """Run a step for each row of `drive`, filling `trace` and `raster`, after `done` instructions.

    Returns spikes, synaptic operations, the most input packets in a step, the bits of `WARNINGS`,
    and how many instructions are done if the last was a call to Python, or else zero.
    """
    machine = machine_at(address)
    machine.raster = raster
    code, indices, m, drive = machine.code, machine.indices, machine.memory, machine.drive
    state, fired, packets, trace = machine.state, machine.fired, machine.packets, machine.trace
    peak_input = warnings = 0
    timed = m[TIMED] != 0
    first_step, first_line = divmod(done, len(code))
    for step in range(uint64(first_step), uint64(len(drive))):
        for line in range(uint64(first_line), uint64(len(code))):
            op, n = int64(code[line, 0]), code[line, 1]
            out, a, b = code[line, 2], code[line, 3], code[line, 4]
            if op < Op.DELIVER.value:
                _step_host(m, indices, op, n, out, a, b)
            elif op == Op.DRIVE:
                for i in range(n):
                    m[out + i] = drive[step, a + i]
            elif op == Op.CALL:
                done = int64(step) * len(code) + int64(line) + 1
                spikes, operations, overflows = threads.collect(machine)
                return spikes, operations, peak_input, warnings | overflows, done
            elif op == Op.SEND:
                m[PACKETS] += _send(m[a : a + n], fired[out : out + n], packets[out : out + n])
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
            else:  # what the chip itself would do
                started_ns = now_ns() if timed else 0
                if op == Op.DELIVER:
                    m[STEP], m[PACKETS] = m[STEP] + 1, 0
                    threads.share(machine, threads.DELIVER)
                elif op == Op.STEP_CHIP:
                    peak_input = max(peak_input, int64(m[PACKETS]))
                    lines = load(fired, n)  # the last vector of compartments spills over them
                    threads.share(machine, threads.ADVANCE + int64(step))
                    store(fired, n, lines)
                elif op == Op.REMEMBER:
                    warnings |= learning.remember(m, indices, fired, machine.random, n, out, a, b)
                elif op == Op.LEARN:
                    warnings |= learning.learn(m, machine.dense, machine.random, n, out, a, b)
                elif op == Op.NOISE:
                    learning.skip_noise(machine.random, n)
                if timed:
                    m[CHIP_NS] += _since_ns(started_ns)
        first_line = 0
    spikes, operations, overflows = threads.collect(machine)
    return spikes, operations, peak_input, warnings | overflows, 0


@inner
def _since_ns(started_ns: int) -> int:
    """With the cost of all three readings of the clock, of which one lies between the first two."""
    ended_ns = now_ns()
    return ended_ns - started_ns + 2 * (now_ns() - ended_ns)


@inner
def _lif(m: Floats, n: int, out: int, a: int, b: int, whole_steps: bool) -> None:
    constants = b + n + n
    height, tau_rc = m[constants], m[constants + uint64(1)]
    tau_ref, floor = m[constants + uint64(2)], m[constants + uint64(3)]
    for i in range(n):
        resting = m[b + n + i] - CHIP_STEP_S
        active = min(max(CHIP_STEP_S - resting, 0.0), CHIP_STEP_S)
        voltage = m[b + i] - (m[a + i] - m[b + i]) * math.expm1(-active / tau_rc)
        m[out + i] = height * (voltage > 1)
        if voltage > 1 and whole_steps:
            voltage, resting = 0.0, tau_ref + CHIP_STEP_S
        elif voltage > 1:
            overshoot = -(voltage - 1) / (m[a + i] - 1)
            voltage, resting = 0.0, tau_ref + (CHIP_STEP_S + tau_rc * math.log1p(overshoot))
        m[b + i], m[b + n + i] = max(voltage, floor), resting


@inlined
def _step_host(m: Floats, indices: Words, op: int, n: int, out: int, a: int, b: int) -> None:
    """One instruction on the host's memory alone, rounded in the order in which Nengo rounds."""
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
    elif op == Op.SPARSE_ADD:
        starts = b + uint64(1)
        for j in range(uint64(m[b])):
            value = m[a + j]
            if value != 0:
                for k in range(uint64(m[starts + j]), uint64(m[starts + j + uint64(1)]), uint64(2)):
                    m[out + uint64(m[b + k])] += m[b + k + uint64(1)] * value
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
    else:
        _lif(m, n, out, a, b, op == Op.LOIHI_LIF)
