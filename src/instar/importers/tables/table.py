"""A table's columns, as numbers or as labels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from instar.core.arrays import Bools, Floats
from instar.core.errors import InputError, suggest
from instar.files.input_files import MIB, expand
from instar.files.text import plain_text, read_bytes
from instar.importers.tables.cells import (
    decimal_mark,
    has_value,
    is_ambiguous,
    is_missing,
    normalise,
    split_unit,
    to_number,
    ungrouped,
)
from instar.importers.tables.layout import data_rows, split_header
from instar.importers.tables.rows import Row, split_rows

LIMIT_BYTES = 64 * MIB
_FILL_VALUE = 1e25  # NetCDF and many loggers write 1e30 or more for no value
_VANISHING = 1e-100  # to divide by less could overflow


@dataclass(frozen=True)
class Table:
    """Columns are chosen by position, from the end if negative, or by name in any spelling."""

    path: Path
    headings: list[str] | None  # as they were written
    lines: list[int] = field(repr=False)
    _columns: list[tuple[str, ...]] = field(repr=False)
    _decimal_mark: str = field(default=".", repr=False)
    _units: list[str] | None = field(default=None, repr=False)
    titles: list[list[str]] = field(default_factory=list, repr=False)  # the cells above the header

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def names(self) -> list[str] | None:
        return self.headings and [normalise(heading) for heading in self.headings]

    @property
    def header_in_words(self) -> str:
        return (
            f"its header has {', '.join(self.headings):.400}"
            if self.headings
            else "it has no header"
        )

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self._columns)

    def numbers(self, column: int | str, *, missing_ok: bool = False) -> Floats:
        """Finite values, shape (rows,). With `missing_ok`, a blank or NAN cell gives NaN."""
        index = self.index(column)
        return self._values(index, self._columns[index], missing_ok=missing_ok)

    def readings(self, column: int | str, *, words_ok: bool = True) -> Floats:
        """An instrument's values: NaN for a missing one, and for a word such as ERR or #DIV/0!."""
        index = self.index(column)
        unit, figures = self._unit_in_cells(index), []
        for cell in self._columns[index]:
            figure, own = split_unit(cell) if unit else (cell, "")
            spoilt = is_missing(cell) or (
                words_ok and (cell[0] == "#" or not any(map(str.isdigit, cell)))
            )
            figures.append("" if spoilt else figure if own == unit else cell)
        values = self._values(index, figures, missing_ok=True)
        values[abs(values) < _VANISHING] *= 0
        return np.where(abs(values) < _FILL_VALUE, values, np.nan)

    def rises(self, index: int) -> bool:
        """Whether it holds numbers that go up in nearly every row, as a clock does."""
        try:
            steps = np.diff(self.readings(index))
        except InputError:
            return False
        return np.count_nonzero(steps > 0) >= 0.9 * len(steps)

    def heading(self, index: int) -> str:
        return self.headings[index] if self.headings else ""

    def unit(self, index: int) -> str:
        """As the column's cells or the row of units give it."""
        return self._unit_in_cells(index) or (self._units[index] if self._units else "")

    def labels(self, column: int | str) -> list[str]:
        """The normalised text of each row's cell; empty for a blank one."""
        cells = self._columns[self.index(column)]
        spellings = {cell: normalise(cell) for cell in set(cells)}
        return [spellings[cell] for cell in cells]

    def texts(self, column: int | str) -> list[str]:
        """Each row's cell, as it was written."""
        return [cell.strip() for cell in self._columns[self.index(column)]]

    def filled_texts(self, column: int | str) -> list[str]:
        """The same, with an empty text for NAN and its like."""
        return ["" if is_missing(cell) else cell for cell in self.texts(column)]

    def require(self, sound: Bools, rule: str) -> None:
        """Raise at the first row that is not `sound`."""
        if not sound.all():
            raise InputError(f"{self.path}, line {self.lines[int(sound.argmin())]}: {rule}.")

    def index(self, column: int | str) -> int:
        if not isinstance(column, str):
            if -self.width <= column < self.width:
                return column % self.width
            needed = column + 1 if column >= 0 else -column
            raise InputError(
                f"{self.path} needs at least {needed} columns but has {self.width}. "
                "Check that it is the right file."
            )
        if self.names is None:
            raise InputError(
                f"{self.path} has no header, so no column '{column}'. "
                "Add a first line that names each column."
            )
        name = normalise(column)
        if name not in self.names:
            raise InputError(
                f"{self.path} has no column '{column}'. {suggest(column, self.headings or ())}"
            )
        if self.names.count(name) > 1:
            raise InputError(f"{self.path} has several columns named '{column}'. Rename them.")
        return self.names.index(name)

    def _values(self, index: int, cells: Sequence[str], *, missing_ok: bool) -> Floats:
        values, cells = np.empty(len(self)), ungrouped(cells, self._decimal_mark)
        for row, cell in enumerate(cells):
            value = to_number(cell)
            if value is None or math.isinf(value):
                raise self._fault(row, index, "is not a finite number. Correct or delete the row.")
            if math.isnan(value) and not missing_ok:
                raise self._fault(row, index, "is a missing value. Fill it in or delete the row.")
            if is_ambiguous(cell, self._decimal_mark):
                raise self._fault(
                    row,
                    index,
                    "may have a decimal mark or a thousands separator. "
                    "Write all numbers with decimal points and no separators.",
                )
            values[row] = value
        return values

    def _unit_in_cells(self, index: int) -> str:
        return split_unit(next(filter(has_value, self._columns[index]), ""))[1]

    def _fault(self, row: int, index: int, fault: str) -> InputError:
        name = f" ({self.headings[index]})" if self.headings and self.headings[index] else ""
        cell = self._columns[index][row]
        value = repr(cell[:40]) if cell else "the blank cell"
        return InputError(
            f"{self.path}, line {self.lines[row]}, column {index + 1}{name}: {value} {fault}"
        )


def read_table(path: Path | str) -> Table:
    """Read delimited text in any of the forms that docs/reference/tables.md lists."""
    path = expand(path)
    return parse_table(path, read_bytes(path, LIMIT_BYTES), lambda _: False)


def parse_table(path: Path, raw: bytes, is_known: Callable[[str], bool]) -> Table:
    """`is_known` says which names the caller expects, which helps to find the header."""
    text = plain_text(path, raw)
    rows = split_rows(path, text)
    layout = split_header(path, rows, is_known)
    data, width = data_rows(path, layout, ends_in_mid_line=not text.endswith("\n")), layout.width
    for row in data:
        if len(row.cells) < layout.least or any(row.cells[width:]):
            raise InputError(
                f"{path}, line {row.line}: expected {width} cells but found {row.extent}. "
                "Correct the row, or start it with '#' if it is not data."
            )

    def padded(row: Row) -> list[str]:
        return row.cells[:width] + [""] * (width - len(row.cells))

    columns = list(zip(*map(padded, data), strict=True))
    names = layout.header and padded(layout.header)
    # A spreadsheet saves the empty columns to the left of its table too.
    margin = next(i for i in range(width) if any(columns[i]) or (names and names[i]))
    return Table(
        path,
        names[margin:] if names else None,
        [row.line for row in data],
        columns[margin:],
        decimal_mark((cell for row in data for cell in row.cells), rows.delimiter),
        padded(layout.units)[margin:] if layout.units else None,
        [row.cells[margin:] if not any(row.cells[:margin]) else row.cells for row in layout.titles],
    )
