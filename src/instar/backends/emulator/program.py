"""A compiled program with its memory and the chip's registers, ready for the kernel."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from instar.backends.emulator import delivery, kernel, layout, learning, threads
from instar.backends.emulator.lanes import LANES, WORD_BITS
from instar.backends.emulator.machine import Machine
from instar.core.arrays import Bools, Floats, Ints
from instar.files.cache import Arrays

_CACHE_LINE = 64
_READ_ONLY = (
    *("code", "indices", "parts", "groups", "parameters", "concerns"),
    *("rows", "synapses", "packets", "synaptic_ops"),
)

Call = Callable[[Floats], None]  # on the host's memory


class Program:
    """Each `run` takes a step for each row of `drive`, and fills that row of `trace`.

    Args:
        built: From the compiler.
        calls: The Python that its CALL instructions leave the kernel for.
        delivered: Counts the spikes of each source, unless it is empty.
    """

    def __init__(
        self,
        built: Arrays,
        calls: Sequence[Call],
        steps: int,
        delivered: Ints,
    ) -> None:
        self._built, self._calls = built, calls
        neurons, sources, parts = len(built["bias"]), len(built["packets"]), len(built["parts"])
        self.drive = _zeros((steps, built["inputs"]), np.float64)
        self.trace = _zeros((steps, built["outputs"]), np.float64)
        self.memory, self.dense = _aligned(built["memory"]), _aligned(built["dense"])
        self.peak_input = 0
        self._raster_shape = (steps, neurons)
        self._first_random = learning.random_state(int(built["seed"]))
        self._machine = machine = Machine(
            **{name: np.ascontiguousarray(built[name]) for name in _READ_ONLY},
            memory=self.memory,
            drive=self.drive,
            trace=self.trace,
            raster=np.zeros((0, 0), bool),
            random=self._first_random.copy(),
            state=_zeros((layout.STATES, neurons + -neurons % LANES), np.int32),
            fired=_zeros((sources + WORD_BITS,), np.uint8),  # read a word at a time
            dense=self.dense,
            queues=_zeros((parts, sources + delivery.SPIKE_STRIDE), np.uint32),
            batches=_zeros((parts, 2 * delivery.BATCH_ROOM), np.int32),
            delivered=delivered,
            desks=_zeros((parts, threads.DESK_SIZE), np.int64),
        )
        machine.state[layout.BIAS, :neurons] = built["bias"]
        self._address = machine.address
        # Loaded now, and not in the first control step. It is called without a check of its types.
        self._run = kernel.run.compile("(int64, boolean[:, ::1], int64)")
        self._helpers = threads.start_helpers(machine)

    def run(self) -> tuple[Bools, int, int, int]:
        """The raster, its spikes, the synaptic operations, and the bits of `WARNINGS`."""
        raster = np.empty(self._raster_shape, bool)
        spikes = operations = warnings = done = 0
        while True:
            fired, delivered, peak_input, faults, done = self._run(self._address, raster, done)
            spikes, operations, warnings = spikes + fired, operations + delivered, warnings | faults
            if peak_input > self.peak_input:
                self.peak_input = peak_input
            if not done:
                return raster, spikes, operations, warnings
            code = self._built["code"]
            self._calls[code[(done - 1) % len(code), 1]](self.memory)

    def reset(self) -> None:
        """All but the weights and the stopwatch."""
        self.memory[layout.STEP] = 0
        self.memory[layout.RESERVED :] = self._built["memory"][layout.RESERVED :]
        self._machine.state[: layout.BIAS] = 0
        self._machine.fired[:] = 0
        self._machine.random[:] = self._first_random

    def close(self) -> None:
        for helper in self._helpers:
            helper.close()


def _zeros(shape: tuple[Any, ...], dtype: DTypeLike) -> NDArray[Any]:
    """They start a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    spare = np.zeros(size + _CACHE_LINE, np.uint8)
    return spare[-spare.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)


def _aligned(array: NDArray[Any]) -> NDArray[Any]:
    copy = _zeros(array.shape, array.dtype)
    copy[:] = array
    return copy
