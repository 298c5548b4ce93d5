"""What an import had to change, in words."""

from collections.abc import Iterator

import numpy as np

from instar.backends.chip.integer_network import FLOOR
from instar.backends.chip.placement import Core, IntegerCells
from instar.backends.chip.weights import EXPONENTS, level_size
from instar.backends.nir.timing import Population
from instar.core.arrays import Ints
from instar.importers.nir.graph import Graph


def changes(
    graph: Graph, population: Population, cells: IntegerCells, cores: list[Core], *, finely: bool
) -> Iterator[str]:
    yield f"Step: one of {graph.step_s:g} s in the graph is one of 1 ms on the chip."
    own = np.concatenate(list(population.columns.values()))
    yield _rounding(cells, cores, own, finely)
    yield (
        "Reset: a cell that fires goes to v_reset. NIR does not record a reset by subtraction, the"
        " default in snnTorch and sinabs, so a network that was trained with that will differ."
    )
    yield f"Floor: a potential stops at about {FLOOR / np.median(cells.vth[own]):,.0f} thresholds."
    delay = population.delay
    yield f"Delay: each layer adds a step, so the output is {delay} step{'s' * (delay > 1)} late."
    for source, target in population.late_loops:
        steps = 1 + population.depths[source] - population.depths[target]
        yield f"Delay: the loop from '{source}' back to '{target}' takes {steps} steps, and not 1."
    if added := len(cells.vth) - len(own):
        yield f"Added cells: {added:,}, to time the biases and any spikes that skip a layer."
    read_out = population.read_out
    if (read_out.data != 1).any() or read_out.nnz > read_out.shape[0] or graph.output.bias.any():
        yield "Output: the linear nodes after the last cells run on the host."
    if graph.unused:
        yield f"Metadata is not used: {', '.join(graph.unused):.300}."


def _rounding(cells: IntegerCells, cores: list[Core], own: Ints, finely: bool) -> str:
    errors = np.zeros(len(cells.vth))
    for core in (core for core in cores if core.synapses):
        exponent = EXPONENTS[0] if finely else core.synapses[0].exponent
        errors[core.cells] = level_size(exponent) / 2 / cells.vth[core.cells]
    said = f"Rounding: weights move by up to about {errors[own].max():.1g} of a threshold, and"
    said += " decays are in parts of 4096."
    if not finely:
        return f"{said} Each weight has only 8 bits, as the chip has no room for more."
    synapses = sum(each.weights.nnz for core in cores for each in core.synapses)
    return (
        f"{said} A weight that needs more than 8 bits is two synapses, so {cells.weights.nnz:,}"
        f" weights take {synapses:,}."
    )
