"""The host's instructions and memory, as the arrays that the kernel reads."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from instar.backends.emulator.layout import RESERVED, Op
from instar.core.arrays import Floats, Ints
from instar.core.errors import UnsupportedError
from instar.files.cache import Arrays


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
