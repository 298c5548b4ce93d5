"""The arrays that the kernel reads: the host's instructions and memory, and the chip's synapses."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from instar.backends.chip.netlist import Netlist
from instar.backends.emulator.layout import LANES, RESERVED, Op
from instar.core.arrays import Floats, Ints
from instar.core.errors import UnsupportedError
from instar.files.cache import Arrays

_SHORTEST_RUN = 4
_WIDEST_GAP = 4


class Assembler:
    """An operand is an array of places in memory. Instructions need them to be consecutive."""

    def __init__(self) -> None:
        self._code: list[tuple[int, ...]] = []
        self._indices: list[int] = []
        self._memory: list[Floats] = []
        self._size = 0
        self.zeros(RESERVED)

    def store(self, *values: ArrayLike) -> Ints:
        """New memory that starts with these values, end to end."""
        flat = np.concatenate([np.ravel(value) for value in values]).astype(np.float64)
        self._memory.append(flat)
        self._size += len(flat)
        return np.arange(self._size - len(flat), self._size)

    def zeros(self, size: int) -> Ints:
        return self.store(np.zeros(size))

    def emit(self, op: Op, n: int, out: int = 0, a: int = 0, b: int = 0) -> None:
        self._code.append((op, n, out, a, b))

    def consecutive(self, places: Ints) -> int:
        """The start of these places' values in a row, gathered anew each step if they are not."""
        if (np.diff(places) == 1).all():
            return int(places[0])
        row = int(self.zeros(len(places))[0])
        self.emit(Op.GATHER, len(places), row, self.listed(places))
        return row

    def apply(self, op: Op, out: Ints, a: Ints, b: Ints | None = None) -> None:
        """An instruction on operands that may lie anywhere."""
        if len(np.unique(out)) < len(out):
            raise UnsupportedError("a connection to the same dimension twice")
        first = self.consecutive(out)
        self.emit(op, len(out), first, self.consecutive(a), 0 if b is None else self.consecutive(b))
        if first != out[0]:
            self.emit(Op.SCATTER, len(out), self.listed(out), first)

    def add_product(self, out: Ints, matrix: Floats, vector: Ints) -> None:
        """`out += matrix @ vector`"""
        self.apply(Op.MATRIX_ADD, out, vector, self.store(len(vector), matrix.T))

    def add_sparse_product(self, out: Ints, matrix: sparse.sparray, vector: Ints) -> None:
        """`out += matrix @ vector`"""
        columns = sparse.csc_array(matrix)
        starts = len(vector) + 2 + 2 * columns.indptr
        entries = np.column_stack([columns.indices, columns.data])
        self.apply(Op.SPARSE_ADD, out, vector, self.store(len(vector), starts, entries))

    def finish(self, output: Ints) -> Arrays:
        self.emit(Op.TRACE, len(output), a=self.consecutive(output))
        return {
            "code": np.array(self._code, np.uint64),
            "indices": np.array(self._indices, np.uint64),
            "memory": np.concatenate(self._memory),
            "outputs": np.array(len(output)),
        }

    def listed(self, places: Ints) -> int:
        self._indices += places.tolist()
        return len(self._indices) - len(places)


def pack_synapses(netlist: Netlist) -> Arrays:
    """Synapses one by one, or in dense runs that the kernel adds as vectors.

    A source s has `synapses[rows[2s]:rows[2s + 1]]`, each a word with its weight in the high half
    and its target in the low. From there to `rows[2s + 2]` come its runs, of two words each: length
    and first target, and the count of synapses and the place of their weights in `dense`. The
    weights that learn come first in `dense`, each connection's as one matrix.
    """
    dense: list[Ints] = [np.zeros(0, np.int64)]
    runs: list[list[int]] = [[] for _ in range(netlist.sources)]
    size = 0

    def add_run(source: int, target: int, weights: Ints, count: int) -> None:
        nonlocal size
        runs[source] += [len(weights) << 32 | target, count << 32 | size]
        dense.append(weights)
        size += len(weights)

    for synapse, sources, targets in netlist.plastic:
        for source, weights in zip(sources, synapse.weights, strict=True):
            add_run(source, targets.start, weights[0], len(targets))

    fixed = netlist.fixed
    owners = np.repeat(np.arange(netlist.sources), np.diff(fixed.indptr))
    breaks = (np.diff(fixed.indices) > _WIDEST_GAP) | (np.diff(owners) != 0)
    edges = np.flatnonzero(np.r_[True, breaks, True])
    single = np.ones(fixed.nnz, bool)
    for index in np.flatnonzero(np.diff(edges) >= _SHORTEST_RUN):
        run = slice(edges[index], edges[index + 1])
        targets = fixed.indices[run]
        weights = np.zeros(((targets[-1] - targets[0]) // LANES + 1) * LANES, np.int64)
        weights[targets - targets[0]], single[run] = fixed.data[run], False
        add_run(owners[run.start], int(targets[0]), weights, len(targets))

    singles = (fixed.data.astype(np.int64) << 32 | fixed.indices)[single]
    run_owners = np.repeat(np.arange(netlist.sources), list(map(len, runs)))
    rows = np.r_[2 * owners[single], 2 * run_owners + 1]
    words = np.r_[singles, np.array([word for own in runs for word in own], np.int64)]
    counts = np.bincount(rows, minlength=2 * netlist.sources)
    return {
        "rows": np.r_[0, np.cumsum(counts)].astype(np.uint64),
        "synapses": words[np.argsort(rows, kind="stable")].view(np.uint64),
        "dense": np.concatenate(dense).astype(np.int32),
    }
