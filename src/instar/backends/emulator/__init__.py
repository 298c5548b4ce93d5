"""The discretised network in a compiled kernel, spike for spike equal to `reference`."""

import sys
import warnings
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from instar.backends.cost import Meter
from instar.backends.emulator import layout
from instar.backends.emulator.program import Call, Program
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
        self.calls: list[Call] = []  # of its Nodes
        learned: Learned = ()  # a fresh build has them already, with any damage
        if type(form) is ChipRecipe and not (form.damage or form.probes):
            built = cached(_key(form), lambda: _build(replace(form, learned=()))[0])
            learned = form.learned
        else:
            built, self.calls = _build(form)
        self._built = built
        self.meter = Meter(built, form.steps)
        self._program = Program(built, self.calls, form.steps, self.meter.delivered)
        self.meter.stopwatch = self._program.memory[layout.TIMED : layout.CHIP_NS + 1]
        self.start_from(learned or self.weights())

    @property
    def peak_input(self) -> int:
        return self._program.peak_input

    def infer(self, request: Floats) -> Inference:
        form, program = self._form, self._program
        if form.reset:
            program.reset()
        form.fill(program.drive, request)
        raster, spikes, operations, faults = program.run()
        self.meter.requests += 1
        if faults:
            _report(faults)
        answer = self._look_inside() if form.look_inside else form.answer(program.trace)
        answer.raster, answer.spikes, answer.synaptic_ops = raster, spikes, operations
        return answer

    def _look_inside(self) -> Inference:
        """After the probes, the trace has each cell's potential and each input line's spike."""
        neurons, sources = len(self._built["bias"]), len(self._built["packets"])
        traces, inside = np.split(self._program.trace, [-sources], axis=1)
        answer = self._form.answer(traces.copy())
        answer.potentials = inside[:, :neurons].astype(np.int32)
        answer.input_spikes = inside[:, neurons:] != 0
        return answer

    def weights(self) -> Learned:
        return tuple((matrix >> bits).astype(np.int8) for matrix, bits in self._plastic())

    def start_from(self, learned: Learned) -> None:
        self._first_weights = checked_levels(learned, self.weights())
        self.reset()

    def reset(self) -> None:
        self._program.reset()
        self.meter.clear()
        for (matrix, bits), levels in zip(self._plastic(), self._first_weights, strict=True):
            matrix[:] = levels.astype(np.int32) << bits

    def close(self) -> None:
        self._program.close()

    def _plastic(self) -> list[tuple[layout.Registers, int]]:
        """A view of each learning connection's weights, and the bits below their levels."""
        connections = map(layout.PlasticWeights._make, self._built["plastic"].tolist())
        return [(each.within(self._program.dense), each.bits) for each in connections]


def _build(form: ChipForm) -> tuple[Arrays, list[Call]]:
    from instar.backends.emulator.compiler import compile_form  # and with it, Nengo

    return compile_form(form)


def _key(recipe: ChipRecipe) -> bytes:
    """All that a recipe's build depends on."""
    libraries = [version(name) for name in ("nengo", "nengo-loihi", "numpy", "scipy")]
    shapes = [(array.shape, array.dtype.str) for array in recipe.weights]
    constants = (CHIP_STEP_S, recipe.pes_error_scale, recipe.pes_wgt_exp, recipe.look_inside)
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
