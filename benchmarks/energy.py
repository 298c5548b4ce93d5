"""instar's counts at SANA-FE's prices, against what SANA-FE itself finds for the same network.

SANA-FE gets the discretised cells, every stored synapse, nengo-loihi's placement and the same input
spikes, and simulates its own. Its cells differ from Loihi's in rounding and while refractory.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import sanafe

from benchmarks import Figures
from benchmarks._watching import single_behaviours
from instar.backends.chip.building import discretise
from instar.backends.chip.netlist import Netlist, terminals
from instar.backends.chip.reference import Reference
from instar.backends.cost import cost_of
from instar.backends.energy import PRICES_PJ, energy_uj
from instar.behaviours import scenarios
from instar.core.arrays import Bools
from instar.lab.sample_requests import episode_requests
from instar.lab.start_circuits import chip_forms

STEPS = 600
LINES_PER_CORE = 1024


def run() -> Iterator[Figures]:
    for name in single_behaviours():
        settings = scenarios.load(name)
        (form,) = chip_forms(settings).values()
        lines = []
        with closing(Reference(replace(form, look_inside=True))) as ours:
            for _, request in islice(episode_requests(settings), STEPS // form.steps):
                lines.append(ours.infer(request).input_spikes)
        cost, model = cost_of(ours.meter, None), discretise(form)
        # Both count a spike when it arrives, which is a step after it is sent.
        theirs = _simulate(Netlist(model), np.vstack(lines)[:-1])
        their_uj = 1e6 * theirs["energy"]["total"] / len(lines)
        low_uj, high_uj = cost["energy_uj"]
        figures = {
            "ours_uj": energy_uj(cost, PRICES_PJ["SANA-FE"]),
            "sanafe_uj": their_uj,
            "low_uj": low_uj,
            "high_uj": high_uj,
            "our_spikes": cost["spikes"],
            "sanafe_spikes": theirs["neurons_fired"] / len(lines) - cost["input_spikes"],
        }
        yield Figures(name, figures)


def _simulate(netlist: Netlist, lines: Bools) -> dict[str, Any]:
    architecture, network = sanafe.load_loihi(), sanafe.Network()
    cores = [core for tile in architecture.tiles for core in tile.cores]
    units = {"default_synapse_hw_name": "loihi_dense_synapse", "soma_hw_name": "loihi_lif"}
    cells = list(network.create_neuron_group("cells", netlist.neurons, **units))
    inputs = list(network.create_neuron_group("inputs", netlist.lines))
    names = ("vth", "vmin", "bias", "decay_u", "decay_v", "refract_delay")
    for cell, *values in zip(cells, *(netlist.parameter(n).tolist() for n in names), strict=True):
        threshold, floor, bias, decay_u, decay_v, delay = values
        soma = {
            "threshold": threshold / 64,
            "reset_mode": "hard",
            "reverse_threshold": floor / 64,
            "reverse_reset_mode": "saturate",
            "bias": bias / 64,
            "input_decay": (4095 - decay_u) / 4096,
            "leak_decay": (4096 - decay_v) / 4096,
            "refractory_delay": delay - 1,
        }
        cell.set_attributes(soma_attributes=soma)
    for core, block in zip(cores, netlist.blocks, strict=False):
        for number in netlist.spans[block]:
            cells[number].map_to_core(core)
    for number, (line, spikes) in enumerate(zip(inputs, lines.T, strict=True)):
        core, unit = divmod(number, LINES_PER_CORE)
        soma = {"spikes": spikes.astype(int).tolist()}
        line.set_attributes(soma_hw_name=f"loihi_inputs[{unit}]", soma_attributes=soma)
        line.map_to_core(cores[len(netlist.blocks) + core])
    sources = cells + inputs
    firsts = {s: netlist.spans[block].start for block in netlist.blocks for s in block.synapses}
    for part, span in netlist.spans.items():
        for axon in part.axons:
            for source, targets, weights in terminals(axon, span):
                for target, weight in zip(firsts[axon.target] + targets, weights / 64, strict=True):
                    sources[source].connect_to_neuron(cells[target], {"weight": weight})
    chip = sanafe.SpikingChip(architecture)
    chip.load(network)
    return chip.sim(len(lines) + 1, timing_model="simple")
