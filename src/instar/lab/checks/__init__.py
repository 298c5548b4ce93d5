"""What instar reads from a file. A check returns the facts; the readers log what they assume."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from instar.core.errors import InputError, suggest
from instar.lab.checks import bags, documents, tables

Facts = dict[str, Any]


class Check(NamedTuple):
    read: Callable[[Path, Mapping[str, Any]], Facts]
    settings: tuple[str, ...] = ()  # those that change how the file is read


KINDS = {
    "wind": Check(tables.wind, ("wind.columns", "wind.rate_hz")),
    "tracks": Check(tables.tracks, ("prey.columns",)),
    "airflow": Check(tables.airflow, ("air.columns",)),
    "training": Check(tables.training, ("training.columns",)),
    "spikes": Check(tables.spikes),
    "table": Check(tables.plain),
    "map": Check(documents.floor_plan, ("robot",)),
    "bag": Check(bags.bag, ("robot",)),
    "scenario": Check(documents.scenario),
    "robot": Check(documents.robot),
    "model": Check(documents.model),
}


def check(path: Path, kind: str, changes: Mapping[str, Any]) -> Facts:
    """Always with `kind`, `rows` and `duration_s`, of which the last two may be None."""
    if kind not in KINDS:
        raise InputError(f"instar reads no '{kind}'. {suggest(kind, KINDS)}")
    read, settings = KINDS[kind]
    for key in changes:
        if not f"{key}.".startswith(tuple(f"{setting}." for setting in settings)):
            others = f"Only {' and '.join(settings)} can." if settings else "No setting does."
            raise InputError(f"{key} does not change how a file is read as {kind}. {others}")
    return {"kind": kind, "rows": None, "duration_s": None} | read(path, changes)
