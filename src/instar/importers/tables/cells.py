"""What one cell means: a name, a number or a missing value."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from instar.importers.tables.units import is_unit

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "?", "-"}
# Typographic signs, and the thousands separators that cannot be taken for anything else.
_TYPOGRAPHY = str.maketrans("\u2212\u2013\uff0e", "--.", "\u00a0\u202f\u2009'\u2019")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_AS_IN_ACCOUNTS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")  # negative numbers
_WITH_UNIT = re.compile(r"([-+\u2212]?[\d.,]*\d)\s?([^\W\d][\w/]{0,7}|\u00b0)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")


def normalise(text: str) -> str:
    """Fold case and punctuation, so that 'Move  Forward' and 'move_forward' are 'move-forward'."""
    folded = unicodedata.normalize("NFKC", text).casefold().strip()
    return re.sub(r"[\s_\-\u2010-\u2015]+", "-", folded)


def to_number(cell: str) -> float | None:
    """The value, with a lone point or comma as the decimal mark. NaN if missing; None if text."""
    if "_" in cell:  # Python would read the label 1_2 as twelve.
        return None
    try:
        return float(cell)
    except ValueError:
        cell = cell.translate(_TYPOGRAPHY)
    if cell.casefold() in _MISSING:
        return math.nan
    if negative := _AS_IN_ACCOUNTS.fullmatch(cell):
        cell = f"-{negative[1] or negative[2]}"
    if (grouped := _GROUPED.fullmatch(cell)) and not _EITHER_WAY.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    try:
        return None if cell.endswith(",") else float(cell.replace(",", "."))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    """Whether the cell holds a number, or a word that stands for a missing one."""
    return bool(cell) and to_number(cell) is not None


def has_value(cell: str) -> bool:
    """Unlike `is_number`, false for words such as Na, which may be names."""
    return any(map(str.isdigit, cell)) and is_number(split_unit(cell)[0])


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def split_unit(cell: str) -> tuple[str, str]:
    """'1.5 m/s' as its number and its unit. Any other cell has no unit."""
    parts = _WITH_UNIT.fullmatch(cell)
    return (parts[1], parts[2]) if parts and is_unit(parts[2]) else (cell, "")


def is_ambiguous(cell: str, mark: str) -> bool:
    """Whether this is like 1,234 in a table whose decimal `mark` is not the one in the cell."""
    other = "," if mark == "." else "."
    return other in cell and bool(_EITHER_WAY.fullmatch(cell.translate(_TYPOGRAPHY)))


def ungrouped(cells: Sequence[str], mark: str) -> Sequence[str]:
    """Beside a number such as 1,234.5, the comma of 1,234 can only be a separator too."""
    other = "," if mark == "." else "."
    if any(other in cell and mark in cell and _GROUPED.fullmatch(cell) for cell in cells):
        return [cell.replace(other, "") if _GROUPED.fullmatch(cell) else cell for cell in cells]
    return cells


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The point or comma that these cells use before their fractions."""
    commas_seen = False
    for cell, _ in map(split_unit, cells):
        mark = max(".,", key=cell.rfind)
        if cell.count(mark) == 1 and is_number(cell):
            if not _EITHER_WAY.fullmatch(cell.translate(_TYPOGRAPHY)):
                return mark
            commas_seen |= mark == ","
    return "," if commas_seen and delimiter == ";" else "."


def is_figure(cell: str) -> bool:
    return is_number(cell) or has_value(cell)
