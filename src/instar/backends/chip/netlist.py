"""A discretised model, as flat arrays: every compartment, and every synapse by its source."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from instar.core.arrays import Ints
from instar.core.circuits import Learned, checked_levels
from instar.core.errors import BackendError
from instar.files.cache import Arrays


class Plastic(NamedTuple):
    """A connection that learns: each of its sources reaches each of its targets."""

    synapse: Any
    sources: Ints
    targets: range


class Netlist:
    """Spike sources are numbered with the chip's compartments first, and then its input lines.

    Attributes:
        spans: The numbers of each block's compartments and each input's lines.
        weights: Integer weights, shape (sources, compartments), without zeros.
        fixed: The same, without those that learn.
        plastic: Those that learn.
        fan_out: Synaptic operations for one spike of each source: its weights that are not zero,
            and all that learn.
        packets: Messages from the host for one spike of each source: one for each core reached.
    """

    def __init__(self, model: Any) -> None:
        self.blocks, self._probes = list(model.blocks), model.probes
        self.spans: dict[Any, range] = {}
        self.sources = 0
        for part in (*self.blocks, *model.inputs):
            self.spans[part] = range(self.sources, self.sources + part.n_neurons)
            self.sources += part.n_neurons
        self.neurons = self.spans[self.blocks[-1]].stop
        self.fan_out, self._stored, self._messages = np.zeros((3, self.sources), np.int64)
        self._targets = {s: self.spans[b] for b in self.blocks for s in b.synapses}
        self.weights = self.fixed = self._wire()
        self.packets = self._messages * (np.arange(self.sources) >= self.neurons)
        self.plastic = list(map(self._plastic, plastic_synapses(model)))
        if self.plastic:
            learns = np.zeros(self.neurons, bool)
            for _, _, targets in self.plastic:
                learns[targets.start : targets.stop] = True
            self.fixed = self.weights.copy()
            self.fixed.data[learns[self.fixed.indices]] = 0
            self.fixed.eliminate_zeros()

    @property
    def synapses(self) -> int:
        return int(self.fan_out.sum())

    @property
    def lines(self) -> int:
        return self.sources - self.neurons

    @property
    def errors(self) -> int:
        """The dimensions of all learning connections together."""
        return sum(len(targets) // 2 for _, _, targets in self.plastic)

    @cached_property
    def probed(self) -> dict[str, Ints]:
        """The compartments that the host reads, by what it reads of them."""
        probed = dict.fromkeys(("spiked", "voltage", "current"), np.zeros(0, np.int64))
        for probe in self._probes:
            if probe.key not in probed:
                raise BackendError(f"The chip cannot probe a neuron's '{probe.key}'.")
            for block, chosen in zip(probe.target, probe.slice, strict=True):
                cells = np.array(self.spans[block])[chosen]
                probed[probe.key] = np.union1d(probed[probe.key], cells)
        return probed

    def work(self) -> Arrays:
        """What one spike of each source takes, what each step takes, and the network's size."""
        is_input = np.arange(self.sources) >= self.neurons
        bits = sum(synapse.bits() for block in self.blocks for synapse in block.synapses)
        learning = (len(a) * len(b) / synapse.learn_epoch for synapse, a, b in self.plastic)
        return {
            "spikes": ~is_input,
            "input_spikes": is_input,
            "spike_messages": self._messages,
            "synaptic_ops": self.fan_out,
            "stored_synaptic_ops": self._stored,
            "neuron_updates": np.array(self.neurons),
            "weight_updates": np.array(sum(learning)),
            "cores": np.array(len(self.blocks)),
            "synapse_memory_bytes": np.array(bits // 8),
        }

    def parameter(self, name: str) -> Ints:
        """One field of nengo-loihi's `Compartment`, for every compartment."""
        return np.concatenate(
            [np.broadcast_to(getattr(b.compartment, name), b.n_neurons) for b in self.blocks]
        ).astype(np.int64)

    def _plastic(self, synapse: Any) -> Plastic:
        sources = np.zeros(synapse.n_axons, np.int64)
        for block in self.blocks:
            for axon in (axon for axon in block.axons if axon.target is synapse):
                sources[axon.map_axon(np.arange(block.n_neurons))] = self.spans[block]
        return Plastic(synapse, sources, self._targets[synapse])

    def _wire(self) -> sparse.csr_array:
        # An empty first entry, for a network with no synapse.
        sources, targets, weights = [0], [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for part, span in self.spans.items():
            for axon in part.axons:
                for source, indices, values in terminals(axon, span):
                    self._messages[source] += 1
                    self._stored[source] += len(values)
                    self.fan_out[source] += np.count_nonzero(values | axon.target.learning)
                    sources.append(source)
                    targets.append(self._targets[axon.target].start + indices)
                    weights.append(values)
        rows = np.repeat(sources, [len(row) for row in targets])
        entries = (np.concatenate(weights), (rows, np.concatenate(targets)))
        matrix = sparse.csr_array(entries, shape=(self.sources, self.neurons))
        matrix.eliminate_zeros()
        return matrix


def terminals(axon: Any, span: range) -> Iterator[tuple[int, Ints, Ints]]:
    """For each source on an axon: the compartments that it reaches in the target block, and how."""
    synapse = axon.target
    for source, spike in zip(span, axon.map_spikes(np.arange(len(span))), strict=True):
        if spike and (base := synapse.axon_compartment_base(spike.axon_idx)) is not None:
            weights, indices = synapse.axon_weights_indices(spike.axon_idx, atom=spike.atom)
            yield source, base + indices, weights


def plastic_synapses(model: Any) -> list[Any]:
    """One for each learning connection, in the order in which they were built."""
    return [synapse for block in model.blocks for synapse in block.synapses if synapse.learning]


def level_bits(synapse: Any) -> int:
    """A weight is its level, shifted left by this."""
    return int(synapse.synapse_cfg.real_weight_exp + synapse.synapse_cfg.shift_bits)


def read_levels(model: Any) -> Learned:
    return tuple(
        (np.vstack(synapse.weights) >> level_bits(synapse)).astype(np.int8)
        for synapse in plastic_synapses(model)
    )


def write_levels(model: Any, learned: Learned) -> None:
    """With none, the weights stay as they were built."""
    if learned:
        learned = checked_levels(learned, read_levels(model))
        for synapse, levels in zip(plastic_synapses(model), learned, strict=True):
            for weights, row in zip(synapse.weights, levels.astype(np.int32), strict=True):
                weights[:] = row << level_bits(synapse)
