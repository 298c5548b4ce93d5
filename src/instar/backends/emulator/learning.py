"""The chip's PES rule, with the random draws of nengo-loihi's emulator in their order.

Every draw is made there, but one that rounds a whole number decides nothing, and is skipped here.
"""

import numpy as np
from numba import int64, uint64

from instar.backends.emulator import mt19937
from instar.backends.emulator.layout import (
    ERROR_CLIPPED,
    SPIKE_LOST,
    STEP,
    TRACE_CLIPPED,
    WEIGHT_CLIPPED,
    Bytes,
    Registers,
    Twister,
    Words,
    inner,
)
from instar.core.arrays import Floats

TRACE_EPOCH, WEIGHT_EPOCH = 2, 4  # steps between updates
_MOST = 127  # of an error, a trace and a weight's level
_FRACTION_BITS = 8


@inner
def scale_errors(m: Floats, n: int, out: int, a: int, b: int) -> int:
    warnings = 0
    for i in range(n):
        error = np.rint(m[b] * m[a + i])
        warnings |= ERROR_CLIPPED * (abs(error) > _MOST)
        m[out + i] = min(max(error, -_MOST), _MOST)
    return warnings


@inner
def remember(
    m: Floats, indices: Words, fired: Bytes, random: Twister, n: int, out: int, a: int, b: int
) -> int:
    """Note the spikes that arrive, after the traces, and fold them in at the end of an epoch."""
    warnings, noted = 0, out + n
    for i in range(n):
        if fired[indices[a + i]]:
            warnings |= SPIKE_LOST * (m[noted + i] != 0)
            m[noted + i] = 1
    if int64(m[STEP]) % TRACE_EPOCH:
        return warnings
    drawn = uint64(0)
    for i in range(n):
        if m[out + i] or m[noted + i]:
            mt19937.skip_doubles(random, i - drawn)
            drawn = i + uint64(1)
            exact = m[b] * m[out + i] + m[noted + i] * m[b + uint64(1)]
            trace = np.floor(exact) + (exact - np.floor(exact) > mt19937.double(random))
            warnings |= TRACE_CLIPPED * (trace > _MOST)
            m[out + i], m[noted + i] = min(trace, _MOST), 0
    mt19937.skip_doubles(random, n - drawn)
    return warnings


@inner
def learn(m: Floats, weights: Registers, random: Twister, n: int, out: int, a: int, b: int) -> int:
    """A source has a weight for each dimension's positive part, and then for each negative."""
    if int64(m[STEP]) % WEIGHT_EPOCH:
        return 0
    bits, dimensions, errors = int64(m[b]), uint64(m[b + uint64(1)]), b + uint64(2)
    warnings, columns, drawn = 0, uint64(2) * dimensions, uint64(0)
    for i in range(n):
        if not m[a + i]:
            continue
        for j in range(columns):
            error = -m[errors + j] if j < dimensions else m[errors + j - dimensions]
            change = int64(m[a + i] * error) >> 2
            if change:
                place = i * columns + j
                mt19937.skip_doubles(random, place - drawn)
                drawn = place + uint64(1)
                exact = (int64(weights[out + place]) >> bits << _FRACTION_BITS) + change
                level, part = divmod(abs(exact), 1 << _FRACTION_BITS)
                level += part / (1 << _FRACTION_BITS) > mt19937.double(random)
                warnings |= WEIGHT_CLIPPED * (level > _MOST)
                weights[out + place] = np.sign(exact) * min(level, _MOST) << bits
    mt19937.skip_doubles(random, n * columns - drawn)
    return warnings
