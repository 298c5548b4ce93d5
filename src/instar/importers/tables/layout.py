"""Telling a table's data from its titles, header, units and footer."""

import logging
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from instar.core.errors import InputError
from instar.importers.tables.cells import has_value, is_blank, is_figure, is_number, is_unit
from instar.importers.tables.rows import WHITESPACE, Row, Rows

# A number with a unit or a typing slip, a spreadsheet's error value, or a blank.
_SPOILT_NUMBER = re.compile(r"[-+]?\.?\d|#|$")

_MOST_TITLES, _MOST_NOTES = 500, 4
_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std?(ev)?|sd|count"
)
_ROWS_TO_COMPARE = 20
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Shape:
    """What a table's typical rows look like, by which its other lines are told from them."""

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


def _typical_shape(path: Path, filled: list[Row]) -> Shape:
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


def _may_be_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return has_value(filled[0]) or 2 * sum(map(is_number, filled)) >= len(filled)


class Layout(NamedTuple):
    titles: list[Row]  # all that is above the header, comments too
    header: Row | None
    notes: list[Row]  # between the header and the data
    units: Row | None
    data: list[Row]
    width: int
    least: int  # the cells that a row must have


def split_header(path: Path, rows: Rows, is_known: Callable[[str], bool]) -> Layout:
    """A line with two names that the reader knows is the header. Without one, shape decides."""
    if logged := _split_toa5(path, rows.filled):
        return logged
    shape = _typical_shape(path, rows.filled)
    if header := _known_header(rows, shape, is_known):
        layout = _split_at(path, rows, shape, header)
    else:
        layout = _split_by_shape(path, rows, shape)
    comments = [row for row in rows.comments if not header or row.line != header.line]
    if hidden := [row.line for row in comments if shape.is_data(row)]:
        _log.warning("%s: skipped %d commented rows, from line %d.", path, len(hidden), hidden[0])
    top = (layout.header or layout.data[0]).line
    return layout._replace(titles=sorted(layout.titles + [r for r in comments if r.line < top]))


def _known_header(rows: Rows, shape: Shape, is_known: Callable[[str], bool]) -> Row | None:
    top = rows.filled[:_MOST_TITLES]
    first_line = next((row.line for row in top if shape.is_data(row)), top[-1].line)
    comments = [row for row in rows.comments if row.line < first_line][-_MOST_TITLES:]
    for candidates in (top, comments):
        named = [row for row in candidates if not any(map(has_value, row.cells))]
        if rows.delimiter == WHITESPACE:  # there, only the count tells names from a remark
            named = [row for row in map(_with_units_joined, named) if shape.fits(row)]
        named = [row for row in named if len(row.cells) >= shape.width < 2 * row.extent]
        known = [sum(map(is_known, set(row.cells))) for row in named]
        if max(known, default=0) > 1:
            return named[known.index(max(known))]
    return None


def _with_units_joined(row: Row) -> Row:
    """Between spaces, 'x [mm]' is one name."""
    return row._replace(cells=re.findall(r"\S+(?: [(\[][^)\]]{0,40}[)\]])?", " ".join(row.cells)))


def _split_at(path: Path, rows: Rows, shape: Shape, header: Row) -> Layout:
    titles = [row for row in rows.filled[:_MOST_TITLES] if row.line < header.line]
    _refuse_data_above(path, [row for row in titles if shape.is_data(row)], header)
    data = [row for row in rows.filled if row.line > header.line]
    notes = [row for row in rows.comments if row.line == header.line + 1]
    for row in data[:_MOST_NOTES]:
        if any(map(has_value, row.cells)) or (_may_be_data(row) and not shape.is_units(row)):
            break
        notes.append(data.pop(0))
    if not data:
        raise InputError(f"{path} has no rows of numbers below its header.")
    units = next((row for row in notes if shape.is_units(row, share=0.3)), None)
    if skipped := [row for row in notes if row is not units and row not in rows.comments]:
        _log.warning(
            "%s: line %d is neither units nor data, and is skipped.", path, skipped[0].line
        )
    if all(len(row.cells) < header.extent for row in data):
        _log.warning("%s has more names than columns. They are matched from the left.", path)
    width = max(header.extent, shape.width)
    return Layout(titles, header, notes, units, data, width, max(shape.numeric) + 1)


