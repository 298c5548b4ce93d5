"""A NIR graph as layers of cells, with all the linear nodes between two folded into one matrix."""

import math
from collections import deque
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import numpy as np
from scipy import sparse

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.importers.nir import cells, linear
from instar.importers.nir.cells import Cells
from instar.importers.nir.linear import MOST_WEIGHTS, Linear, Shape
from instar.importers.nir.reading import Node, Wiring, read_wiring

INPUT = ""  # as a source of spikes; no node has this name
MOST_CELLS = 128 * 1024  # those of one chip; and as many inputs
SNNTORCH_STEP_S = 1e-4
_MOST_PRODUCTS = 100 * MOST_WEIGHTS  # in folding, which then takes a few seconds


@dataclass(frozen=True)
class Sum:
    """A bias, and a matrix for the spikes of each source: `INPUT`, or a layer by its name."""

    weights: dict[str, sparse.csr_array]
    bias: Floats


@dataclass(frozen=True)
class Layer:
    shape: Shape
    cells: Cells
    input: Sum


@dataclass(frozen=True)
class Graph:
    """Several Input or Output nodes lie end to end, in the order of their names.

    Attributes:
        layers: Each comes after those that it hears in the same step. It hears itself, and any
            later layer, a step late.
        unused: The nodes' metadata, which has no meaning in NIR.
    """

    inputs: int
    layers: dict[str, Layer]
    output: Sum
    step_s: float
    unused: list[str]

    @property
    def outputs(self) -> int:
        return len(self.output.bias)


def read_graph(path: Path, step_s: float | None) -> Graph:
    """With no `step_s`, it is that in the graph's metadata, or else snnTorch's."""
    wiring = read_wiring(path)
    try:
        if step_s is None:
            stated = Node(path.name, "NIRGraph", wiring.metadata)
            step_s = stated.numbers("step_s", SNNTORCH_STEP_S).item()
        if not 0 < step_s < math.inf:
            raise InputError(f"step_s must be a positive number of seconds, not {step_s}.")
        with np.errstate(all="ignore"):
            return _Folder(wiring).graph(step_s)
    except ValueError as error:  # NumPy's too, for an array where one number belongs
        raise InputError(f"{path}: {error}") from None


