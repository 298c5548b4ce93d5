"""Rows among a table's data that are not data: summaries, a footer, a cut line, a second header."""

import logging
import re
from pathlib import Path

from instar.importers.tables.cells import has_value, is_number
from instar.importers.tables.header import Layout
from instar.importers.tables.rows import Row

_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|std?(ev)?|sd|count"
)
_ROWS_TO_COMPARE = 20
_log = logging.getLogger(__name__)


def data_rows(path: Path, layout: Layout, *, ends_in_mid_line: bool) -> list[Row]:
    """The layout's rows without those, each kind of which is warned of."""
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
