"""Units as loggers and people spell them, and the names that they are attached to."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

_LONGEST = 200  # of a name or a unit
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_WORD = re.compile(r"[^\W\d_]+|\d+")
# They say how a value was sampled, or that it has no unit.
_FILLERS = {"avg", "ave", "average", "mean", "smp", "wvt", "component", "comp", "in", "none"}
_OTHER_UNITS = re.compile(r"m?[vag]|k?hz|(deg)?[cfk]|[hk]?pa|mbar|pp[mb]|bft|beaufort|counts?")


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
