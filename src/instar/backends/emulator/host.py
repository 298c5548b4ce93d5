"""The host's instructions, rounded in the order in which Nengo rounds."""

import math

import numpy as np
from numba import uint64

from instar.backends.emulator.layout import Op, Words, inner
from instar.core.arrays import Floats
from instar.core.circuits import CHIP_STEP_S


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


@inner
def compute(m: Floats, indices: Words, op: int, n: int, out: int, a: int, b: int) -> None:
    """One instruction on the host's memory alone."""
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
