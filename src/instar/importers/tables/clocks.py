"""Finding a table's clock, and reading it as seconds."""

import numpy as np

from instar.core.arrays import Floats, Ints
from instar.core.errors import InputError
from instar.importers.tables import clock_text
from instar.importers.tables.cells import TIME, Heading
from instar.importers.tables.clock_text import DAY_S
from instar.importers.tables.columns import Columns, Role, Use

CLOCK = {
    "time": Role(
        (
            "time",
            "t",
            "time ?stamp|date ?time|date and time|stamp|epoch|unix( ?time)?|utc|elapsed( ?time)?",
            "(up|run) ?time",
            "zeit|uhrzeit|temps|heure|tiempo|hora|tempo|tijd",
            "(.+ )?((date ?)?time( ?stamp)?|stamp)s?( .+)?",
        ),
        TIME,
    ),
    "date": Role(("date|datum|fecha", "(.+ )?date( .+)?")),
}
_PARTS_S = {
    "days?|dd|dy|doy|day of year": DAY_S,
    "hours?|hh|hr": 3600.0,
    "minutes?|mn": 60.0,
    "(.+ stamp )?(seconds?|secs?)|ss": 1.0,
    "millis|milliseconds?|msecs?|ms": 1e-3,
    "micros|microseconds?|usecs?": 1e-6,
    "(.+ stamp )?(nanoseconds?|nanosecs?|nsecs?)": 1e-9,
}
_EPOCH_S = (6e8, 4.2e9)  # the years 1989 to 2103
_SERIAL_DAYS = (2e4, 8e4)  # the years 1954 to 2119
_LOGGING_PERIODS_S = np.array([60, 120, 300, 600, 900, 1800, 3600])
_SLOW_S = 5.0
_PAUSE_STEPS = 25


def read_clock(columns: Columns) -> Floats | None:
    """Seconds from some origin, with NaN for a row that has no time. None if there is no clock."""
    if (index := _named(columns)) is None:
        if (summed := _from_parts(columns)) is not None:
            return summed
        if (index := _unnamed(columns)) is None:
            return None
    columns.used["time"] = Use(index, "clock")
    texts = columns.table.filled_texts(index)
    try:
        if first := next(filter(clock_text.is_clock, _sample(texts)), ""):
            dates = None if clock_text.has_date(first) else _dates(columns)
            seconds, guess = clock_text.to_seconds(texts, dates)
        else:
            seconds, guess = _from_numbers(columns, index)
    except clock_text.UnreadableError as error:
        row, index = error.args[0], columns.used.get("date", columns.used["time"]).column
        raise InputError(
            f"{columns.table.path}, line {columns.table.lines[row]}:"
            f" '{columns.table.texts(index)[row]:.40}' in {columns.name(index)} is no date or time."
            f" Write it as 2012-06-07 12:45:00.05, or choose a column with {columns.fix('time')}."
        ) from None
    if guess:
        columns.assume(f"{columns.name(index)} is read as {guess}.")
    return seconds


