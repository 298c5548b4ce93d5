"""The discretised network in a compiled kernel, spike for spike equal to `reference`."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from instar.backends.emulator import kernel, layout, learning
from instar.core.arrays import Floats
from instar.core.circuits import (
    CHIP_STEP_S,
    ChipForm,
    ChipRecipe,
    Inference,
    Learned,
    checked_levels,
)
from instar.core.digests import digest, source_in
from instar.files.cache import Arrays, cached


class Emulator:
    """Raises `UnsupportedError`, naming the feature, for what only `reference` can run."""

    def __init__(self, form: ChipForm) -> None:
        self._form = form
        self.calls: list[Callable[[Floats], None]] = []  # of its Nodes, on the host's memory
        if type(form) is ChipRecipe:
            built = cached(_key(form), lambda: _build(form)[0])
        else:
            built, self.calls = _build(form)
        self._built = built
        self._drive = np.zeros((form.steps, built["inputs"]))
        self._trace = np.zeros((form.steps, built["outputs"]))
        self._raster_shape, sources = (form.steps, len(built["bias"])), len(built["packets"])
        self._memory, self._dense = built["memory"].copy(), built["dense"]
        self._state = _aligned_rows(layout.STATES, len(built["bias"]) + layout.LANES)
        self._state[layout.BIAS, : len(built["bias"])] = built["bias"]
        self._fired = np.zeros(-(-sources // 8) * 8, np.uint8)  # read eight at a time
        self._random = learning.random_state(int(built["seed"]))
        arrays = (
            *(built["code"], built["indices"], self._memory),
            *(built["groups"], self._state, self._fired, self._fired.view(np.uint64)),
            *(np.zeros(sources, np.uint64), built["rows"], built["synapses"], self._dense),
            *(built["packets"], self._random),
        )
        self.peak_input = 0
        self.start_from(form.learned or self.weights())
        self._run = partial(kernel.run, *arrays, self._drive, self._trace)
        # Loads the compiled code now, and not in the first control step.
        kernel.run(*arrays, self._drive[:0], self._trace, np.empty((0, 0), bool), 0)

    def infer(self, request: Floats) -> Inference:
        self._form.fill(self._drive, request)
        raster = np.empty(self._raster_shape, bool)
        spikes = operations = done = 0
        while True:
            fired, delivered, peak_input, faults, done = self._run(raster, done)
            spikes, operations = spikes + fired, operations + delivered
            if peak_input > self.peak_input:
                self.peak_input = peak_input
            if faults:
                _report(faults)
            if not done:
                return Inference(self._form.respond(self._trace), raster, spikes, operations)
            code = self._built["code"]
            self.calls[code[(done - 1) % len(code), 1]](self._memory)

    def weights(self) -> Learned:
        return tuple((matrix >> bits).astype(np.int8) for matrix, bits in self._plastic())

    def start_from(self, learned: Learned) -> None:
        self._first_weights = checked_levels(learned, self.weights())
        self.reset()

    def reset(self) -> None:
        self._memory[:] = self._built["memory"]
        self._state[: layout.BIAS] = 0
        self._fired[:] = 0
        self._random[:] = learning.random_state(int(self._built["seed"]))
        for (matrix, bits), levels in zip(self._plastic(), self._first_weights, strict=True):
            matrix[:] = levels.astype(np.int32) << bits

    def close(self) -> None:
        """Nothing is held."""

    def _plastic(self) -> list[tuple[layout.Registers, int]]:
        """A view of each learning connection's weights, and the bits below their levels."""
        views, rest = [], self._dense
        for sources, targets, bits in self._built["plastic"].tolist():
            own, rest = np.split(rest, [sources * targets])
            views.append((own.reshape(sources, targets), bits))
        return views


def _aligned_rows(rows: int, length: int) -> layout.Registers:
    """Zeros whose rows each start a cache line, so that no vector straddles two."""
    length += -length % 16
    spare = np.zeros(rows * length + 16, np.int32)
    return spare[-spare.ctypes.data % 64 // 4 :][: rows * length].reshape(rows, length)


def _build(form: ChipForm) -> tuple[Arrays, list[Callable[[Floats], None]]]:
    from instar.backends.emulator.compiler import compile_form  # and with it, Nengo

    return compile_form(form)


def _key(recipe: ChipRecipe) -> bytes:
    """All that a recipe's build depends on."""
    libraries = [version(name) for name in ("nengo", "nengo-loihi", "numpy", "scipy")]
    shapes = [(array.shape, array.dtype.str) for array in recipe.weights]
    constants = (CHIP_STEP_S, recipe.pes_error_scale, recipe.pes_wgt_exp)
    return digest(
        [
            repr((recipe.wire.__qualname__, shapes, libraries, constants)).encode(),
            source_in(Path(recipe.wire.__code__.co_filename).parent),
            source_in(Path(__file__).parents[1]),
            *(array.tobytes() for array in recipe.weights),
        ]
    )


def _report(faults: int) -> None:
    """As nengo-loihi's emulator does: a warning, or by its `strict` switch an error."""
    theirs = sys.modules.get("nengo_loihi.emulator")  # to load it would hold up a control step
    for bit, text in enumerate(layout.WARNINGS):
        if not faults >> bit & 1:
            continue
        if bit < layout.STRICT and theirs and theirs.EmulatorInterface.strict:
            from nengo.exceptions import SimulationError

            raise SimulationError(text)
        warnings.warn(text, stacklevel=2)
