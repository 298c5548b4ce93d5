"""From Nengo's host operators and nengo-loihi's probes to the kernel's instructions.

A step runs the host, then the chip, then the chip's probes. So what the host sends reaches the
chip's compartments a step later, and what the chip sends reaches the host a step later.
"""

from collections.abc import Sequence
from typing import Any

import nengo
import numpy as np
from nengo.builder import operator
from nengo.builder.neurons import SimNeurons
from nengo.builder.probe import SimProbe
from nengo.builder.processes import SimProcess
from nengo.builder.transforms import GeneralConvInc
from nengo.utils.graphs import toposort
from nengo.utils.simulator import operator_dependency_graph
from scipy import sparse

from instar.backends.chip.building import (
    LoihiLIF,
    LoihiSpikingRectifiedLinear,
    Silence,
    discretise,
    lif_constants,
)
from instar.backends.chip.netlist import Netlist
from instar.backends.emulator.assembler import Assembler
from instar.backends.emulator.layout import CURRENT, STEP, VOLTAGE, Op
from instar.backends.emulator.learning import TRACE_EPOCH
from instar.backends.emulator.packing import pack, plastic_weights
from instar.backends.emulator.program import Call
from instar.backends.emulator.shortcuts import Alias, shortened
from instar.core.arrays import Floats, Ints
from instar.core.circuits import CHIP_STEP_S, ChipForm
from instar.core.errors import UnsupportedError
from instar.files.cache import Arrays


def compile_form(form: ChipForm) -> tuple[Arrays, list[Call]]:
    """All that the kernel needs to run a chip form, and the Python that its Nodes call."""
    model = discretise(form)
    if any(np.any(block.compartment.enable_noise) for block in model.blocks):
        raise UnsupportedError("compartment noise")
    netlist = Netlist(model)
    compiler = Compiler(model, netlist)
    arrays = compiler.step(form) | pack(netlist) | netlist.work()
    return arrays | {
        "inputs": np.array(form.input.size_out),
        "seed": np.array(form.chip_seed),
        "bias": netlist.parameter("bias"),
        "packets": netlist.packets,
    }, compiler.calls


