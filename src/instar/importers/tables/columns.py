"""A table's columns by what they mean, in SI units, with every assumption said."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from instar.core.arrays import Bools, Floats
from instar.core.errors import InputError, suggest
from instar.files.input_files import expand
from instar.files.text import read_bytes
from instar.importers.tables.cells import TIME, Heading, Quantity, is_blank, is_unit, normalise
from instar.importers.tables.clock_text import is_clock
from instar.importers.tables.table import LIMIT_BYTES, Table, parse_table

IDENTITY = (
    "(track|traj|trajectory|obj|object|target|particle|animal|individual|subject|fly|flight"
    "|insect|marker|trial|run|session|sensor|anemometer|station|site|node|device|mast)"
    "( ?(id|ids|no|nr|num|number|name|index|idx))?|(.+ )?id|name|identity"
)
# What loggers write for no reading.
CODES = (
    *(99, 99.5, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99),
    *(99_999, 999_999, 6999, 7999, 32_767, 32_768, 65_535),
)

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^)\]]+)[)\]]")
_UNIT_IN_TITLE = re.compile(r"\bunits?\W+([^\s,;)]+)|\bin (\w+/\w+)", re.IGNORECASE)
_TIMELIKE = re.compile(r"(.+ )?(t|\w*time|time\w+|\w*stamp|date\w*|clock|epoch|utc|millis)( .+)?")
_OUTLYING = 2.0
_log = logging.getLogger(__name__)


class Role(NamedTuple):
    """What a column can be for. Its `names` are patterns for a heading's key, the surest first."""

    names: tuple[str, ...]
    quantity: Quantity | None = None


class Kind(NamedTuple):
    """A kind of table, and the setting with which a user names its columns."""

    setting: str
    roles: Mapping[str, Role]

    def knows(self, heading: str) -> bool:
        return any(
            re.fullmatch("|".join(role.names), Heading.of(heading, role.quantity).key)
            for role in self.roles.values()
        )


class Use(NamedTuple):
    column: int  # from 0
    unit: str = ""


