"""A compiled program with its memory and the chip's registers, ready for the kernel."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from instar.backends.emulator import kernel, layout, learning
from instar.core.arrays import Bools, Floats, Ints
from instar.files.cache import Arrays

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
        self.drive = np.zeros((steps, built["inputs"]))
        self.trace = np.zeros((steps, built["outputs"]))
        self.memory = built["memory"].copy()
        self.peak_input = 0
        neurons, sources = len(built["bias"]), len(built["packets"])
        self._raster_shape = (steps, neurons)
        self._state = _aligned_rows(layout.STATES, neurons + layout.LANES)
        self._state[layout.BIAS, :neurons] = built["bias"]
        self._fired = np.zeros(-(-sources // 8) * 8, np.uint8)  # read eight at a time
        self._random = learning.random_state(int(built["seed"]))
        arrays = (
            *(built["code"], built["indices"], self.memory),
            *(built["groups"], self._state, self._fired, self._fired.view(np.uint64)),
            *(np.zeros(sources, np.uint64), built["rows"], built["synapses"], built["dense"]),
            *(built["packets"], delivered, self._random),
        )
        self._run = partial(kernel.run, *arrays, self.drive, self.trace)
        # Loads the compiled code now, and not in the first control step.
        kernel.run(*arrays, self.drive[:0], self.trace, np.empty((0, 0), bool), 0)

    def run(self) -> tuple[Bools, int, int, int]:
        """The raster, its spikes, the synaptic operations, and the bits of `WARNINGS`."""
        raster = np.empty(self._raster_shape, bool)
        spikes = operations = warnings = done = 0
        while True:
            fired, delivered, peak_input, faults, done = self._run(raster, done)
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
        self._state[: layout.BIAS] = 0
        self._fired[:] = 0
        self._random[:] = learning.random_state(int(self._built["seed"]))


def _aligned_rows(rows: int, length: int) -> layout.Registers:
    """Zeros whose rows each start a cache line, so that no vector straddles two."""
    length += -length % 16
    spare = np.zeros(rows * length + 16, np.int32)
    return spare[-spare.ctypes.data % 64 // 4 :][: rows * length].reshape(rows, length)