def _sample(texts: list[str]) -> list[str]:
    filled = list(filter(None, texts))
    return filled[:: 1 + len(filled) // 100]


def _named(columns: Columns) -> int | None:
    """Of several clocks any will do, so the first is taken. The others get a warning later."""
    if "time" in columns.chosen:
        return columns.chosen["time"].column
    found = columns.all_matching("time")
    return next((index for index in found if not _is_something_else(columns, index)), None)


def _is_something_else(columns: Columns, index: int) -> bool:
    """A sonic anemometer's T is a temperature, and a 'time zone' is no time either."""
    table = columns.table
    sample = _sample(table.filled_texts(index))
    if any(map(clock_text.is_clock, sample)):
        return False
    if not any(map(str.isdigit, "".join(sample))) or "zone" in table.heading(index).lower():
        return True
    heading = Heading.of(table.heading(index), TIME)
    if heading.key != "t" or heading.unit or table.heading(index) == "t":
        return False
    return bool(heading.remarks) or not table.rises(index)


def _unnamed(columns: Columns) -> int | None:
    """A column of times of day, or else one of dates."""
    firsts = {index: columns.table.texts(index)[0] for index in range(columns.table.width)}
    taken = columns.taken
    clocks = [i for i, text in firsts.items() if i not in taken and clock_text.is_clock(text)]
    timed = [index for index in clocks if ":" in firsts[index]]
    return next(iter(timed + columns.candidates("date") + clocks), None)


def _dates(columns: Columns) -> list[str] | None:
    if not (found := columns.candidates("date")) or found[0] == columns.used["time"].column:
        return None
    columns.used["date"] = Use(found[0])
    return columns.table.filled_texts(found[0])


def _from_numbers(columns: Columns, index: int) -> tuple[Floats, str]:
    values = columns.table.readings(index)
    steps = abs(np.diff(known := values[np.isfinite(values)]))
    size, step = np.median(known) if len(known) else 0, np.median(steps[steps > 0].tolist() or [1])
    dated = index in columns.candidates("date") or columns.table.unit(index).upper() == "TS"
    unit, guess = "" if dated else columns.stated_unit("time", index, TIME), ""
    if not unit:
        unit, guess = _unit_by_size(size, step, dated=dated)
    if unit:
        columns.used["time"] = Use(index, unit)
    else:
        columns.scale("time", index)
        if step >= _SLOW_S:
            columns.warn(
                f"{columns.name(index)} is read as seconds, which puts the rows {step:g} s apart."
                f" If it is in milliseconds, add {columns.unit_fix('time', 'ms')}."
            )
    scale_s = TIME.scale(unit) or 1.0
    seconds = (values - (known[0] if len(known) else 0)) * scale_s
    if scale_s == DAY_S:
        seconds = seconds.round(4)  # a spreadsheet keeps a serial to 15 digits, about 10 us
        if size < 1 and (dates := _dates(columns)):
            return clock_text.with_dates(seconds, dates)
    return seconds, guess


def _unit_by_size(size: float, step: float, *, dated: bool) -> tuple[str, str]:
    """The unit of a clock that states none, and its description. Empty if it is plain seconds."""
    for unit, name in (("s", ""), ("ms", "milli"), ("us", "micro"), ("ns", "nano")):
        if (
            _EPOCH_S[0] < size * TIME.scales[unit] < _EPOCH_S[1]
            and step * TIME.scales[unit] < DAY_S
        ):
            return unit, f"{name}seconds since 1970"
    # The seconds of a day have the size of a serial, but not its steps.
    periodic = np.isclose(step * DAY_S, _LOGGING_PERIODS_S, rtol=1e-3).any()
    is_serial = _SERIAL_DAYS[0] < size < _SERIAL_DAYS[1] and (dated or periodic or step < 5e-4)
    if is_serial or (step < 5e-5 and size > 1e4 * step):
        return "d", "a spreadsheet's days"
    return "", ""


def _from_parts(columns: Columns) -> Floats | None:
    """A clock with a column for each of its parts, such as hour, minute and second."""
    found = {s: next(iter(columns.matching(name)), None) for name, s in _PARTS_S.items()}
    if found[3600] is not None and found[60] is None:  # of two columns 'mm', the first is the month
        found[60] = next((i for i in columns.matching("mm|min") if i > found[3600]), None)
    parts = {scale_s: index for scale_s, index in found.items() if index is not None}
    if not set(parts) - {DAY_S}:
        return None
    for scale_s, index in parts.items():
        columns.used[f"time in {scale_s:g} s"] = Use(index)
    table = columns.table
    seconds = np.sum([table.readings(index) * scale_s for scale_s, index in parts.items()], axis=0)
    calendar = [columns.matching(name) for name in ("years?|yy|yyyy|yr", "months?|mm|mo")]
    if all(calendar) and DAY_S in parts:
        columns.used |= {"year": Use(calendar[0][0]), "month": Use(calendar[1][0])}
        years, months = (table.numbers(indices[0]).clip(0, 9999) for indices in calendar)
        starts = (12 * (years - 1970) + months - 1).astype(int).astype("datetime64[M]")
        seconds += DAY_S * starts.astype("datetime64[D]").astype(int)
    elif DAY_S not in parts and (dated := columns.candidates("date")):
        columns.used["date"] = Use(dated[0])
        try:
            return clock_text.with_dates(seconds, table.filled_texts(dated[0]))[0]
        except clock_text.UnreadableError:
            del columns.used["date"]
    return seconds


def spread(columns: Columns, times_s: Floats) -> Floats:
    """Rows that share a stamp, spaced evenly up to the next one. It takes at least two stamps."""
    firsts = np.flatnonzero(np.diff(times_s, prepend=-np.inf) > 0)
    if len(firsts) == len(times_s):
        return times_s
    stamps_s, counts = times_s[firsts], np.diff(firsts, append=len(times_s))
    tick_s = np.median(np.diff(stamps_s))
    spans_s = np.minimum(np.diff(stamps_s, append=np.inf), tick_s)
    steps_s = spans_s / counts
    # A log starts and ends part of the way through a tick.
    usual_s = tick_s / (np.median(counts[1:-1]) if len(counts) > 2 else counts.max())
    steps_s[[0, -1]] = np.minimum(steps_s[[0, -1]], usual_s)
    stamps_s[0] += spans_s[0] - counts[0] * steps_s[0]
    columns.warn(
        f"{len(times_s) - len(firsts)} rows have the time of the row before, so they are spread"
        " evenly up to the next time."
    )
    places = np.arange(len(times_s)) - np.repeat(firsts, counts)
    return np.repeat(stamps_s, counts) + places * np.repeat(steps_s, counts)


def warn_of_pauses(columns: Columns, times_s: Floats, runs: list[Ints]) -> None:
    """Each of the `runs` is some rows, in the order of their times."""
    steps_s = np.zeros(len(times_s))
    for rows in runs:
        steps_s[rows[1:]] = np.diff(times_s[rows])
    if steps_s.any():
        columns.warn_of_rows(
            steps_s > _PAUSE_STEPS * np.median(steps_s[steps_s > 0]),
            f"bridged a pause of up to {steps_s.max():.4g} s before {{}}.",
        )
