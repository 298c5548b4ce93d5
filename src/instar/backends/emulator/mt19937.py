"""NumPy's legacy random stream (MT19937), from which nengo-loihi's emulator rounds at random.

The state is one array: the generator's words, their tempered outputs, and the next one's place.
"""

import numpy as np
from numba import uint32, uint64

from instar.backends.emulator.layout import Twister, inner

_WORDS, _FAR = 624, 397
_NEXT = 2 * _WORDS


def seeded(seed: int) -> Twister:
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
def double(state: Twister) -> float:
    """As `rand()`."""
    high = _word(state) >> uint32(5)
    return (high * 67108864.0 + (_word(state) >> uint32(6))) / 9007199254740992.0


@inner
def skip_doubles(state: Twister, count: int) -> None:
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