class _Folder:
    def __init__(self, wiring: Wiring) -> None:
        self._nodes = nodes = wiring.nodes
        self._feeders: dict[str, list[str]] = {name: [] for name in nodes}
        self._fed: dict[str, list[str]] = {name: [] for name in nodes}
        for source, target in sorted(set(wiring.edges)):
            self._feeders[target].append(source)
            self._fed[source].append(target)
        self._shapes: dict[str, Shape] = {}  # of what each node is given
        self._maps: dict[str, Linear] = {}
        self._sums: dict[str, Sum] = {}  # what each node gives
        self._weights = self._products = 0

    def graph(self, step_s: float) -> Graph:
        self._check_kinds()
        passing = self._linear_nodes_in_order()
        self._find_shapes()
        inputs, spiking = self._named("Input"), self._named(*cells.KINDS)
        for names, what in ((inputs, "inputs"), (spiking, "cells")):
            if (count := sum(map(self._size, names))) > MOST_CELLS:
                raise InputError(f"it has {count:,} {what}, and the limit is {MOST_CELLS:,}.")
        lines, first = sum(map(self._size, inputs)), 0
        for name in inputs:
            self._sums[name] = _spikes_of(INPUT, self._size(name), lines, first)
            first += self._size(name)
        for name in spiking:
            self._sums[name] = _spikes_of(name, self._size(name), self._size(name), 0)
        for name in passing:
            self._sums[name] = self._through(name)
        layers = {name: self._layer(self._nodes[name], step_s) for name in spiking}
        output = _stacked([self._sums[name] for name in self._named("Output")])
        unused = [
            f"'{key}' of '{name}'"
            for name, node in self._nodes.items()
            if isinstance(metadata := node.fields.get("metadata"), dict)
            for key in metadata
        ]
        return Graph(lines, _in_order(layers), output, step_s, unused)

    def _named(self, *kinds: str) -> list[str]:
        return [name for name, node in self._nodes.items() if node.kind in kinds]

    def _size(self, name: str) -> int:
        return math.prod(self._shapes[name])

    def _check_kinds(self) -> None:
        for node in self._nodes.values():
            if node.kind not in ("Input", *cells.KINDS, *linear.KINDS):
                known = ", ".join(k for k in linear.KINDS if k not in ("Identity", "Output"))
                raise node.fault(
                    f"cannot run on Loihi. Use {', '.join(cells.KINDS)} cells, joined by {known}."
                )
            if node.kind == "Input" and self._feeders[node.name]:
                raise node.fault("is fed by another node.")
        for kind in ("Input", "Output"):
            if not self._named(kind):
                raise InputError(f"it has no {kind} node.")

    def _linear_nodes_in_order(self) -> list[str]:
        passing = {name: self._feeders[name] for name in self._named(*linear.KINDS)}
        try:
            order = [name for name in TopologicalSorter(passing).static_order() if name in passing]
        except CycleError as error:
            loop = " -> ".join(error.args[1])
            raise InputError(f"the cycle {loop:.200} has no spiking cells in it.") from None
        if not self._named(*cells.KINDS):
            raise InputError(f"it has no spiking cells: no {', '.join(cells.KINDS)} node.")
        return order

    def _find_shapes(self) -> None:
        """From the inputs onwards, and then from any cells that no input reaches."""
        for root in (*self._named("Input"), *self._named(*cells.KINDS)):
            if root not in self._shapes:
                self._shapes[root] = _own_shape(self._nodes[root])
                pending = deque([root])
                while pending:
                    pending += self._pass_shape_on(self._nodes[pending.popleft()])
        for name in self._nodes.keys() - self._shapes.keys():
            raise self._nodes[name].fault("is fed by no input and no cell.")

    def _pass_shape_on(self, node: Node) -> list[str]:
        """Returns the nodes that have thereby got their shapes."""
        shape = self._shapes[node.name]
        if node.kind in linear.KINDS:
            self._maps[node.name] = own = linear.KINDS[node.kind](node, shape)
            self._count(node, own.matrix.nnz + len(own.bias))
            shape = own.shape
        new = [name for name in self._fed[node.name] if name not in self._shapes]
        self._shapes |= dict.fromkeys(new, shape)
        for name in self._fed[node.name]:
            if self._size(name) != math.prod(shape):
                raise linear.misfit(self._nodes[name], f"{self._size(name)} values", shape)
        return new

    def _count(self, node: Node, weights: int) -> None:
        """Each is counted in its node and again when it is folded, so the limit is doubled."""
        self._weights += weights
        linear.check_weights(node, self._weights / 2)

    def _arriving(self, name: str) -> Sum:
        weights: dict[str, sparse.csr_array] = {}
        bias = np.zeros(self._size(name))
        for feeder in self._feeders[name]:
            bias = bias + self._sums[feeder].bias
            for source, matrix in self._sums[feeder].weights.items():
                weights[source] = weights[source] + matrix if source in weights else matrix
        return Sum(weights, bias)

    def _through(self, name: str) -> Sum:
        node, arriving, (matrix, bias, _) = (
            self._nodes[name],
            self._arriving(name),
            self._maps[name],
        )
        uses = np.bincount(matrix.indices, minlength=matrix.shape[1])
        for before in arriving.weights.values():
            products = int(uses @ np.diff(before.indptr))
            self._count(node, min(products, matrix.shape[0] * before.shape[1]))
            self._products += products
            if self._products > _MOST_PRODUCTS:
                raise node.fault(f"takes past the limit of {_MOST_PRODUCTS:,} products to fold.")
        weights = {source: matrix @ before for source, before in arriving.weights.items()}
        return Sum(weights, matrix @ arriving.bias + bias)

    def _layer(self, node: Node, step_s: float) -> Layer:
        shape, arriving = self._shapes[node.name], self._arriving(node.name)
        self._count(node, sum(matrix.nnz for matrix in arriving.weights.values()) // 2)
        own = cells.cells_of(node, shape, step_s)
        sizes = abs(arriving.bias) + sum(abs(m).sum(axis=1) for m in arriving.weights.values())
        if not np.isfinite(own.gain * sizes).all():
            raise node.fault("gets an infinite input.")
        return Layer(shape, own, arriving)


def _own_shape(node: Node) -> Shape:
    if node.kind != "Input":
        return node.numbers("v_threshold").shape or (1,)
    shape = tuple(map(int, node.numbers("shape").ravel())) or (1,)
    if min(shape) < 1 or math.prod(shape) > MOST_CELLS:
        raise node.fault(f"has the shape {shape[:8]}. It may have 1 to {MOST_CELLS:,} values.")
    return shape


def _spikes_of(source: str, size: int, among: int, first: int) -> Sum:
    return Sum({source: sparse.csr_array(sparse.eye(size, among, first))}, np.zeros(size))


def _stacked(sums: list[Sum]) -> Sum:
    widths = {source: m.shape[1] for each in sums for source, m in each.weights.items()}

    def rows(each: Sum, source: str) -> sparse.csr_array:
        return each.weights.get(source, sparse.csr_array((len(each.bias), widths[source])))

    weights = {s: sparse.csr_array(sparse.vstack([rows(each, s) for each in sums])) for s in widths}
    return Sum(weights, np.concatenate([each.bias for each in sums]))


def _in_order(layers: dict[str, Layer]) -> dict[str, Layer]:
    """Depth first from the input: an edge that leads back to the path so far closes a loop."""
    finished, seen = [], {INPUT}
    hearers = {s: [n for n in layers if s in layers[n].input.weights] for s in (INPUT, *layers)}
    path = [(INPUT, iter([*hearers[INPUT], *layers]))]
    while path:
        if (name := next((n for n in path[-1][1] if n not in seen), None)) is None:
            finished.append(path.pop()[0])
        else:
            seen.add(name)
            path.append((name, iter(hearers[name])))
    return {name: layers[name] for name in reversed(finished[:-1])}
