"""The chip's PES rule, with the random draws of nengo-loihi's emulator in their order.

Every draw is made there, but one that rounds a whole number decides nothing, and is skipped here.

The draws are NumPy's legacy stream, MT19937. Its state here is one array: the generator's words,
their tempered outputs, and the next one's place.
"""

import numpy as np
from numba import int64, uint32, uint64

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
_WORDS, _FAR = 624, 397
_NEXT = 2 * _WORDS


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
            _skip_doubles(random, i - drawn)
            drawn = i + uint64(1)
            exact = m[b] * m[out + i] + m[noted + i] * m[b + uint64(1)]
            trace = np.floor(exact) + (exact - np.floor(exact) > _double(random))
            warnings |= TRACE_CLIPPED * (trace > _MOST)
            m[out + i], m[noted + i] = min(trace, _MOST), 0
    _skip_doubles(random, n - drawn)
    return warnings


@inner
def learn(m: Floats, weights: Registers, random: Twister, n: int, out: int, a: int, b: int) -> int:
    """A source has a weight for each dimension's positive part, and then for each negative."""
    if int64(m[STEP]) % WEIGHT_EPOCH:
        return 0
    bits, width = int64(m[b]), uint64(m[b + uint64(1)])
    dimensions, errors = uint64(m[b + uint64(2)]), b + uint64(3)
    warnings, columns, drawn = 0, uint64(2) * dimensions, uint64(0)
    for i in range(n):
        if not m[a + i]:
            continue
        for j in range(columns):
            error = -m[errors + j] if j < dimensions else m[errors + j - dimensions]
            change = int64(m[a + i] * error) >> 2
            if change:
                place, weight = i * columns + j, out + i * width + j
                _skip_doubles(random, place - drawn)
                drawn = place + uint64(1)
                exact = (int64(weights[weight]) >> bits << _FRACTION_BITS) + change
                level, part = divmod(abs(exact), 1 << _FRACTION_BITS)
                level += part / (1 << _FRACTION_BITS) > _double(random)
                warnings |= WEIGHT_CLIPPED * (level > _MOST)
                weights[weight] = np.sign(exact) * min(level, _MOST) << bits
    _skip_doubles(random, n * columns - drawn)
    return warnings


def random_state(seed: int) -> Twister:
    """The state of `np.random.RandomState(seed)`."""
    words = np.random.RandomState(seed).get_state(legacy=False)["state"]["key"]
    return np.concatenate([words, np.zeros(_WORDS), [_NEXT]]).astype(np.uint32)


@inner
def _mixed(this: int, following: int, far: int) -> int:
    joined = uint32((this & uint32(0x80000000)) | (following & uint32(0x7FFFFFFF)))
    return uint32(far ^ (joined >> uint32(1)) ^ (joined & uint32(1)) * uint32(0x9908B0DF))


@inner
def _refill(state: Twister) -> None:
    near = _WORDS - _FAR
    for i in range(near):
        state[i] = _mixed(state[i], state[i + 1], state[i + _FAR])
    for i in range(_FAR - 1):
        state[i + near] = _mixed(state[i + near], state[i + near + 1], state[i])
    state[_WORDS - 1] = _mixed(state[_WORDS - 1], state[0], state[_FAR - 1])
    for i in range(_WORDS):
        word = state[i]
        word = uint32(word ^ word >> uint32(11))
        word = uint32(word ^ (word << uint32(7)) & uint32(0x9D2C5680))
        word = uint32(word ^ (word << uint32(15)) & uint32(0xEFC60000))
        state[_WORDS + i] = word ^ word >> uint32(18)
    state[_NEXT] = _WORDS


@inner
def _word(state: Twister) -> int:
    if state[_NEXT] == _NEXT:
        _refill(state)
    state[_NEXT] += 1
    return state[state[_NEXT] - uint32(1)]


@inner
def _double(state: Twister) -> float:
    """As `rand()`."""
    high = _word(state) >> uint32(5)
    return (high * 67108864.0 + (_word(state) >> uint32(6))) / 9007199254740992.0


@inner
def _skip_doubles(state: Twister, count: int) -> None:
    place = state[_NEXT] + uint64(2) * uint64(count)
    while place > _NEXT:
        _refill(state)
        place -= uint64(_WORDS)
    state[_NEXT] = place


@inner
def skip_noise(state: Twister, count: int) -> None:
    """As `randint(-127, 128, count)`, which draws again when a word's low byte is 255."""
    left = uint64(count)
    while left:
        if state[_NEXT] == _NEXT:
            _refill(state)
        first = uint64(state[_NEXT])
        end, again = min(first + left, uint64(_NEXT)), uint32(0)
        for i in range(first, end):
            again = uint32(again + uint32(state[i] & uint32(255) == 255))
        left -= end - first - uint64(again)
        state[_NEXT] = end