def _split_by_shape(path: Path, rows: Rows, shape: Shape) -> Layout:
    filled, notes = rows.filled, []
    first = next((i for i, row in enumerate(filled) if shape.is_full_data(row)), len(filled))
    if header := _find_header(path, filled[:first], shape):
        start = filled.index(header)
        _refuse_data_above(path, filled[:start], header)
        notes = [row for row in filled[start + 1 : start + 2] if shape.is_units(row)]
        data = filled[start + 1 + len(notes) :]
    else:
        start = next((i for i, row in enumerate(filled[:first]) if _may_be_data(row)), first)
        data = filled[start:]
        _refuse_doubtful_start(path, filled[:start], data, rows.delimiter)
        header = _commented_header(rows, data[0], shape)
    width = max(shape.width, header.extent if header else 0)
    return Layout(filled[:start], header, notes, next(iter(notes), None), data, width, width)


def _split_toa5(path: Path, filled: list[Row]) -> Layout | None:
    """Campbell Scientific loggers write the station, names, units and processing, a line each."""
    top = next((i for i, row in enumerate(filled[:20]) if row.cells[0].upper() == "TOA5"), None)
    if top is None:
        return None
    # People add titles, and delete the units and processing lines.
    below = enumerate(filled[top + 1 : top + 5], top + 1)
    at = next((i for i, row in below if "TIMESTAMP" in map(str.upper, row.cells)), top + 1)
    notes = [row for row in filled[at + 1 : at + 3] if not _may_be_data(row)]
    if not (data := [row for row in filled[at + 1 :] if row not in notes]):
        raise InputError(f"{path} has a TOA5 header and no data. Collect it from the logger again.")
    header, units = filled[at], next(iter(notes), None)
    _refuse_data_above(path, filled[:top], header)
    return Layout(filled[:at], header, notes, units, data, header.extent, header.extent)


def _find_header(path: Path, above: list[Row], shape: Shape) -> Row | None:
    candidates = [row for row in above if shape.fits(row)]
    if len(candidates) > 1 and shape.is_units(candidates[-1]):
        candidates.pop()
    if not candidates:
        return None
    *earlier, last = candidates
    above_last = earlier[-1].cells if earlier and earlier[-1].line + 1 == last.line else []
    # A row of group names repeats them, or leaves cells blank.
    if above_last and all(above_last) and len(set(above_last)) == len(above_last):
        raise InputError(
            f"{path}: line {earlier[-1].line} and line {last.line} both look like column names. "
            "Keep one, and start the other with '#'."
        )
    return last


def _commented_header(rows: Rows, first: Row, shape: Shape) -> Row | None:
    """Names as numpy.savetxt writes them. Between spaces they cannot be told from a remark."""
    for row in rows.comments if rows.delimiter != WHITESPACE and shape.width > 1 else []:
        if row.line == first.line - 1 and shape.fits(row) and not any(map(is_number, row.cells)):
            return row
    return None


def _refuse_data_above(path: Path, titles: list[Row], header: Row) -> None:
    for row in titles:
        if sum(map(has_value, row.cells)) > 1 and _may_be_data(row):
            raise InputError(
                f"{path}, line {row.line}: this looks like data, above the header on line "
                f"{header.line}. Keep one table a file, or start the line with '#'."
            )


