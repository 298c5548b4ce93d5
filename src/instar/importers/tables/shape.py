"""What a table's typical rows look like, by which its other lines are told from them."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from instar.core.errors import InputError
from instar.importers.tables.cells import has_value, is_figure, is_number
from instar.importers.tables.rows import Row
from instar.importers.tables.units import is_blank, is_unit

# A number with a unit or a typing slip, a spreadsheet's error value, or a blank.
_SPOILT_NUMBER = re.compile(r"[-+]?\.?\d|#|$")


@dataclass(frozen=True)
class Shape:
    width: int  # up to the last cell that is ever filled
    padded_width: int
    numeric: list[int]  # the columns that hold numbers

    def fits(self, row: Row) -> bool:
        return self.width <= row.extent <= self.padded_width

    def is_full_data(self, row: Row) -> bool:
        if not self.fits(row):
            return False
        cells = [row.cells[column] for column in self.numeric]
        return any(map(has_value, cells)) or all(
            is_number(cell) or _SPOILT_NUMBER.match(cell) for cell in cells
        )

    def is_data(self, row: Row) -> bool:
        """Unlike `is_full_data`, only if every number is there."""
        return self.fits(row) and all(has_value(row.cells[i]) for i in self.numeric)

    def is_units(self, row: Row, share: float = 1.0) -> bool:
        """Whether it has units, or dashes for none, over this share of the numeric columns."""
        cells = [row.cells[i] for i in self.numeric if i < len(row.cells) and row.cells[i]]
        fitting = sum(cell[0] in "[(" or is_unit(cell) or is_blank(cell) for cell in cells)
        return bool(cells) and fitting >= share * len(cells) and not any(map(has_value, row.cells))


def measure(path: Path, filled: list[Row]) -> Shape:
    spread = filled[:: 1 + len(filled) // 500]
    typical = [row for row in spread if any(map(has_value, row.cells))]
    if not typical:
        raise InputError(
            f"{path} has no rows of numbers. "
            "Give one sample a line, with commas, semicolons, tabs or spaces between the values."
        )
    padded_width = Counter(len(row.cells) for row in reversed(typical)).most_common(1)[0][0]
    typical = [row for row in typical if len(row.cells) == padded_width]
    width = max(row.extent for row in typical)
    counts = [sum(is_figure(row.cells[column]) for row in typical) for column in range(width)]
    numeric = [column for column, count in enumerate(counts) if 2 * count >= max(counts)]
    return Shape(width, padded_width, numeric)


def may_be_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return has_value(filled[0]) or 2 * sum(map(is_number, filled)) >= len(filled)
