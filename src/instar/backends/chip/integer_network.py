"""A Nengo network whose part on the chip is given in integers, and is built as it is given."""

from typing import Any

import nengo
import numpy as np
from nengo_loihi.block import Axon, LoihiBlock, Synapse
from nengo_loihi.builder import Builder
from nengo_loihi.builder.builder import ValidationLevel
from nengo_loihi.builder.discretize import U_BITS
from nengo_loihi.builder.inputs import HostSendNode
from nengo_loihi.builder.network import build_network
from nengo_loihi.builder.validate import validate_model
from nengo_loihi.inputs import SpikeInput
from nengo_loihi.probe import LoihiProbe

from instar.backends.chip.placement import Core, IntegerCells, Synapses, synapse_format
from instar.backends.parts import host_cells
from instar.core.arrays import Ints
from instar.core.circuits import CHIP_STEP_S

FLOOR = 1 - 2**U_BITS  # of a potential


class IntegerNetwork(nengo.Network):
    """Nengo sees only the host's part.

    Attributes:
        input: Takes each input line's spikes per step, from 0 to 1.
        output: Gives a 1 for each of the cells `read` that fires. They are in ascending order.
    """

    def __init__(self, cells: IntegerCells, cores: list[Core], read: Ints) -> None:
        super().__init__(seed=0)
        self.cells, self.cores, self.read = cells, cores, read
        count = cells.weights.shape[1] - len(cells.vth)
        with self:
            self.input, lines = nengo.Node(np.zeros(count)), host_cells(self, count)
            nengo.Connection(self.input, lines.neurons, transform=1 / CHIP_STEP_S, synapse=None)
            self.sender = HostSendNode(count)
            nengo.Connection(lines.neurons, self.sender, synapse=None)
            self.output = nengo.Probe(nengo.Node(np.zeros(len(read))))


@Builder.register(IntegerNetwork)
def _build(model: Any, network: IntegerNetwork, **options: Any) -> None:
    model.validation_level = ValidationLevel.NONE  # nothing is on the chip yet
    build_network(model, network, **options)
    lines = SpikeInput(network.input.size_out)
    model.add_input(lines)
    model.host2chip_senders[network.sender] = model.spike_targets[lines] = lines
    blocks = {_block(network.cells, core.cells): core for core in network.cores}
    firsts = {block: core.cells.start for block, core in blocks.items()}
    for block, core in blocks.items():
        model.add_block(block)
        for synapses in core.synapses:
            block.add_synapse(target := _synapse(synapses))
            for part, first in (firsts | {lines: len(network.cells.vth)}).items():
                _connect(part, synapses.sources - first, target)
    read = {block: _within(block, network.read - first) for block, first in firsts.items()}
    read = {block: cells.tolist() for block, cells in read.items() if len(cells)}
    model.objs[network.output]["out"] = probe = LoihiProbe(read, "spiked", list(read.values()))
    model.add_probe(probe)
    model.nengo_probes.append(network.output)
    model.params[network.output] = []
    model.validation_level = ValidationLevel.MINIMAL
    validate_model(model)


def _block(cells: IntegerCells, own: slice) -> Any:
    block = LoihiBlock(own.stop - own.start)
    compartment = block.compartment
    for name in ("decay_u", "decay_v", "vth", "bias"):
        setattr(compartment, name, getattr(cells, name)[own].astype(np.int32))
    compartment.refract_delay[:] = compartment.noise_exp = 1
    compartment.vmin, compartment.vmax = FLOOR, -FLOOR
    compartment.scale_u = False
    return block


def _synapse(synapses: Synapses) -> Any:
    weights = synapses.weights
    synapse = Synapse(len(synapses.sources))
    synapse.weights, synapse.indices = (
        np.split(values[None].astype(np.int32), weights.indptr[1:-1], axis=1)
        for values in (weights.data, weights.indices)
    )
    synapse.format(weight_exp=synapses.exponent, **synapse_format(weights.shape[1]))
    return synapse


def _connect(part: Any, sources: Ints, target: Any) -> None:
    """`sources` has a source for each of the target's axons, numbered from the part's first."""
    if len(own := _within(part, sources)):
        axon, numbers = Axon(len(own)), np.full(part.n_neurons, -1)
        numbers[own] = np.searchsorted(sources, own)
        axon.target = target
        axon.set_compartment_axon_map(numbers)
        part.add_axon(axon)


def _within(part: Any, numbers: Ints) -> Ints:
    return numbers[(numbers >= 0) & (numbers < part.n_neurons)]
