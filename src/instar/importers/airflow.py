"""Other people's flow fields: a table of places and velocities, gridded or scattered."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.errors import InputError
from instar.importers.tables.cells import LENGTH, SPEED
from instar.importers.tables.columns import Columns, Kind, Role, say_what_is_left, without_codes

_FASTEST_M_S = 50.0


def _place(axis: str, number: int) -> Role:
    place = "points?|coords?|coordinates?|pos|position|c"
    return Role((axis, f"({place}) ?({number}|{axis})|{axis} ({place})"), LENGTH)


def _velocity(letter: str, axis: str, number: int) -> Role:
    vector = "u|v|velocity|vel|wind"
    names = (letter, f"u ?({number}|{axis})", f"({vector}) ?({number}|{axis}|{letter})")
    return Role((*names, f"({axis}|{letter}) (velocity|vel|wind)"), SPEED)


AIRFLOW = Kind(
    "air.columns",
    {axis: _place(axis, number) for number, axis in enumerate("xyz")}
    | {"u": _velocity("u", "x", 0), "v": _velocity("v", "y", 1)},
)


@dataclass(frozen=True)
class Samples:
    path: Path
    places_m: Complexes  # x + iy
    heights_m: Floats | None
    velocities_m_s: Complexes  # where the air moves to


def read_airflow(path: Path, chosen: Iterable[tuple[str, str]] = ()) -> Samples:
    """Columns x, y, u and v, with z if there is one. A row with a gap in it is left out."""
    return airflow_in(Columns.read(path, AIRFLOW, chosen))


def airflow_in(columns: Columns) -> Samples:
    table, path = columns.table, columns.table.path
    if table.headings is None and table.width == 4:
        columns.lay_out("xyuv")
    if lacking := [role for role in "xyuv" if not columns.candidates(role)]:
        raise InputError(
            f"{path}: a flow field needs the columns x, y, u and v, or ParaView's Points:0,"
            f" Points:1, U:0 and U:1. It lacks {lacking[0]}: {table.header_in_words}. Add a first"
            " line that names the columns, or say which they are, as in"
            f" {columns.fix(lacking[0])}."
        )
    x, y = (columns.measure(axis, columns.need(axis)) for axis in "xy")
    u, v = (without_codes(columns, role, columns.need(role)) for role in "uv")
    z = None if (index := columns.find("z")) is None else columns.measure("z", index)
    velocities = u + 1j * v
    table.require(
        ~(abs(velocities) > _FASTEST_M_S),
        f"no indoor air is this fast. Give its unit, as in {columns.unit_fix('u', 'cm/s')}",
    )
    known = np.isfinite(x + y + u + v + (0 if z is None else z))
    if not known.any():
        raise InputError(f"{path}: no row has both a place and a velocity. Is a column empty?")
    if not velocities[known].any():
        raise InputError(
            f"{path}: every velocity is zero. A simulation's first step often is: use a later one."
        )
    columns.warn_of_rows(~known, "left out {}, with a gap or an error code.")
    say_what_is_left(columns)
    return Samples(path, (x + 1j * y)[known], None if z is None else z[known], velocities[known])