class Columns:
    """`chosen` gives a role's column by heading or by number from 1, and may add a unit: `A [mm]`.

    Attributes:
        used: The column that was read for each role.
        unitless: The names of those that state no unit, by the unit that was assumed.
    """

    def __init__(self, table: Table, kind: Kind, chosen: Mapping[str, str]) -> None:
        self.table, self.kind = table, kind
        self.used: dict[str, Use] = {}
        self.unitless: defaultdict[str, list[str]] = defaultdict(list)
        self._converted: set[str] = set()
        self.chosen = {role: self._choice(role, text) for role, text in chosen.items()}

    @classmethod
    def read(
        cls,
        path: Path,
        kind: Kind,
        chosen: Iterable[tuple[str, str]] = (),
        raw: bytes | None = None,
    ) -> "Columns":
        """`raw` is the file's bytes, if they were read already."""
        path, named = expand(path), {normalise(text) for _, text in chosen}
        raw = read_bytes(path, LIMIT_BYTES) if raw is None else raw
        table = parse_table(path, raw, lambda cell: normalise(cell) in named or kind.knows(cell))
        return cls(table, kind, dict(chosen))

    def assume(self, text: str) -> None:
        """Say which convention is followed where the file is silent."""
        _log.info("%s: %s", self.table.path, text)

    def warn(self, text: str) -> None:
        _log.warning("%s: %s", self.table.path, text)

    def warn_of_rows(self, rows: Bools, what: str) -> None:
        """The `{}` in `what` becomes '5 rows, from line 3'."""
        if count := np.count_nonzero(rows):
            first = f"line {self.table.lines[int(rows.argmax())]}"
            where = f"1 row, on {first}" if count == 1 else f"{count} rows, from {first}"
            self.warn(what.format(where))

    def name(self, index: int) -> str:
        heading = self.table.heading(index)
        return f"'{heading:.60}'" if heading else f"column {index + 1}"

    def fix(self, role: str, value: str = "NAME") -> str:
        return f"--set {self.kind.setting}.{role}={value}"

    def unit_fix(self, role: str, unit: str) -> str:
        index = self.used[role].column
        return self.fix(role, f"'{self.table.heading(index) or index + 1} [{unit}]'")

    @property
    def taken(self) -> set[int]:
        """The columns that have a role."""
        return {use.column for use in (*self.used.values(), *self.chosen.values())}

    def matching(self, pattern: str, quantity: Quantity | None = None) -> list[int]:
        """The columns with such a key that have no role yet."""
        taken = self.taken
        return [
            index
            for index, heading in enumerate(self.table.headings or ())
            if index not in taken and re.fullmatch(pattern, Heading.of(heading, quantity).key)
        ]

    def all_matching(self, role: str, but: str | None = None) -> list[int]:
        """Those with any of the role's names, or any but one; the surest first."""
        names, quantity = self.kind.roles[role]
        found = (i for name in names if name != but for i in self.matching(name, quantity))
        return list(dict.fromkeys(found))

    def candidates(self, role: str) -> list[int]:
        """The chosen column, or else all that have the surest of the role's names."""
        if role in self.chosen:
            return [self.chosen[role].column]
        names, quantity = self.kind.roles[role]
        return next(filter(None, (self.matching(name, quantity) for name in names)), [])

    def find(self, role: str) -> int | None:
        found = self.candidates(role)
        if len(found) > 1:
            raise InputError(
                f"{self.table.path} has several columns that could be {role}:"
                f" {', '.join(map(self.name, found[:6]))}. Choose one with {self.fix(role)},"
                " or with its number."
            )
        return found[0] if found else None

    def need(self, role: str) -> int:
        if (index := self.find(role)) is None:
            raise InputError(
                f"{self.table.path} has no column for {role}: {self.table.header_in_words}."
                f" Say which it is with {self.fix(role)}."
            )
        return index

    def warn_of_rivals(self, role: str, but: str) -> None:
        """Of an unread column with a less sure name for the role, other than the name `but`."""
        rivals = self.all_matching(role, but)
        if rivals and role not in self.chosen:
            self.warn(
                f"{self.name(self.used[role].column)} is read as {role}, but {self.name(rivals[0])}"
                f" might be meant. Settle it with {self.fix(role)}."
            )

    def lay_out(self, roles: Iterable[str]) -> None:
        """Give the columns of a table with no header these roles, from the left."""
        usual = {role: Use(index) for index, role in enumerate(roles)}
        taken = {use.column for use in self.chosen.values()}
        left = {
            r: use for r, use in usual.items() if r not in self.chosen and use.column not in taken
        }
        if left:
            said = ", ".join(f"{use.column + 1} as {role}" for role, use in left.items())
            self.warn(f"it has no header, so it is read with column {said}.")
        self.chosen |= left

    def measure(self, role: str, index: int) -> Floats:
        """The column in its quantity's usual unit, with NaN where it has no number."""
        return self.table.readings(index) * self.scale(role, index)

    def scale(self, role: str, index: int, quantity: Quantity | None = None) -> float:
        """What turns the column's unit into the usual one. From now on, it counts as used."""
        quantity = quantity or self.kind.roles[role].quantity
        assert quantity
        if not (unit := self.stated_unit(role, index, quantity)):
            self.unitless[quantity.usual_unit].append(self.name(index))
        self.used[role] = Use(index, unit or quantity.usual_unit)
        if (scale := quantity.scale(unit) or 1.0) != 1:
            self._converted.add(quantity.usual_unit)
        return scale

    def stated_unit(self, role: str, index: int, quantity: Quantity) -> str:
        """From the setting, the heading, the row of units, the cells or a title. Empty if none."""
        table, heading = self.table, Heading.of(self.table.heading(index), quantity)
        given = [heading.unit, table.unit(index), *filter(is_unit, heading.remarks)]
        given = [unit for unit in given if quantity.scale(unit) or not is_blank(unit)]
        if role in self.chosen and self.chosen[role].unit:
            given = [self.chosen[role].unit]
        scales = {quantity.scale(unit) for unit in given}
        if None in scales or len(scales) > 1:
            self.used[role] = Use(index)
            raise InputError(
                f"{table.path}: {role} cannot be read from {self.name(index)} in the unit"
                f" '{' and '.join(given)}'. Convert the column, or give its true unit, as in"
                f" {self.unit_fix(role, quantity.usual_unit)}."
            )
        if given:
            return given[0]
        return next((unit for unit in self._units_in_titles if quantity.scale(unit)), "")

    def say_units(self) -> None:
        if self.unitless:
            parts = (f"{_listed(names)} in {unit}" for unit, names in self.unitless.items())
            # Beside a column in cm/s, one that gives no unit is not likely to be in m/s.
            say = self.warn if self._converted & self.unitless.keys() else self.assume
            say(f"where it gives no unit, it is read with {'; '.join(parts)}.")

    @cached_property
    def _units_in_titles(self) -> list[str]:
        titles = map(" ".join, self.table.titles)
        return [a or b for title in titles for a, b in _UNIT_IN_TITLE.findall(title)]

    def _choice(self, role: str, text: str) -> Use:
        if role not in self.kind.roles:
            raise InputError(
                f"{self.kind.setting} has no '{role}'. {suggest(role, self.kind.roles)}"
            )
        table, split = self.table, _WITH_UNIT.fullmatch(text)
        for name, unit in [(text, ""), *([split.groups()] if split else [])]:
            if normalise(name) in (table.names or ()):
                return Use(table.index(name), unit)
            if name.isdecimal() and 1 <= int(name) <= table.width:
                return Use(int(name) - 1, unit)
            if len(bare := self._named_but_for_a_unit(role, name)) == 1:
                return Use(bare[0], unit)
        raise InputError(
            f"{table.path} has no column '{text}', which {self.kind.setting}.{role} names:"
            f" {table.header_in_words}. Give a heading, or a number from 1 to {table.width}."
        )

    def _named_but_for_a_unit(self, role: str, name: str) -> list[int]:
        keys = [
            Heading.of(h, self.kind.roles[role].quantity).key for h in self.table.headings or ()
        ]
        return [i for i, key in enumerate(keys) if key and normalise(key) == normalise(name)]


