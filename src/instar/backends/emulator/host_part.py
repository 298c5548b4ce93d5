"""The host's part of a network in the compiled kernel, around a chip that is somewhere else."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from instar.backends.chip.netlist import Netlist
from instar.backends.emulator.compiler import Compiler
from instar.backends.emulator.layout import Op
from instar.backends.emulator.program import Program
from instar.core.arrays import Floats, Ints
from instar.core.circuits import ChipForm, Inference
from instar.core.errors import UnsupportedError
from instar.files.cache import Arrays

# For some steps: from the input lines and then the PES errors, to the values of the probed cells.
Exchange = Callable[[Floats], Floats]

_NO_CHIP: Arrays = {
    **dict.fromkeys(("bias", "packets", "synaptic_ops"), np.zeros(0, np.int64)),
    **dict.fromkeys(("parts", "groups", "rows"), np.zeros((0, 0), np.uint32)),
    **dict.fromkeys(("synapses", "dense"), np.zeros(0, np.int32)),
    "parameters": np.zeros((0, 0), np.int32),
    "concerns": np.zeros((0, 0), np.uint64),
    "seed": np.array(0),
}


class CompiledHost:
    """Raises `UnsupportedError` for a host that only Nengo can run.

    A request is one trip to the chip: one program makes all its input, and another takes all its
    output. But where the chip's output can reach its input through the host, each step is a trip.
    """

    def __init__(self, form: ChipForm, model: Any, netlist: Netlist, exchange: Exchange) -> None:
        self._form, self._exchange = form, exchange
        compiler = _HostCompiler(form, model, netlist)
        self._sender: Program | None = None
        if halves := compiler.halves():
            self._sender = compiler.sending(halves[0])
            self._main = _HostCompiler(form, model, netlist).receiving(halves[1])
        else:
            self._main = compiler.stepwise(exchange)
        self.steps_per_trip = form.steps if halves else 1

    def respond(self, request: Floats) -> Inference:
        form, main = self._form, self._main
        if sender := self._sender:
            form.fill(sender.drive, request)
            sender.run()
            main.drive[:] = np.hstack([sender.drive, self._exchange(sender.trace[:, :-1])])
        else:
            form.fill(main.drive, request)
        main.run()
        return form.answer(main.trace)

    def reset(self) -> None:
        for program in filter(None, (self._sender, self._main)):
            program.reset()

    def close(self) -> None:
        """Nothing is held."""


class _HostCompiler(Compiler):
    """What would go to the chip, and what would come from it, are two rows of the host's memory."""

    def __init__(self, form: ChipForm, model: Any, netlist: Netlist) -> None:
        super().__init__(model, netlist)
        self._form = form
        # Each has a spare place at its end, so that neither is empty.
        self._sent = self.zeros(netlist.lines + netlist.errors + 1)
        self._heard = self.zeros(sum(map(len, netlist.probed.values())) + 1)
        rest = self._sent[netlist.lines :]
        for synapse, errors in self._errors.items():
            self._errors[synapse], rest = np.split(rest, [len(errors)])

    def halves(self) -> tuple[list[Any], list[Any]] | None:
        """The operators that make the chip's input, and those of the response; None for a loop."""
        sends = self._lines.keys() | self._taught.keys()
        before = _needed(self.operators, [op for op in self.operators if _process(op) in sends], [])
        if any(_process(op) in self._mailboxes for op in before):
            return None
        calls = [op for op in self.operators if self.calls_python(op) and op not in before]
        probed = [s for probe in self._form.traced for s in self._model.host.sig[probe].values()]
        after = _needed(self.operators, calls, probed)
        if any(map(self.calls_python, before)) and any(map(self.calls_python, after)):
            return None  # two functions may share a state, as a simulated plant's do
        return before, after

    def sending(self, operators: Sequence[Any]) -> Program:
        self.host_step(operators)
        return self._program(self._sent, 0)

    def receiving(self, operators: Sequence[Any]) -> Program:
        self.host_step(operators)
        self.emit(Op.DRIVE, len(self._heard) - 1, self._heard[0], self._form.input.size_out)
        return self._program(self.probes(self._form), len(self._heard) - 1)

    def stepwise(self, exchange: Exchange) -> Program:
        sent, heard = self._sent[:-1], self._heard[:-1]

        def trip(memory: Floats) -> None:
            memory[heard] = exchange(memory[None, sent])[0]

        self.host_step(self.operators)
        self.call(trip)
        return self._program(self.probes(self._form), 0)

    def _program(self, output: Ints, more_inputs: int) -> Program:
        inputs = np.array(self._form.input.size_out + more_inputs)
        built = self.finish(output) | _NO_CHIP | {"inputs": inputs}
        return Program(built, self.calls, self._form.steps, np.zeros(0, np.int64))

    def _send(self, lines: range, values: Ints) -> None:
        self.apply(Op.COPY, self._sent[np.array(lines) - self._netlist.neurons], values)

    def _read(self, key: str, block: Any, chosen: Any, gain: Any) -> Ints:
        if gain is not None and (key != "spiked" or np.ndim(gain)):
            raise UnsupportedError(f"this probe of a compartment's '{key}'")
        everywhere, rest = np.full(self._netlist.neurons, self._heard[-1]), self._heard
        for name, cells in self._netlist.probed.items():
            own, rest = np.split(rest, [len(cells)])
            if name == key:
                everywhere[cells] = own
        raw = everywhere[self._netlist.spans[block]][chosen]
        if gain is None:
            return raw
        scaled = self.zeros(len(raw))
        self.apply(Op.COPY, scaled, self.zeros(len(raw)))
        self.apply(Op.MULTIPLY_ADD, scaled, raw, self.store(np.full(len(raw), gain)))
        return scaled


def _process(op: Any) -> int:
    return id(getattr(op, "process", None))


def _needed(operators: Sequence[Any], wanted: Sequence[Any], signals: Sequence[Any]) -> list[Any]:
    """The `wanted` operators, and all that these or the `signals` depend on, in any step."""
    writers: dict[Any, list[Any]] = {}
    for op in operators:
        for signal in (*op.sets, *op.incs, *op.updates):
            writers.setdefault(signal.base, []).append(op)
    needed = set()
    pending = [*wanted, *(op for signal in signals for op in writers.get(signal.base, ()))]
    while pending:
        if (op := pending.pop()) not in needed:
            needed.add(op)
            pending += (each for signal in op.all_signals for each in writers.get(signal.base, ()))
    return [op for op in operators if op in needed]
