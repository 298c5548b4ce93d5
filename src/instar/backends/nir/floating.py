"""A NIR graph in floating point, in which a spike crosses all the layers in one step."""

import numpy as np

from instar.core.arrays import Bools, Floats
from instar.importers.nir.graph import INPUT, Graph, Sum


class FloatingGraph:
    """Its inputs fire regularly, as the host's neurons do for the chip."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.reset()

    def reset(self) -> None:
        sizes = {name: len(layer.input.bias) for name, layer in self._graph.layers.items()}
        self._phases = np.zeros(self._graph.inputs)
        self._fired = {name: np.zeros(size) for name, size in sizes.items()}
        self._states = {name: np.zeros((2, size)) for name, size in sizes.items()}

    def run(self, rates: Floats) -> tuple[dict[str, Bools], Floats]:
        """Each layer's spikes, and the output, for spikes per step of shape (steps, inputs)."""
        spikes, outputs = [], []
        for row in rates:
            self._step(row)
            spikes.append(self._fired.copy())
            outputs.append(self._sum(self._graph.output))
        layers = {name: np.array([step[name] for step in spikes], bool) for name in self._states}
        return layers, np.array(outputs)

    def _step(self, rates: Floats) -> None:
        self._fired[INPUT], self._phases = np.divmod(self._phases + rates, 1)
        for name, layer in self._graph.layers.items():
            cells, (current, potential) = layer.cells, self._states[name]
            current[:] = cells.keep_current * current + cells.gain * self._sum(layer.input)
            potential[:] = cells.keep_potential * potential + current + cells.leak
            self._fired[name] = fired = potential > cells.threshold
            potential[fired] = cells.reset[fired]

    def _sum(self, terms: Sum) -> Floats:
        return sum((m @ self._fired[source] for source, m in terms.weights.items()), terms.bias)