def _listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names) if len(names) < 6 else f"{names[0]} to {names[-1]}"


def error_codes(values: Floats) -> Bools:
    """Which values are a logger's code for no reading. In cm/s, 99 may as well be a reading."""
    coded = np.isin(abs(values), CODES)
    others = abs(values[~coded & np.isfinite(values)])
    return coded & (abs(values) > _OUTLYING * np.quantile(others, 0.99) if len(others) else True)


def without_codes(columns: Columns, role: str, index: int) -> Floats:
    """Like `Columns.measure`, with NaN for an error code."""
    values = columns.table.readings(index)
    return np.where(error_codes(values), np.nan, values) * columns.scale(role, index)


def say_what_is_left(columns: Columns) -> None:
    """The units that were assumed, and each unread column that looks like time or identity."""
    columns.say_units()
    table, used = columns.table, {use.column for use in columns.used.values()}
    for index in sorted(set(range(table.width)) - used):
        texts = table.filled_texts(index)
        if (distinct := len(set(texts) - {""})) < 2:
            continue
        key, role = Heading.of(table.heading(index), TIME).key, ""
        if _looks_like_time(columns, index, key):
            what, role = "a time", "time"
        elif re.fullmatch(IDENTITY, key) and distinct < len(texts):
            what, role = f"the names of {distinct} different things, whose rows are mixed", "track"
        else:
            continue
        fix = f" To use it, add {columns.fix(role)}." if role in columns.kind.roles else ""
        columns.warn(f"{columns.name(index)} is ignored, but looks like {what}.{fix}")


def _looks_like_time(columns: Columns, index: int, key: str) -> bool:
    table = columns.table
    if is_clock(table.texts(index)[0]):
        return True
    if "t" in key.split() and table.heading(index) != "t":  # T and T_sonic are temperatures
        return table.rises(index)
    lacks_one = "time" in columns.kind.roles and not any(
        role.startswith(("time", "frame")) for role in columns.used
    )
    return bool(_TIMELIKE.fullmatch(key)) or (lacks_one and len(table) > 9 and table.rises(index))
