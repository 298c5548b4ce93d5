"""A NIR graph as one population in which every spike takes a step to arrive, as on the chip.

A layer then runs behind the graph by its depth. So that all of its input is equally late, spikes
that skip a layer go through relay cells, and its bias comes from a clock cell that starts as late.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from instar.core.arrays import Floats, Ints
from instar.core.errors import InputError
from instar.importers.nir.cells import Cells
from instar.importers.nir.graph import INPUT, MOST_CELLS, Graph, Layer

_CLOCK = "/"  # no node has this name


@dataclass(frozen=True)
class Population:
    """Potentials are measured from the reset, in units of the threshold.

    Attributes:
        weights: Into the currents, shape (cells, cells + inputs).
        clocks: The cells that fire in every step, once they have begun. The first is given nothing,
            and fires by itself.
        columns: The cells of each of the graph's layers, in that layer's order.
        depths: By how many steps each layer is behind the graph.
        late_loops: The loops through several layers, which take longer than in the graph.
        read: The cells whose spikes make the output, `delay` steps behind the graph.
        read_out: From their spikes to the output, shape (outputs, read).
    """

    weights: sparse.csr_array
    keep_current: Floats
    keep_potential: Floats
    clocks: Ints
    columns: dict[str, Ints]
    depths: dict[str, int]
    late_loops: list[tuple[str, str]]
    read: Ints
    read_out: sparse.csr_array
    delay: int


def one_population(graph: Graph) -> Population:
    depths = {INPUT: 0}
    for name, layer in graph.layers.items():
        depths[name] = 1 + max((depths.get(source, 0) for source in layer.input.weights), default=0)
    builder = _Builder(graph, depths)
    for name, layer in graph.layers.items():
        builder.wire(name, layer)
    return builder.finish()


class _Builder:
    """Input lines are numbered from -inputs to -1 until the number of cells is known."""

    def __init__(self, graph: Graph, depths: dict[str, int]) -> None:
        self._graph, self._depths = graph, depths
        self._count = 0
        self._cells = {(INPUT, 0): np.arange(-graph.inputs, 0)}
        for name, layer in graph.layers.items():
            self._cells[name, 0] = self._new(len(layer.input.bias))[_by_pixel(layer.shape)]
        self._entries = [(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))]

    def _new(self, count: int) -> Ints:
        self._count += count
        if self._count > MOST_CELLS:
            raise InputError(f"with its relay cells it is over the limit of {MOST_CELLS:,} cells.")
        return np.arange(self._count - count, self._count)

    def _late(self, source: str, steps: int) -> Ints:
        """The cells that repeat a source's spikes so many steps later."""
        if source == _CLOCK and (_CLOCK, 0) not in self._cells:
            self._cells[_CLOCK, 0] = self._new(1)
        for step in range(1, steps + 1):
            if (source, step) not in self._cells:
                before = self._cells[source, step - 1]
                self._cells[source, step] = relays = self._new(len(before))
                self._entries.append((np.full(len(before), 2.0), relays, before))
        return self._cells[source, steps]

    def wire(self, name: str, layer: Layer) -> None:
        cells, own, depth = layer.cells, self._cells[name, 0], self._depths[name]
        span = cells.threshold - cells.reset
        for source, matrix in layer.input.weights.items():
            entries, lag = matrix.tocoo(), max(depth - self._depths[source] - 1, 0)
            weights = entries.data * (cells.gain / span)[entries.row]
            self._entries.append((weights, own[entries.row], self._late(source, lag)[entries.col]))
        for lag, weights in enumerate(_clock_weights(cells, layer.input.bias) / span):
            if weights.any():
                clock = self._late(_CLOCK, depth - 1 + lag)
                self._entries.append((weights, own, np.repeat(clock, len(own))))

    def finish(self) -> Population:
        graph, depths = self._graph, self._depths
        delay = max(1, *(depths[source] for source in graph.output.weights))
        read = np.concatenate([self._late(s, delay - depths[s]) for s in graph.output.weights])
        read_out = sparse.csc_array(sparse.hstack(list(graph.output.weights.values())))
        values, rows, sources = map(np.concatenate, zip(*self._entries, strict=True))
        size = self._count + graph.inputs
        weights = sparse.csr_array((values, (rows, sources % size)), shape=(self._count, size))
        weights.eliminate_zeros()
        columns = {name: self._cells[name, 0] for name in graph.layers}
        keep_current, keep_potential = np.zeros((2, self._count))
        for name, layer in graph.layers.items():
            keep_current[columns[name]] = layer.cells.keep_current
            keep_potential[columns[name]] = layer.cells.keep_potential
        return Population(
            weights=weights,
            keep_current=keep_current,
            keep_potential=keep_potential,
            clocks=np.array([own[0] for (s, _), own in self._cells.items() if s == _CLOCK], int),
            columns=columns,
            depths={name: depths[name] for name in graph.layers},
            late_loops=[
                (source, name)
                for name, layer in graph.layers.items()
                for source in layer.input.weights
                if depths[source] > depths[name]
            ],
            read=np.sort(read),
            read_out=sparse.csr_array(read_out[:, np.argsort(read)]),
            delay=delay,
        )


def _by_pixel(shape: tuple[int, ...]) -> Ints:
    """Each cell's place when channels come last, so that a core needs few of an image's pixels."""
    return np.arange(math.prod(shape)).reshape(-1, shape[0]).T.ravel()


def _clock_weights(cells: Cells, bias: Floats) -> Floats:
    """From three clocks that start a step apart, shape (3, cells).

    Only the bias passes through the current. What belongs to the potential alone is taken out of
    the current again in the next step: the leak, and once the start at zero, and not at the reset.
    """
    leak = cells.leak - (1 - cells.keep_potential) * cells.reset
    start = -cells.keep_potential * cells.reset
    kept = cells.keep_current
    return np.array(
        [cells.gain * bias + leak + start, -start - kept * (leak + start), kept * start]
    )
