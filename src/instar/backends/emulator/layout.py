"""What the compiler and the kernel agree on: instructions, registers and warnings."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from instar.core.kernels import compiled

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
Indices = NDArray[np.uint32]
Registers = NDArray[np.int32]
Twister = NDArray[np.uint32]

# No kernel allocates, so they can do without numba's reference counts. Their indices are unsigned,
# so that numba emits no test for negative ones, which would keep loops from being vectorised.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
# Python calls an entry, whose cache holds the others too.
entry: Callable[[Callable[..., Any]], Any] = compiled(nogil=True, **_OPTIONS)
inner = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
inlined = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)

ARRIVING, CURRENT, VOLTAGE, REFRACTORY, BIAS = range(STATES := 5)
TARGET_BITS, SHIFT_BITS = 18, 5  # of a single synapse
# The first places in the host's memory: the count of steps, the input packets of this one, whether
# the chip's part is being timed, and how long that has taken.
STEP, PACKETS, TIMED, CHIP_NS = range(RESERVED := 4)

# In nengo-loihi's words, by the bit that reports each. Its `strict` makes the first four errors.
WARNINGS = (
    *("Overflow in q0", "Overflow in current", "Overflow in u2", "Synaptic trace spikes lost"),
    *("Clipping synapse trace", "Clipping learning weights"),
    "Received PES error beyond the chip's limit. Consider changing `ChipForm.pes_error_scale`.",
)
STRICT = 4
SPIKE_LOST, TRACE_CLIPPED, WEIGHT_CLIPPED, ERROR_CLIPPED = (1 << bit for bit in range(3, 7))


class PlasticWeights(NamedTuple):
    """A learning connection's place among the dense weights. Its rows fill whole vectors."""

    first: int
    margin: int  # in a row, before its first target
    width: int  # of a row
    sources: int
    targets: int
    bits: int  # below a weight's level

    def within(self, dense: NDArray[Any]) -> NDArray[Any]:
        """A view, shape (sources, targets)."""
        rows = dense[self.first :][: self.sources * self.width].reshape(-1, self.width)
        return rows[:, self.margin :][:, : self.targets]


class Op(IntEnum):
    """An instruction is (op, n, out, a, b): a length, and three places in the host's memory."""

    COPY = 0  # out = a
    ADD = 1  # out += a
    MULTIPLY_ADD = 2  # out += a * b
    MATRIX_ADD = 3  # out += matrix @ a, with the count of columns at b, and then the columns
    SPARSE_ADD = 4  # the same; after the count come the columns' starts, and (row, value) pairs
    GATHER = 5  # out = memory[indices from a]
    SCATTER = 6  # memory[indices from out] = a
    LOWPASS = 7  # out = b[0] * out + b[1] * a
    LOWPASS_32 = 8  # the same, rounded to single precision as a probe on the chip is
    RECTIFIER = 9  # nengo.SpikingRectifiedLinear; the potential is at b, then the spike's height
    LOIHI_RECTIFIER = 10  # the same, but for one spike a step, after which it restarts from zero
    LIF = 11  # nengo.LIF; at b: potentials, refractory times, height, tau_rc, tau_ref, floor
    LOIHI_LIF = 12  # the same, with spikes at the ends of steps
    DELIVER = 13  # a step begins: the last one's spikes arrive
    DRIVE = 14  # out = this step's input, from its column a
    CALL = 15  # leave the kernel, for Python to call its function number n
    SEND = 16  # input lines from `out` fire where a is not zero
    STEP_CHIP = 17
    SPIKES = 18  # out = b[0] * whether the compartments from a fired
    REGISTER = 19  # out = state b of the compartments from a
    TRACE = 20  # this step's output = a
    ERROR = 21  # out = a * b[0], as the chip's integers
    REMEMBER = 22  # the traces at out, of the sources listed from a; at b: decay, increment
    LEARN = 23  # dense weights from out, by traces at a; at b: bits, width, dimensions, errors
    NOISE = 24  # draw n compartments' noise, which nengo-loihi does though it is off
