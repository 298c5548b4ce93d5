"""Other people's flow fields: a table of places and velocities, gridded or scattered."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.errors import InputError
from instar.files.tables import Table, read_table

_FASTEST_M_S = 50.0
_UNIT = re.compile(r"-?[\[(](.*)[\])]$|-(m-s|m/s|mps|[cm]?m)$")
_LENGTHS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_SPEEDS_M_S = {f"{unit}/s": metres for unit, metres in _LENGTHS_M.items()} | {
    **dict.fromkeys(("m-s", "mps", "m-s-1", "ms-1", "m-s^-1"), 1.0),
    "km/h": 1 / 3.6,
}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Samples:
    path: Path
    places_m: Complexes  # x + iy
    heights_m: Floats | None
    velocities_m_s: Complexes  # where the air moves to


def read_airflow(path: Path) -> Samples:
    """Columns x, y, u and v, with z if there is one. A row with a gap in it is left out."""
    table = read_table(path)
    if table.names is None:
        if table.width != 4:
            raise InputError(f"{path}: add a first line that names the columns x, y, u and v.")
        x, y, u, v = (table.numbers(column, missing_ok=True) for column in range(4))
        z = None
    else:
        x, y = (_needed(table, _place(axis), _LENGTHS_M) for axis in (0, 1))
        u, v = (_needed(table, _velocity(axis), _SPEEDS_M_S) for axis in (0, 1))
        z = _column(table, _place(2), _LENGTHS_M)
    velocities = u + 1j * v
    table.require(
        ~(abs(velocities) > _FASTEST_M_S), "no indoor air is this fast; give m/s, or NAN for a gap"
    )
    known = np.isfinite(x + y + u + v + (0 if z is None else z))
    if not known.any():
        raise InputError(f"{path}: no row has both a place and a velocity. Is a column empty?")
    if not known.all():
        _log.warning("%s: %d rows with a gap are left out.", path, np.count_nonzero(~known))
    if not velocities[known].any():
        raise InputError(
            f"{path}: every velocity is zero. A simulation's first step often is: use a later one."
        )
    return Samples(path, (x + 1j * y)[known], None if z is None else z[known], velocities[known])


def _place(axis: int) -> tuple[str, ...]:
    name = "xyz"[axis]
    return name, f"points:{axis}", f"points-{axis}", f"points:{name}", f"points-{name}"


def _velocity(axis: int) -> tuple[str, ...]:
    name, along = "uv"[axis], "xy"[axis]
    parts = (f"{joint}{part}" for joint in ":-" for part in (axis, along))
    vectors = (f"{vector}{part}" for part in parts for vector in ("u", "velocity", "wind"))
    return name, *vectors, f"wind-{name}", f"u{along}", f"v{along}"


def _needed(table: Table, names: tuple[str, ...], units: dict[str, float]) -> Floats:
    if (values := _column(table, names, units)) is None:
        raise InputError(
            f"{table.path}: a flow field needs the columns x, y, u and v, or ParaView's Points:0,"
            f" Points:1, U:0 and U:1. It lacks {names[0]}: {table.header_in_words}."
        )
    return values


def _column(table: Table, names: tuple[str, ...], units: dict[str, float]) -> Floats | None:
    """In SI units, by the unit that its heading gives."""
    headings = table.names or []
    bare = [_UNIT.sub("", heading) for heading in headings]
    if (name := next((name for name in names if name in bare), None)) is None:
        return None
    heading = headings[bare.index(name)]
    if bare.count(name) > 1:
        raise InputError(f"{table.path} has several columns for '{name}'. Keep one.")
    given = _UNIT.search(heading)
    unit = (given[1] or given[2]) if given else None
    if unit and unit not in units:
        raise InputError(
            f"{table.path}: the unit '{unit}' of column {name} is not known."
            f" Use {next(iter(units))}."
        )
    return table.numbers(heading, missing_ok=True) * units.get(unit or "", 1.0)