def _refuse_doubtful_start(path: Path, titles: list[Row], data: list[Row], delimiter: str) -> None:
    """Stop where a table that seems to have no header may have one after all."""
    first = data[0]
    if titles and titles[-1].line + 1 == first.line and delimiter != WHITESPACE:
        names = sum(map(bool, titles[-1].cells))
        halves = all(re.fullmatch(r"-?\d+,\d+", ",".join(row.cells)) for row in data)
        if names > 1 or (halves and delimiter == ","):
            raise InputError(
                f"{path}, line {titles[-1].line}: {names} column names above rows of "
                f"{first.extent} cells. Name every column, or start a title with '#'. "
                "If the numbers have decimal commas, separate the columns with ';'."
            )
    numbers = [cell for cell in first.cells if is_number(cell)]
    counting = [[str(start + i) for i in range(len(numbers))] for start in (0, 1)]
    fractions = any(re.match(r"-?\d*[.,]\d", cell) for row in data[1:9] for cell in row.cells)
    if len(numbers) > 2 and numbers in counting and fractions:
        raise InputError(
            f"{path}, line {first.line}: {', '.join(numbers[:3])} may be column names or data. "
            "Delete the line if they are names, or add a header above it if they are data."
        )


def data_rows(path: Path, layout: Layout, *, ends_in_mid_line: bool) -> list[Row]:
    """The rows without summaries, a footer, a cut line or a second header. Each is warned of."""
    data = _without_second_headers(path, layout)
    end = len(data)
    while end > max(1, len(data) - _ROWS_TO_COMPARE) and _is_footer(data[end - 1], data[0], layout):
        end -= 1
    if end < len(data):
        _log.warning(
            "%s: what starts with '%.40s' on line %d is a summary or a footer, and is left out.",
            *(path, _first_cell(data[end]), data[end].line),
        )
        return data[:end]
    if end > 1 and (len(data[-1].cells) < layout.least or (ends_in_mid_line and _is_cut(data))):
        _log.warning("%s: the last line, %d, is cut off and is left out.", path, data[-1].line)
        return data[:-1]
    return data


def _without_second_headers(path: Path, layout: Layout) -> list[Row]:
    """A logger that starts again writes its header again, and so do files that are joined."""
    above = {tuple(row.cells) for row in (*layout.titles, layout.header, *layout.notes) if row}
    again = [row.line for row in layout.data if tuple(row.cells) in above]
    if not again or len(again) == len(layout.data):
        return layout.data
    _log.warning("%s: the header comes again on line %d, and is skipped.", path, again[0])
    return [row for row in layout.data if tuple(row.cells) not in above]


def _first_cell(row: Row) -> str:
    return next(filter(None, row.cells))


def _is_footer(row: Row, first: Row, layout: Layout) -> bool:
    word = _first_cell(row)
    if _SUMMARY.fullmatch(word.lower().rstrip(":")):
        return not _SUMMARY.fullmatch(_first_cell(first).lower())
    if is_number(word) or word[0].isdigit() or any(map(has_value, row.cells)):
        return False
    alone = sum(map(bool, row.cells)) == 1 and _first_cell(first).lstrip("+-")[:1].isdigit()
    return len(row.cells) < layout.least or (alone and layout.width > 1)


def _is_cut(data: list[Row]) -> bool:
    """Whether the last cell is a mere beginning, to judge by the cells above it."""
    *above, last = (row.cells for row in data[-_ROWS_TO_COMPARE:])
    cell, column = last[-1], len(last) - 1
    others = [cells[column] for cells in above if len(cells) > column]
    if len(others) < _ROWS_TO_COMPARE - 1:
        return False
    if not all(map(has_value, others)):
        labels = {row.cells[column] for row in data[:-1] if len(row.cells) > column}
        return bool(cell) and cell not in labels and any(other.startswith(cell) for other in labels)
    usual = set(map(_decimals, others))
    return not has_value(cell) or (len(usual) == 1 and _decimals(cell) < min(usual))


def _decimals(cell: str) -> int:
    return len(fraction[1]) if (fraction := re.search(r"[.,](\d*)", cell)) else 0
