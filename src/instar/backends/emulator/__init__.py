"""The discretised network in a compiled kernel, spike for spike equal to `reference`."""

import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np

from instar.backends.emulator import kernel
from instar.backends.emulator.program import UnsupportedError
from instar.core.arrays import Bools, Floats
from instar.core.circuits import CHIP_STEP_S, ChipForm, ChipRecipe, Inference
from instar.core.digests import digest, source_in
from instar.files.cache import Arrays, cached

__all__ = ["Emulator", "UnsupportedError"]


class Emulator:
    """Raises `UnsupportedError`, naming the feature, for what only `reference` can run."""

    def __init__(self, form: ChipForm) -> None:
        self._form = form
        built = (
            cached(_key(form), lambda: _build(form)) if type(form) is ChipRecipe else _build(form)
        )
        inputs, outputs = built["sizes"]
        self._drive, self._trace = np.zeros((form.steps, inputs)), np.zeros((form.steps, outputs))
        self._neurons, sources = len(built["bias"]), len(built["packets"])
        self._first_memory, self._memory = built["memory"], built["memory"].copy()
        self._state = np.zeros((kernel.STATES, self._neurons), np.int32)
        self._state[kernel.BIAS] = built["bias"]
        self._fired = np.zeros(-(-sources // 8) * 8, np.uint8)  # read eight at a time
        self._arrays = (
            *(built["code"], built["indices"], self._memory),
            *(built["groups"], self._state, self._fired, self._fired.view(np.uint64)),
            *(np.zeros(sources, np.uint64), built["rows"], built["synapses"], built["packets"]),
        )
        self.peak_input = 0
        self._run(self._drive[:0])  # loads the compiled code now, and not in the first control step

    def infer(self, request: Floats) -> Inference:
        self._form.fill(self._drive, request)
        raster, (spikes, synaptic_ops, peak_input, overflows) = self._run(self._drive)
        self.peak_input = max(self.peak_input, peak_input)
        if overflows:
            _report(overflows)
        return Inference(self._form.respond(self._trace), raster, spikes, synaptic_ops)

    def _run(self, drive: Floats) -> tuple[Bools, tuple[int, int, int, int]]:
        raster = np.empty((len(drive), self._neurons), np.bool_)
        return raster, kernel.run(*self._arrays, drive, self._trace, raster)

    def reset(self) -> None:
        self._memory[:] = self._first_memory
        self._state[: kernel.BIAS] = 0
        self._fired[:] = 0

    def close(self) -> None:
        """Nothing is held."""


def _build(form: ChipForm) -> Arrays:
    from instar.backends.emulator.compiler import compile_form  # and with it, Nengo

    return compile_form(form)


def _key(recipe: ChipRecipe) -> bytes:
    """All that a recipe's build depends on."""
    libraries = [version(name) for name in ("nengo", "nengo-loihi", "numpy", "scipy")]
    layout = [(array.shape, array.dtype.str) for array in recipe.weights]
    return digest(
        [
            repr((recipe.wire.__qualname__, layout, libraries, CHIP_STEP_S)).encode(),
            source_in(Path(recipe.wire.__code__.co_filename).parent),
            source_in(Path(__file__).parents[1]),
            *(array.tobytes() for array in recipe.weights),
        ]
    )


def _report(overflows: int) -> None:
    """In nengo-loihi's words, and by its `strict` switch."""
    from nengo.exceptions import SimulationError
    from nengo_loihi.emulator import EmulatorInterface

    for bit, register in enumerate(kernel.REGISTERS):
        if overflows >> bit & 1:
            if EmulatorInterface.strict:
                raise SimulationError(f"Overflow in {register}")
            warnings.warn(f"Overflow in {register}", stacklevel=2)
