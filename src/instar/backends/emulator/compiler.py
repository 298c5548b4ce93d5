"""From Nengo's host operators and nengo-loihi's probes to the kernel's instructions.

A step runs the host, then the chip, then the chip's probes. So what the host sends reaches the
chip's compartments a step later, and what the chip sends reaches the host a step later.
"""

from typing import Any

import nengo
import numpy as np
from nengo.builder import operator
from nengo.builder.neurons import SimNeurons
from nengo.builder.probe import SimProbe
from nengo.builder.processes import SimProcess
from nengo.utils.graphs import toposort
from nengo.utils.simulator import operator_dependency_graph
from nengo_loihi.neurons import LoihiSpikingRectifiedLinear

from instar.backends.building import Source, discretise
from instar.backends.emulator.kernel import CURRENT, PARAMETERS, VOLTAGE, Op, Registers
from instar.backends.emulator.program import Assembler, Program, UnsupportedError
from instar.backends.netlist import Netlist
from instar.core.arrays import Floats, Ints
from instar.core.circuits import CHIP_STEP_S, ChipForm
from instar.files.cache import Arrays


def compile_form(form: ChipForm) -> Arrays:
    """All that the kernel needs to run a chip form."""
    silence = np.zeros(form.input.size_out)

    def source(_: float) -> Floats:  # never stepped: it only marks the input's operator
        return silence

    model = discretise(form, source)
    if any(synapse.learning for block in model.blocks for synapse in block.synapses):
        raise UnsupportedError("on-chip learning (PES)")
    if any(np.any(block.compartment.enable_noise) for block in model.blocks):
        raise UnsupportedError("compartment noise")
    netlist = Netlist(model)
    program, weights = _compile_host(model, netlist, form.output, source), netlist.weights
    return {
        "sizes": np.array([len(silence), program.output_size]),
        "code": program.code,
        "indices": program.indices,
        "memory": program.memory,
        "groups": _groups(netlist),
        "bias": netlist.parameter("bias"),
        "rows": weights.indptr.astype(np.uint64),
        "synapses": (weights.data.astype(np.int64) << 32 | weights.indices).view(np.uint64),
        "packets": netlist.packets,
    }


def _groups(netlist: Netlist) -> Registers:
    values = np.column_stack([netlist.parameter(name) for name in PARAMETERS])
    firsts = np.flatnonzero(np.r_[True, np.diff(values, axis=0).any(axis=1)])
    ends = np.r_[firsts[1:], len(values)]
    return np.column_stack([firsts, ends, values[firsts]]).astype(np.int32)


def _compile_host(model: Any, netlist: Netlist, output: Any, source: Source) -> Program:
    """The program of one step, whose trace is the Nengo probe `output`."""
    if set(model.inputs) - {model.spike_targets[node] for node in model.host2chip_senders.values()}:
        raise UnsupportedError("inputs that start on the board, such as a DVS file")
    compiler = _Compiler(model, netlist, source)
    for host_operator in toposort(operator_dependency_graph(model.host.operators)):
        compiler.operator(host_operator)
    compiler.emit(Op.STEP_CHIP, netlist.neurons)
    for probe, mailbox in compiler.mailboxes.values():
        compiler.apply(Op.COPY, mailbox, compiler.probe(probe))
    if output in model.nengo_probes:
        return compiler.finish(compiler.probe(model.objs[output]["out"]))
    return compiler.finish(compiler.places(model.host.sig[output]["in"]))


class _Compiler(Assembler):
    def __init__(self, model: Any, netlist: Netlist, source: Source) -> None:
        super().__init__()
        self._netlist = netlist
        self._source = source
        self._bases: dict[Any, Ints] = {}
        # Both by the identity of the host's Process, since equal processes compare equal.
        self._lines = {
            id(sender.output): netlist.spans[model.spike_targets[receiver]]
            for sender, receiver in model.host2chip_senders.items()
        }
        self.mailboxes = {
            id(receiver.output): (model.objs[probe]["out"], self.zeros(receiver.size_out))
            for probe, receiver in model.chip2host_receivers.items()
        }

    def places(self, signal: Any) -> Ints:
        """Where a Nengo signal's elements are in memory."""
        if signal.base not in self._bases:
            self._bases[signal.base] = self.store(signal.base.initial_value)
        steps = np.indices(signal.shape).reshape(signal.ndim, signal.size)
        offsets = signal.elemoffset + np.array(signal.elemstrides, np.int64) @ steps
        return self._bases[signal.base][offsets]

    def operator(self, op: Any) -> None:
        at, kind = self.places, type(op)
        if kind is operator.Reset:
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
        elif kind is operator.SimPyFunc:
            if op.fn is not self._source:
                name = getattr(op.fn, "__name__", op.fn)
                raise UnsupportedError(f"a Node that calls Python ({name})")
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
        if kind is nengo.LIF:
            code, constants = Op.LIF, [cells.tau_rc, cells.tau_ref, cells.min_voltage]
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
            self.emit(Op.SEND, len(lines), lines.start, self.consecutive(self.places(op.input)))
        elif id(op.process) in self.mailboxes:
            self.apply(Op.COPY, self.places(op.output), self.mailboxes[id(op.process)][1])
        elif op.mode == "inc":
            raise UnsupportedError(f"ensemble noise on the host ({op.process})")
        else:
            constants = self._lowpass(op.process)
            self.apply(Op.LOWPASS, self.places(op.output), self.places(op.input), constants)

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
                self.add_product(value, weights.T, self._read(probe.key, block, None)[chosen])
        else:
            value = np.concatenate([self._read(probe.key, b, w)[chosen] for b, chosen, w in parts])
            value = value if probe.reindexing is None else value[probe.reindexing]
        if probe.synapse is None:
            return value
        if probe.weights[0] is None:
            raise UnsupportedError(f"a filtered probe of raw {probe.key}")
        filtered = self.zeros(len(value))
        code = Op.LOWPASS_32 if getattr(probe.synapse, "tau", 0) else Op.LOWPASS
        self.apply(code, filtered, value, self._lowpass(probe.synapse))
        return filtered

    def _read(self, key: str, block: Any, gain: Any) -> Ints:
        span = self._netlist.spans[block]
        value = self.zeros(len(span))
        if key == "spiked" and np.ndim(gain) == 0:
            height = self.store(1.0 if gain is None else gain)
            self.emit(Op.SPIKES, len(span), value[0], span.start, height[0])
        elif key in ("voltage", "current") and gain is None:
            row = VOLTAGE if key == "voltage" else CURRENT
            self.emit(Op.REGISTER, len(span), value[0], span.start, row)
        else:
            raise UnsupportedError(f"this probe of a compartment's '{key}'")
        return value