class Compiler(Assembler):
    def __init__(self, model: Any, netlist: Netlist) -> None:
        super().__init__()
        if set(model.inputs) - {model.spike_targets[n] for n in model.host2chip_senders.values()}:
            raise UnsupportedError("inputs that start on the board, such as a DVS file")
        self._model, self._netlist = model, netlist
        self.operators = toposort(operator_dependency_graph(model.host.operators))
        self._bases: dict[Any, Ints] = {}
        self.calls: list[Call] = []
        self._errors = {synapse: self.zeros(len(to) // 2) for synapse, _, to in netlist.plastic}
        # All three by the identity of the host's Process, since equal processes compare equal.
        self._lines = {
            id(sender.output): netlist.spans[model.spike_targets[receiver]]
            for sender, receiver in model.host2chip_senders.items()
        }
        self._taught = {
            id(sender.output): model.objs[model.nengo_probe_conns[rule.error_target]]["decoders"]
            for sender, rule in model.host2chip_pes_senders.items()
        }
        self._mailboxes = {
            id(receiver.output): (model.objs[probe]["out"], self.zeros(receiver.size_out))
            for probe, receiver in model.chip2host_receivers.items()
        }

    def step(self, form: ChipForm) -> Arrays:
        """The program of one step."""
        self.host_step(self.operators)
        if self._errors:
            self._learning()
        self.emit(Op.STEP_CHIP, self._netlist.neurons)
        traced = self.probes(form)
        return self.finish(np.r_[traced, self._inside()] if form.look_inside else traced)

    def _inside(self) -> Ints:
        """Emit what reads every cell's potential, and then every input line."""
        neurons, lines = self._netlist.neurons, self._netlist.lines
        inside = self.zeros(neurons + lines)
        self.emit(Op.REGISTER, neurons, inside[0], 0, VOLTAGE)
        self.emit(Op.SPIKES, lines, inside[0] + neurons, neurons, self.store(1.0)[0])
        return inside

    def host_step(self, operators: Sequence[Any]) -> None:
        self.emit(Op.DELIVER, 0)
        for errors in self._errors.values():
            self.apply(Op.COPY, errors, self.zeros(len(errors)))
        for host_operator in shortened(operators):
            self.operator(host_operator)

    def probes(self, form: ChipForm) -> Ints:
        """Emit what the host reads of the chip. Returns where the form's `traced` probes are."""
        for probe, mailbox in self._mailboxes.values():
            self.apply(Op.COPY, mailbox, self.probe(probe))
        return np.concatenate([self._nengo_probe(probe) for probe in form.traced])

    def _nengo_probe(self, probe: Any) -> Ints:
        if probe in self._model.nengo_probes:
            return self.probe(self._model.objs[probe]["out"])
        return self.places(self._model.host.sig[probe]["in"])

    def call(self, function: Call) -> None:
        self.emit(Op.CALL, len(self.calls))
        self.calls.append(function)

    @staticmethod
    def calls_python(op: Any) -> bool:
        return type(op) is operator.SimPyFunc and not isinstance(op.fn, Silence)

    def _learning(self) -> None:
        """Every trace, then every weight, then the noise: the order of the random draws."""
        plastic, layouts, traces = self._netlist.plastic, plastic_weights(self._netlist), []
        for synapse, sources, _ in plastic:
            traces.append(self.zeros(2 * len(sources))[0])
            constants = self.store(np.exp(-TRACE_EPOCH / synapse.tracing_tau), synapse.tracing_mag)
            self.emit(Op.REMEMBER, len(sources), traces[-1], self.listed(sources), constants[0])
        for errors, weights, trace in zip(self._errors.values(), layouts, traces, strict=True):
            block = self.store(weights.bits, weights.width, len(errors), np.zeros(len(errors)))
            self.apply(Op.ERROR, block[3:], errors, self.store(self._model.pes_error_scale))
            self.emit(Op.LEARN, weights.sources, weights.first + weights.margin, trace, block[0])
        self.emit(Op.NOISE, self._netlist.neurons)

    def places(self, signal: Any) -> Ints:
        """Where a Nengo signal's elements are in memory."""
        if signal.base not in self._bases:
            self._bases[signal.base] = self.store(signal.base.initial_value)
        steps = np.indices(signal.shape).reshape(signal.ndim, signal.size)
        offsets = signal.elemoffset + np.array(signal.elemstrides, np.int64) @ steps
        return self._bases[signal.base][offsets]

    def operator(self, op: Any) -> None:
        at, kind = self.places, type(op)
        if kind is Alias:
            self._bases[op.signal] = at(op.original)
        elif kind is operator.Reset:
            self.apply(Op.COPY, at(op.dst), self.store(np.full(op.dst.size, op.value)))
        elif kind is operator.Copy:
            out, source = (
                at(signal)[slice(None) if chosen is None else chosen]
                for signal, chosen in ((op.dst, op.dst_slice), (op.src, op.src_slice))
            )
            self.apply(Op.ADD if op.inc else Op.COPY, out, np.broadcast_to(source, out.shape))
        elif kind is operator.ElementwiseInc and op.Y.ndim == 1:
            gains = self.store(np.broadcast_to(op.A.initial_value, op.Y.shape))
            self.apply(Op.MULTIPLY_ADD, at(op.Y), np.broadcast_to(at(op.X), op.Y.shape), gains)
        elif kind is operator.DotInc:
            matrix = op.A.initial_value.reshape(op.Y.size, op.X.size)
            self.add_product(at(op.Y), matrix, at(op.X))
        elif kind is operator.SparseDotInc:
            matrix = op.A.initial_value
            matrix = matrix if sparse.issparse(matrix) else matrix.allocate()
            self.add_sparse_product(at(op.Y), matrix, at(op.X))
        elif isinstance(op, GeneralConvInc):
            self.add_sparse_product(at(op.Y), _convolution_matrix(op), at(op.X))
        elif self.calls_python(op):
            ends = {signal: at(signal) for signal in (op.x, op.output) if signal is not None}
            self.call(_python_call(op, ends))
        elif kind is operator.SimPyFunc:
            self.emit(Op.DRIVE, op.output.size, at(op.output)[0])
        elif kind is SimNeurons:
            self._neurons(op)
        elif kind is SimProcess:
            self._process(op)
        elif kind not in (operator.TimeUpdate, SimProbe):
            raise UnsupportedError(f"the host operator {kind.__name__}")

    def _neurons(self, op: Any) -> None:
        cells, kind = op.neurons, type(op.neurons)
        state = [signal.initial_value for signal in op.state.values()]
        if kind in (nengo.LIF, LoihiLIF):
            code, constants = Op.LOIHI_LIF if kind is LoihiLIF else Op.LIF, lif_constants(cells)
        elif kind in (nengo.SpikingRectifiedLinear, LoihiSpikingRectifiedLinear):
            loihi = kind is LoihiSpikingRectifiedLinear
            code, constants = Op.LOIHI_RECTIFIER if loihi else Op.RECTIFIER, []
        else:
            raise UnsupportedError(f"{kind.__name__} neurons on the host")
        block = self.store(*state, cells.amplitude / CHIP_STEP_S, constants)
        self.apply(code, self.places(op.output), self.places(op.J), block)
        for row, signal in enumerate(op.state.values()):  # in case a probe reads the state
            self._bases[signal] = block[row * signal.size : (row + 1) * signal.size]

    def _process(self, op: Any) -> None:
        if lines := self._lines.get(id(op.process)):
            self._send(lines, self.places(op.input))
        elif synapse := self._taught.get(id(op.process)):
            self.apply(Op.ADD, self._errors[synapse], self.places(op.input))
        elif id(op.process) in self._mailboxes:
            self.apply(Op.COPY, self.places(op.output), self._mailboxes[id(op.process)][1])
        elif op.mode == "inc":
            raise UnsupportedError(f"ensemble noise on the host ({op.process})")
        else:
            constants = self._lowpass(op.process)
            self.apply(Op.LOWPASS, self.places(op.output), self.places(op.input), constants)

    def _send(self, lines: range, values: Ints) -> None:
        self.emit(Op.SEND, len(lines), lines.start, self.consecutive(values))

    def _lowpass(self, synapse: Any) -> Ints:
        if type(synapse) is not nengo.Lowpass:
            raise UnsupportedError(f"{type(synapse).__name__} on the host")
        state = synapse.make_state((2,), (2,), CHIP_STEP_S)
        step = synapse.make_step((2,), (2,), CHIP_STEP_S, None, state)
        return self.store((0.0, step.d) if synapse.tau == 0 else (step.a, step.b))

    def probe(self, probe: Any) -> Ints:
        """Emit what reads a `LoihiProbe`, and return where its value is."""
        parts = list(zip(probe.target, probe.slice, probe.weights, strict=True))
        if probe.is_transformed:
            value = self.zeros(probe.output_size)
            self.apply(Op.COPY, value, self.zeros(len(value)))
            for block, chosen, weights in parts:
                self.add_product(value, weights.T, self._read(probe.key, block, chosen, None))
        else:
            value = np.concatenate([self._read(probe.key, *part) for part in parts])
            value = value if probe.reindexing is None else value[probe.reindexing]
        if probe.synapse is None:
            return value
        if probe.weights[0] is None:
            raise UnsupportedError(f"a filtered probe of raw {probe.key}")
        filtered = self.zeros(len(value))
        code = Op.LOWPASS_32 if getattr(probe.synapse, "tau", 0) else Op.LOWPASS
        self.apply(code, filtered, value, self._lowpass(probe.synapse))
        return filtered

    def _read(self, key: str, block: Any, chosen: Any, gain: Any) -> Ints:
        cells = np.array(self._netlist.spans[block])[chosen]
        if not len(cells):
            return cells
        span = range(cells.min(), cells.max() + 1)
        value = self.zeros(len(span))
        if key == "spiked" and np.ndim(gain) == 0:
            height = self.store(1.0 if gain is None else gain)
            self.emit(Op.SPIKES, len(span), value[0], span.start, height[0])
        elif key in ("voltage", "current") and gain is None:
            row = VOLTAGE if key == "voltage" else CURRENT
            self.emit(Op.REGISTER, len(span), value[0], span.start, row)
        else:
            raise UnsupportedError(f"this probe of a compartment's '{key}'")
        return value[cells - span.start]


def _convolution_matrix(op: Any) -> sparse.coo_array:
    """Found by Nengo's own operator: one tap at a time, on inputs that are their own numbers."""
    kernel = op.W.initial_value
    taps, found = np.zeros(kernel.shape), np.zeros(op.Y.size)
    signals = {op.W: taps, op.X: np.arange(1.0, op.X.size + 1), op.Y: found}
    step = op.make_step(signals, CHIP_STEP_S, None)
    shape = op.conv.output_shape
    filters = np.indices(shape.shape)[-1 if shape.channels_last else 0].ravel()
    entries = []
    for tap in np.ndindex(kernel.shape[:-1]):
        taps[:], taps[tap], found[:] = 0, 1, 0
        step()
        rows = np.flatnonzero(found)
        entries.append((kernel[tap][filters[rows]], rows, found[rows].astype(int) - 1))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.coo_array((values, (rows, columns)), shape=(op.Y.size, op.X.size))


def _python_call(op: Any, ends: dict[Any, Ints]) -> Call:
    """Nengo's own operator, with its checks, between its ends in the host's memory."""
    time_s = np.zeros(())
    signals = {op.t: time_s} | {signal: np.zeros(signal.shape) for signal in ends}
    step = op.make_step(signals, CHIP_STEP_S, None)

    def call(memory: Floats) -> None:
        time_s[()] = memory[STEP] * CHIP_STEP_S
        if op.x is not None:
            signals[op.x][:] = memory[ends[op.x]]
        step()
        if op.output is not None:
            memory[ends[op.output]] = signals[op.output]

    return call
