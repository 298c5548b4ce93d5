"""What a table holds besides measurements: error codes, and columns that may matter."""

import re

import numpy as np

from instar.core.arrays import Bools, Floats
from instar.importers.tables.clock_text import is_clock
from instar.importers.tables.columns import Columns
from instar.importers.tables.units import TIME, Heading

IDENTITY = (
    "(track|traj|trajectory|obj|object|target|particle|animal|individual|subject|fly|flight"
    "|insect|marker|trial|run|session|sensor|anemometer|station|site|node|device|mast)"
    "( ?(id|ids|no|nr|num|number|name|index|idx))?|(.+ )?id|name|identity"
)
_TIMELIKE = re.compile(r"(.+ )?(t|\w*time|time\w+|\w*stamp|date\w*|clock|epoch|utc|millis)( .+)?")
CODES = (
    *(99, 99.5, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99),
    *(99_999, 999_999, 6999, 7999, 32_767, 32_768, 65_535),
)
_OUTLYING = 2.0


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
        fix = f" To use it, add {columns.fix(role)}." * (role in columns.kind.roles)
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
