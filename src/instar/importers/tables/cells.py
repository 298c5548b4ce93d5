"""What one cell means: a number, a missing value, a unit, or a column's name."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "?", "-"}
# Typographic signs, and the thousands separators that cannot be taken for anything else.
_TYPOGRAPHY = str.maketrans("\u2212\u2013\uff0e", "--.", "\u00a0\u202f\u2009'\u2019")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_AS_IN_ACCOUNTS = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")  # negative numbers
_WITH_UNIT = re.compile(r"([-+\u2212]?[\d.,]*\d)\s?([^\W\d][\w/]{0,7}|\u00b0)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_LONGEST = 200  # of a name or a unit
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_WORD = re.compile(r"[^\W\d_]+|\d+")
# They say how a value was sampled, or that it has no unit.
_FILLERS = {"avg", "ave", "average", "mean", "smp", "wvt", "component", "comp", "in", "none"}
_OTHER_UNITS = re.compile(r"m?[vag]|k?hz|(deg)?[cfk]|[hk]?pa|mbar|pp[mb]|bft|beaufort|counts?")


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


def words(text: str) -> list[str]:
    """In lower case: 'WindSpeed_10m' is wind, speed, 10, m."""
    text = (
        unicodedata.normalize("NFKC", text[:_LONGEST])
        .replace("\u00b0", " deg ")
        .replace("\u03bc", "u")
    )
    return _WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


@dataclass(frozen=True, eq=False)
class Quantity:
    usual_unit: str
    scales: Mapping[str, float]  # by a unit's letters and digits, so that m/s and m_s are "ms"

    def scale(self, unit: str) -> float | None:
        """What turns this unit into the usual one, if it is a unit of this quantity."""
        if "/" in unit and "/" not in self.usual_unit:
            return None
        return self.scales.get("".join(words(unit)))


def _spelt(scales: dict[str, float]) -> dict[str, float]:
    return {name: scale for names, scale in scales.items() for name in names.split()}


def _prefixed(names: str, prefixes: dict[str, float]) -> dict[str, float]:
    return {p + name: scale for p, scale in _spelt(prefixes).items() for name in names.split()}


_SECONDS = (
    _spelt({"s sec secs second seconds": 1.0, "min mins minute minutes": 60.0})
    | _spelt({"h hr hrs hour hours": 3600.0, "d day days": 86_400.0})
    | _prefixed("s sec secs second seconds", {"m milli": 1e-3, "u micro": 1e-6, "n nano": 1e-9})
)
_METRES = (
    _spelt({"m meter meters metre metres": 1.0, "ft foot feet": 0.3048, "in inch inches": 0.0254})
    | _spelt({"mi mile miles": 1609.344, "micron microns": 1e-6})
    | _prefixed(
        "m meter meters metre metres",
        {"k kilo": 1e3, "d deci": 0.1, "c centi": 0.01, "m milli": 1e-3, "u micro": 1e-6},
    )
)
_METRES_A_SECOND = {
    form.format(length, time): metres / _SECONDS[time]
    for length, metres in _METRES.items()
    for time in ("s", "sec", "second", "min", "minute", "h", "hr", "hour")
    for form in ("{}{}", "{}{}1", "{}p{}", "{}per{}")
    if length != "in" or time == "s"
} | _spelt(
    {"mph": 0.44704, "kph": 1 / 3.6, "kn kt kts knot knots": 1852 / 3600, "fpm": 0.3048 / 60}
)
_DEGREES = _spelt({"deg degs degree degrees degt degtrue degn ø": 1.0})

TIME = Quantity("s", _SECONDS)
LENGTH = Quantity("m", _METRES)
SPEED = Quantity("m/s", _METRES_A_SECOND)
ANGLE = Quantity("deg", _DEGREES | _spelt({"rad radian radians": math.degrees(1)}))


def is_unit(text: str) -> bool:
    """Of any quantity, also of those that instar never reads."""
    if any(quantity.scale(text) for quantity in (TIME, LENGTH, SPEED, ANGLE)):
        return True
    return bool(
        _OTHER_UNITS.fullmatch("".join(words(text))) or re.fullmatch(r"\S{0,20}[/%]\S{0,20}", text)
    )


def is_blank(unit: str) -> bool:
    """Whether a cell in a row of units gives none."""
    return not set(words(unit)) - _FILLERS - {"1"}


class Heading(NamedTuple):
    """A column's name, taken apart."""

    key: str  # its words without the unit, with spaces between them
    unit: str
    remarks: list[str]  # what else it has in brackets

    @classmethod
    def of(cls, text: str, quantity: Quantity | None) -> "Heading":
        """Only a unit of `quantity` counts: u_min is a speed's minimum, t_min a time in minutes."""
        text = unicodedata.normalize("NFKC", text[:_LONGEST])
        inside = [part.strip() for part in _BRACKETS.findall(text)]
        unit = next((part for part in inside if quantity and quantity.scale(part)), "")
        remarks = [part for part in inside if part != unit and not is_blank(part)]
        every = words(_BRACKETS.sub(" ", text))
        name = [word for word in every if word not in _FILLERS]
        for start in range(max(len(name) - 3, 1), len(name)) if quantity and not unit else ():
            if quantity and quantity.scale(ending := "_".join(name[start:])):
                name, unit = name[:start], ending
                break
        numbers = [part for part in inside if part.isdigit()]
        return cls(" ".join(name + numbers), unit, [r for r in remarks if not r.isdigit()])
