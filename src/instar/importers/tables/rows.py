"""Splitting a table's text into rows of cells."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from instar.core.errors import InputError
from instar.importers.tables.cells import is_figure, is_number

WHITESPACE = " "
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
_DECLARATION = re.compile(r'\s*"?sep=([^"\w\n])"?[,;\t ]*\n', re.IGNORECASE)
# A spreadsheet's error values, such as #N/A and #DIV/0!, are cells and not comments.
_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|```)")


class Row(NamedTuple):
    """The trimmed cells that start on one line of the file."""

    line: int
    cells: list[str]

    @property
    def extent(self) -> int:
        """The number of cells up to the last filled one."""
        count = len(self.cells)
        while count and not self.cells[count - 1]:
            count -= 1
        return count


class Rows(NamedTuple):
    """A file's filled rows, and apart from them its comments, split in the same way."""

    delimiter: str
    filled: list[Row]
    comments: list[Row]


def split_rows(path: Path, text: str) -> Rows:
    """Split at the delimiter that a `sep=` line declares, or else at the one that fits best."""
    if declared := _DECLARATION.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    lines = text.split("\n")
    delimiter = declared[1] if declared else _find_delimiter(lines)
    rows = Rows(delimiter, [], [])
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        try:
            if comment := _COMMENT.match(line):
                rows.comments.append(Row(number, _split(line[comment.end() :], delimiter)))
            elif any(cells := _record(line, numbered, delimiter)):
                rows.filled.append(Row(number, cells))
        except csv.Error:
            if not any(lines[number:]):  # the file was cut there, which leaves a row too short
                rows.filled.append(Row(number, [line]))
                break
            raise InputError(
                f"{path}, line {number}: a quoted cell does not end where it should. "
                "Close or remove the quote."
            ) from None
    return rows


def _record(line: str, following: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """The cells of one row, which takes further lines only if a quoted cell runs over them."""
    if '"' not in line or not _parse([line + "\n", "more"], delimiter)[-1].endswith("\nmore"):
        return _split(line, delimiter)

    def lines() -> Iterator[str]:
        yield line + "\n"
        yield from (text + "\n" for _, text in following)

    # Strict, so that a stray quote cannot swallow the rows below it.
    return [cell.strip() for cell in _parse(lines(), delimiter, strict=True)]


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if delimiter == WHITESPACE else delimiter)
    elif delimiter == WHITESPACE:
        cells = _parse([" ".join(line.split())], delimiter)
    else:
        cells = _parse([line], delimiter)
    return [cell.strip() for cell in cells]


def _parse(lines: Iterator[str] | list[str], delimiter: str, strict: bool = False) -> list[str]:
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))


def _find_delimiter(lines: list[str]) -> str:
    """csv.Sniffer is no use here: it takes decimal commas for delimiters and trips on titles."""
    filled = [line for line in lines if line.strip(' \t,;|"') and not _COMMENT.match(line)]
    # The middle of a file is clear of titles and footers.
    trial = [line[: csv.field_size_limit()] for line in filled[len(filled) // 2 :][:200]]
    scores = {}
    for delimiter in _DELIMITERS:
        rows = [_split(line, delimiter) for line in trial]
        cells = [cell for row in rows for cell in row[:100] if cell]
        if cells and 2 * sum(len(row) > 1 for row in rows) >= len(rows):
            scores[delimiter] = sum(map(_is_one_value, cells)) / len(cells)
    # Spaces also occur inside labels, so they beat a real delimiter only by a perfect split.
    if len(scores) > 1 and scores.get(WHITESPACE, 1) < 1:
        del scores[WHITESPACE]
    # A single column is read as if by semicolons, which leaves its decimal commas whole.
    return max(scores, key=scores.__getitem__, default=";")


def _is_one_value(cell: str) -> bool:
    if is_figure(cell):
        return True
    return not re.search(r"[\t;,|]", cell) and not all(map(is_number, cell.split()))
