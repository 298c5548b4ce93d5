"""Dates and times of day as people and loggers write them, in seconds."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from dateutil import parser

from instar.core.arrays import Floats

DAY_S = 86_400.0
_SERIAL_ZERO = datetime(1899, 12, 30).toordinal()
_MOMENT = re.compile(
    r"(?P<date>.{0,40}?)[T\s_,-]*(?<![\d:])(?P<first>\d{1,3}):(?P<second>\d\d?)"
    r"(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d{1,12}))?\s*(?:(?P<half>[ap])\.?m?\.?(?![a-z]))?"
    r"\s*[a-z]{0,5}\s*(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
    r"(?P<year> \d{4})?(?: [a-z]{2,5})?",
    re.IGNORECASE,
)
# As in 20240503T100000, 202405031000 and 2024-05-03_10-00-00.
_WITHOUT_COLONS = re.compile(
    r"((?:19|20)\d\d-?[01]\d-?[0-3]\d)[T_ -]?([0-2]\d)[-.]?([0-5]\d)[-.]?([0-5]\d)?"
    r"([.,]\d+)?(Z|[+-]\d{4})?"
)
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,9}\1\d{1,4}")


class UnreadableError(ValueError):
    """Its argument is the index of the text that is no date or time."""


def is_clock(text: str) -> bool:
    return bool(_moment(text) or _DATE.fullmatch(text))


def has_date(text: str) -> bool:
    return not (moment := _moment(text)) or bool(moment["date"])


def to_seconds(texts: Sequence[str], dates: Sequence[str] | None = None) -> tuple[Floats, str]:
    """Seconds from some origin, with NaN for an empty text; and what had to be guessed, if any.

    `dates` are those of a column of their own. Without any, the clock may pass midnight.
    """
    fields, days = np.full((len(texts), 5), np.nan), []
    for row, text in enumerate(texts):
        moment = _moment(text)
        day = moment["date"] + (moment["year"] or "") if moment else text
        if moment or text:
            fields[row] = _fields(moment) if moment else (0, 0, np.nan, 0, 0)
        days.append(_date_part(dates[row]) if dates and text else day)
    first, second, third, fraction, offset_s = fields.T
    # A spreadsheet shows a fine clock as 45:00.1, and saves it so.
    if not any(days) and np.isnan(third).all() and ((fraction > 0) | (first > 24)).any():
        return _unwrapped(60 * first + second + fraction, 3600), ""
    seconds = 3600 * first + 60 * second + np.nan_to_num(third) + fraction - offset_s
    if not any(days):
        guess = "hours and minutes" if np.isnan(third).all() else ""
        return _unwrapped(seconds, DAY_S), guess
    return with_dates(seconds, days)


def with_dates(seconds: Floats, dates: Sequence[str]) -> tuple[Floats, str]:
    """Where 03/05 may be in May or in March, the order that gives the shorter log is taken."""
    day_first, month_first = (
        seconds + (DAY_S * _days(dates, order)).round(4) for order in (True, False)
    )
    lengths_s = [float(np.nansum(abs(np.diff(times)))) for times in (day_first, month_first)]
    if abs(lengths_s[0] - lengths_s[1]) < 1:
        return day_first, ""
    if lengths_s[0] < lengths_s[1]:
        return day_first, "dates with the day before the month"
    return month_first, "dates with the month before the day"


def _moment(text: str) -> re.Match[str] | None:
    if ":" not in text and (plain := _WITHOUT_COLONS.fullmatch(text)):
        date, hours, minutes, seconds, fraction, zone = plain.groups("")
        text = f"{date} {hours}:{minutes}:{seconds or '00'}{fraction}{zone}"
    return _MOMENT.fullmatch(text) if len(text) < 80 else None


def _fields(moment: re.Match[str]) -> tuple[float, ...]:
    first = int(moment["first"])
    if moment["half"]:
        first = first % 12 + (12 if moment["half"] in "pP" else 0)
    offset_s = 3600 * int(moment["hours"] or 0) + 60 * int(moment["minutes"] or 0)
    return (
        first,
        int(moment["second"]),
        float(moment["third"] or "nan"),
        float(f"0.{moment['fraction'] or 0}"),
        -offset_s if moment["sign"] == "-" else offset_s,
    )


def _date_part(text: str) -> str:
    return moment["date"] if (moment := _moment(text)) else text


def _unwrapped(seconds: Floats, period_s: float) -> Floats:
    known = np.isfinite(seconds)
    seconds[known] += period_s * np.r_[0, np.cumsum(np.diff(seconds[known]) < -period_s / 2)]
    return seconds


def _days(dates: Sequence[str], day_first: bool) -> Floats:
    """Since the first date. A blank one is the one above it."""
    numbers: dict[str, float] = {}
    days, day = np.empty(len(dates)), np.nan
    for row, text in enumerate(dates):
        if text and text not in numbers:
            try:
                numbers[text] = _day(text, day_first)
            except (ValueError, OverflowError):
                raise UnreadableError(row) from None
        days[row] = day = numbers.get(text, day)
    return days - next(iter(numbers.values()), 0)


def _day(text: str, day_first: bool) -> float:
    if elapsed := re.fullmatch(r"(\d{1,6}) days?", text):
        return int(elapsed[1])
    if re.fullmatch(r"\d{5}([.,]\d*)?", text):  # a spreadsheet may convert only some of the dates
        return _SERIAL_ZERO + float(text.replace(",", "."))
    parts = re.findall(r"\d+|[a-z]+", text, re.I)
    if len(text) > 40 or len(parts) < (1 if text.isdigit() else 2):
        raise ValueError(text)
    year_first = bool(re.match(r"\d{4}", text))
    moment = parser.parse(
        text, default=datetime(2000, 1, 1), dayfirst=day_first and not year_first, ignoretz=True
    )
    return moment.toordinal()
