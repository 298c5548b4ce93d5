"""Recorded wind."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.errors import InputError
from instar.core.settings import RecordedWind
from instar.files.input_files import expand
from instar.files.text import read_bytes
from instar.importers.serial_logs import read_capture
from instar.importers.tables import LIMIT_BYTES
from instar.importers.tables.cells import ANGLE, SPEED
from instar.importers.tables.clock_text import is_clock
from instar.importers.tables.clocks import CLOCK, read_clock, spread, warn_of_pauses
from instar.importers.tables.columns import (
    Columns,
    Kind,
    Role,
    Use,
    error_codes,
    say_what_is_left,
    without_codes,
)


def _component(letter: str, axis: str, towards: str) -> Role:
    any_name = f"(u ?{axis}|{letter}|v ?{axis}|{axis}|{towards}(ward)?)"
    names = (
        *(f"u ?{axis}", letter, f"(wind|air|sonic)( speed| vel\\w*)? ?{any_name}|{any_name} wind"),
        *(f"{letter} ?m|{letter} (raw|corr\\w*|meas\\w*|speed)", f"v ?{axis}"),
        f"(.+ )?(vel\\w*|vector|speed) {any_name}|{any_name} vel\\w*|{towards}(ward)?",
        *(f"(u{axis}|{letter}) ?\\d+( c?m)?", axis),
    )
    return Role(names, SPEED)


def _polar(short: str, plain: str, letters: str) -> tuple[str, ...]:
    full, usual = f"(wi?nd ?({plain})|{short})", "(?!.*(max|min|gust|std|sd|mag))"
    return (full, f"{usual}(.+ )?{full}( .+)?", plain, f"{usual}({plain}) .+", *letters.split(","))


WIND = Kind(
    "wind.columns",
    CLOCK
    | {
        "u": _component("u", "x", "east"),
        "v": _component("v", "y", "north"),
        "speed": Role(
            _polar("ws|wspd|windgeschwindigkeit", "speed|spd|velocity", "ff,s 2,s"), SPEED
        ),
        "direction": Role(_polar("wd|wdir|windrichtung", "dir|direction|angle", "dd,d"), ANGLE),
    },
)
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_POINTS_DEG = {point: 22.5 * index for index, point in enumerate(_COMPASS.split())}
_FASTEST_M_S, _STORM_M_S, _CALM_M_S = 90.0, 20.0, 0.1
_MOST_TOO_FAST = 0.02  # of the rows. More are not glitches, but another unit.


@dataclass(frozen=True)
class WindRecord:
    times_s: Floats  # from zero
    velocities_m_s: Complexes  # x + iy, where the air moves to


def read_wind(path: Path, rate_hz: float, chosen: Iterable[tuple[str, str]] = ()) -> WindRecord:
    """A table or a serial capture. Without a time column, rows come at `rate_hz`."""
    return wind_in(wind_columns(path, chosen), rate_hz)


def wind_columns(path: Path, chosen: Iterable[tuple[str, str]] = ()) -> Columns:
    path = expand(path)
    raw = read_bytes(path, LIMIT_BYTES)
    if capture := read_capture(path, raw):
        return Columns(capture, WIND, dict(chosen))
    columns = Columns.read(path, WIND, chosen, raw)
    if columns.table.headings is None:
        _lay_out(columns)
    return columns


def wind_in(columns: Columns, rate_hz: float) -> WindRecord:
    velocities_m_s, times_s = _velocities(columns), _times(columns, rate_hz)
    known = np.isfinite(velocities_m_s) & np.isfinite(times_s)
    if known.sum() < 2:
        raise InputError(
            f"{columns.table.path}: wind needs two rows with a whole reading. Is a column empty?"
        )
    columns.warn_of_rows(~known, "bridged {}, with a gap or an error code.")
    if (mean_m_s := abs(velocities_m_s[known]).mean()) > _STORM_M_S and "m/s" in columns.unitless:
        columns.warn(f"a mean of {mean_m_s:.0f} m/s is a storm. {_unit_hint(columns)}")
    say_what_is_left(columns)
    rows = np.flatnonzero(known)[np.argsort(times_s[known])]
    return WindRecord(times_s[rows] - times_s[rows[0]], velocities_m_s[rows])


def _lay_out(columns: Columns) -> None:
    table, chosen = columns.table, columns.chosen
    clocks = [is_clock(table.texts(index)[0]) for index in range(min(2, table.width))]
    if all(clocks):
        timing = ["date", "time"]
    elif clocks[0] or (table.width > 2 and (np.diff(table.readings(0)) > 0).all()):
        timing = ["time"]
    else:
        timing = []
    roles = [*timing, *(["u", "v"] if not chosen.keys() & {"speed", "direction"} else [])]
    columns.lay_out(roles[: table.width])


def _velocities(columns: Columns) -> Complexes:
    east, north, speed, direction = map(columns.candidates, ("u", "v", "speed", "direction"))
    # Beside a speed and a direction, x and y are more likely a place.
    placelike = set(east) <= set(columns.matching("x", SPEED)) and "u" not in columns.chosen
    asked = columns.chosen.keys() & {"speed", "direction"}
    if asked and columns.chosen.keys() & {"u", "v"}:
        raise InputError("wind.columns takes u and v, or else speed and direction: not both.")
    if east and north and not asked and not (placelike and speed and direction):
        u, v = (without_codes(columns, role, columns.need(role)) for role in "uv")
        velocities_m_s = u + 1j * v
        columns.warn_of_rivals("u", but="x")
    elif speed and direction:
        velocities_m_s = _from_polar(columns)
    else:
        raise InputError(
            f"{columns.table.path}: wind needs the columns u and v, or speed and direction;"
            f" {columns.table.header_in_words}. Name them so, or say which they are, as in"
            f" {columns.fix('u')}."
        )
    too_fast = abs(velocities_m_s) > _FASTEST_M_S
    if too_fast.sum() > max(1, _MOST_TOO_FAST * len(too_fast)):
        columns.table.require(~too_fast, f"no wind is this fast. {_unit_hint(columns)[:-1]}")
    return np.where(too_fast, np.nan, velocities_m_s)


def _from_polar(columns: Columns) -> Complexes:
    speeds_m_s = without_codes(columns, "speed", columns.need("speed"))
    bearings_deg = _bearings_deg(columns, columns.need("direction"))
    columns.assume("the direction is read as where the wind comes from, clockwise from north.")
    # In a calm, a vane or a sonic anemometer gives no direction.
    speeds_m_s[np.isnan(bearings_deg) & (abs(speeds_m_s) < _CALM_M_S)] = 0
    bearings_deg[speeds_m_s == 0] = 0
    speeds_m_s[speeds_m_s < 0] = np.nan
    return speeds_m_s * np.exp(1j * np.radians(270 - bearings_deg))


def _bearings_deg(columns: Columns, index: int) -> Floats:
    labels = [re.sub(r"\W", "", label) for label in columns.table.labels(index)]
    if 2 * sum(label in _POINTS_DEG for label in labels) > len(labels):
        columns.used["direction"] = Use(index, "compass points")
        return np.array([_POINTS_DEG.get(label, np.nan) for label in labels])
    values = columns.table.readings(index)
    values[error_codes(values) & (abs(values) > 360)] = np.nan
    known = values[np.isfinite(values)]
    small = len(known) > 9 and abs(known).max() < 6.3 and (known % 1).any()
    if small and not columns.stated_unit("direction", index, ANGLE):
        columns.used["direction"] = Use(index, "rad")
        fix = columns.unit_fix("direction", "deg")
        columns.warn(f"{columns.name(index)} never passes 2 pi, so it is read as radians ({fix}).")
        return np.degrees(values)
    values *= columns.scale("direction", index)
    return np.where(abs(values) <= 540, values, np.nan)  # Gill's analogue range goes to 540


def _unit_hint(columns: Columns) -> str:
    cures = (columns.unit_fix(r, "cm/s") for r in ("u", "v", "speed") if r in columns.used)
    return f"If the column or its unit is wrong, say so, as in {' '.join(cures)}."


def _times(columns: Columns, rate_hz: float) -> Floats:
    table, clock_s = columns.table, read_clock(columns)
    if clock_s is None or len(np.unique(clock_s[np.isfinite(clock_s)])) < 2:
        why = "it has no time column" if clock_s is None else "its time never changes"
        columns.warn(
            f"{why}, so rows are taken to come at wind.rate_hz, {rate_hz:g} a second. Set that, or"
            f" name the time with {columns.fix('time')}."
        )
        return np.arange(len(table)) / rate_hz
    if rate_hz != RecordedWind().rate_hz:
        columns.warn("it has a time column, so wind.rate_hz is not used.")
    rows = np.flatnonzero(np.isfinite(clock_s))
    if (np.diff(clock_s[rows]) <= 0).all():
        columns.assume("the newest row comes first, so it is played from the bottom up.")
        rows = rows[::-1]
    in_order = np.ones(len(table), bool)
    in_order[rows[1:]] = np.diff(clock_s[rows]) >= 0
    table.require(in_order, "the time must be later than in the row before. Sort or split the file")
    clock_s[rows] = spread(columns, clock_s[rows])
    warn_of_pauses(columns, clock_s, [rows])
    return clock_s
