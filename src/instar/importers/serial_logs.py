"""What Gill and TriSonica anemometers send on a serial line, as a terminal or a logger saved it."""

import logging
import math
import re
from collections import Counter
from functools import reduce
from operator import xor
from pathlib import Path
from typing import NamedTuple

from instar.files.text import decode
from instar.importers.tables.cells import SPEED, has_value
from instar.importers.tables.clock_text import is_clock
from instar.importers.tables.columns import CODES
from instar.importers.tables.table import Table

_FIELD = r"[-+]?\d{0,5}(?:\.\d{0,3})?"
_CHECKSUM = r"(?P<checksum>[0-9A-F]{2})?\s*$"
# Node, direction and speed or else U and V, a 3-D model's W, the unit, then more with the status.
_GILL = re.compile(
    rf"(?<![A-Za-z])\x02?(?P<body>(?P<node>[A-Z]),(?P<a>{_FIELD}),(?P<b>{_FIELD}),(?:{_FIELD},)?"
    rf"(?P<unit>[MNPKF]),(?:[-+]{_FIELD},|\d+\.\d+,|,)*(?P<status>[0-9A-F]{{2}}),"
    rf"(?:{_FIELD}C?,)*)\x03?{_CHECKSUM}"
)
_NMEA = re.compile(
    rf"\$(?P<body>(?P<node>[A-Z]{{2}}MWV),(?P<a>{_FIELD}),(?P<frame>[RT]),(?P<b>{_FIELD}),"
    rf"(?P<unit>[MNK]),(?P<status>\w\w?))\*?{_CHECKSUM}"
)
_TAG = re.compile(r"(?<![\w.])(S2|[SDUV])[:=,\s]\s*([-+]?\d{1,5}(?:\.\d+)?)(?![\d.])")
_GILL_UNITS = {"M": "m/s", "N": "knots", "P": "mph", "K": "km/h", "F": "ft/min"}
_SOUND = ("00", "0A", "0B", "60", "A")  # also at full gain, after retries, and with the heating on
_TRIAL_LETTERS, _LONGEST_LINE = 2**14, 400
_log = logging.getLogger(__name__)


class _Reading(NamedTuple):
    before: str  # what a logger has put in front, such as the time
    source: str
    polar: bool
    values: tuple[float, float]  # speed and direction, or east and north
    checks_out: bool | None = None


def read_capture(path: Path, raw: bytes) -> Table | None:
    """The readings, under the headings that a wind table has. None if it is no such capture."""
    text, _ = decode(raw)  # with its frames and its line noise
    trial = re.split("[\r\n]+", text[:_TRIAL_LETTERS].strip())
    if sum(bool(_parse(line)) for line in trial) < max(2, len(trial) / 10):
        return None
    lines = {n: line for n, line in enumerate(re.split("\r*\n|\r", text), 1) if line.strip("\0 ")}
    parsed = {number: reading for number, line in lines.items() if (reading := _parse(line))}
    if skipped := [number for number in lines if number not in parsed]:
        _log.warning(
            "%s: %d lines are no whole reading and are skipped, from line %d.",
            *(path, len(skipped), skipped[0]),
        )
    return _table(path, _of_one_source(path, parsed))


def _parse(line: str) -> _Reading | None:
    if len(line) > _LONGEST_LINE:
        return None
    if found := _GILL.search(line) or _NMEA.search(line):
        return _gill(line[: found.start()], found)
    if not (matches := list(_TAG.finditer(line))):
        return None
    before = line[: matches[0].start()]
    tags = {
        match[1]: math.nan if -100 < float(match[2]) <= -99 else float(match[2])
        for match in matches
    }
    if "U" in tags and "V" in tags:
        return _Reading(before, "", False, (tags["U"], tags["V"]))
    if "D" in tags and (speed := tags.get("S2", tags.get("S"))) is not None:
        return _Reading(before, "", True, (speed, tags["D"]))
    return None


def _gill(before: str, found: re.Match[str]) -> _Reading:
    polar = not found["a"].startswith(("+", "-")) and not found["b"].startswith(("+", "-"))
    a, b = (float(text) if has_value(text) else math.nan for text in found.group("a", "b"))
    if found["status"] not in _SOUND or (abs(b) in CODES and abs(b) > 99):
        a = b = math.nan
    scale = SPEED.scale(_GILL_UNITS[found["unit"]]) or 1.0
    values = (b * scale, a) if polar else (-b * scale, a * scale)  # U is northwards, V westwards
    checksum = found["checksum"] and int(found["checksum"], 16)
    checks_out = None if checksum is None else checksum == reduce(xor, found["body"].encode())
    label = re.search(r"\b(?![AP]M\b)[A-Za-z]\w+(?=\W*$)", before)
    source = " ".join(
        filter(None, (label and label[0], found["node"], found.groupdict().get("frame")))
    )
    return _Reading(before, source, polar, values, checks_out)


def _of_one_source(path: Path, readings: dict[int, _Reading]) -> dict[int, _Reading]:
    source, polar = Counter((r.source, r.polar) for r in readings.values()).most_common(1)[0][0]
    kept = {
        number: reading._replace(polar=polar)
        for number, reading in readings.items()
        # A failed reading may have empty fields, which do not show its form.
        if reading.source == source and (reading.polar == polar or math.isnan(reading.values[0]))
    }
    if len(kept) < len(readings):
        _log.warning(
            "%s: %d lines are of another instrument or form than %s, and are left out.",
            *(path, len(readings) - len(kept), f"'{source}'" if source else "the rest"),
        )
    return kept


def _table(path: Path, numbered: dict[int, _Reading]) -> Table:
    readings = list(numbered.values())
    # Some loggers rewrite a line and keep its checksum, so checksums count only if most are right.
    checked = 2 * sum(bool(reading.checks_out) for reading in readings) > len(readings)
    rows = [
        ("", "") if checked and reading.checks_out is False else tuple(map(repr, reading.values))
        for reading in readings
    ]
    headings = ["speed [m/s]", "direction [deg]"] if readings[0].polar else ["u [m/s]", "v [m/s]"]
    columns = list(zip(*rows, strict=True))
    times = tuple(_time_in(reading.before) for reading in readings)
    if 2 * sum(map(bool, times)) > len(times):
        headings, columns = ["time", *headings], [times, *columns]
    return Table(path, headings, list(numbered), columns)


def _time_in(before: str) -> str:
    """The longest beginning that is a time."""
    parts = re.sub(r"[\[\],;>\t]|: |->", " ", before).split()[:6]
    beginnings = (" ".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((text for text in beginnings if is_clock(text) or has_value(text)), "")
