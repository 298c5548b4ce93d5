"""Checks of tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.sections import Names, Section
from instar.core.settings import RecordedWind, Scenario
from instar.importers import anemometer, distances, spike_times
from instar.importers import tracks as track_files
from instar.importers.airflow import AIRFLOW, airflow_in
from instar.importers.tables.clocks import CLOCK, read_clock
from instar.importers.tables.columns import Columns, Kind
from instar.importers.tables.units import ANGLE, LENGTH, SPEED, TIME, Heading

ANY_TABLE = Kind(
    "columns",
    {
        **AIRFLOW.roles,
        **distances.DISTANCES.roles,
        **track_files.TRACKS.roles,
        **anemometer.WIND.roles,
    },
)
_MOST_LISTED = 20


class _Named(Section):
    columns: Names = ()


class _Reading(Scenario):
    """The settings of any behaviour that change how a table is read."""

    wind: RecordedWind = RecordedWind()
    prey: _Named = _Named()
    air: _Named = _Named()
    training: _Named = _Named()


def _settings(changes: Mapping[str, Any]) -> Any:
    return scenarios.override(_Reading(behaviour="", controller=""), changes)


def wind(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    given = _settings({"wind.file": path, **changes}).wind
    columns = anemometer.wind_columns(path, given.columns)
    record = anemometer.wind_in(columns, given.rate_hz)
    speeds_m_s = abs(record.velocities_m_s)
    return {
        "rows": len(speeds_m_s),
        "duration_s": float(record.times_s[-1]),
        "rate_hz": float(1 / np.median(np.diff(record.times_s))),
        "mean_speed_m_s": float(speeds_m_s.mean()),
        "top_speed_m_s": float(speeds_m_s.max()),
        "columns": _uses(columns),
    }


def tracks(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    chosen = _settings(changes).prey.columns
    columns = track_files.track_columns(path, chosen)
    found = track_files.tracks_in(columns, dict(chosen).get("part"))
    each = [
        {"rows": len(t.times_s), "duration_s": float(t.times_s[-1]), "length_m": t.length_m}
        for t in found
    ]
    return {key: sum(track[key] for track in each) for key in each[0]} | {
        "tracks": len(found),
        "columns": _uses(columns),
        "first_tracks": each[:_MOST_LISTED],
    }


def airflow(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    columns = Columns.read(path, AIRFLOW, _settings(changes).air.columns)
    field = airflow_in(columns)
    places = {"x_m": field.places_m.real, "y_m": field.places_m.imag, "z_m": field.heights_m}
    speeds_m_s = abs(field.velocities_m_s)
    return {
        "rows": len(speeds_m_s),
        **{name: [float(m.min()), float(m.max())] for name, m in places.items() if m is not None},
        "mean_speed_m_s": float(speeds_m_s.mean()),
        "top_speed_m_s": float(speeds_m_s.max()),
        "columns": _uses(columns),
    }


def training(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    columns = Columns.read(path, distances.DISTANCES, _settings(changes).training.columns)
    samples, labels = distances.distances_in(columns)
    return {
        "rows": len(labels),
        "distances": samples.shape[1],
        "median_distance_m": float(np.median(samples)) if len(labels) else None,
        "columns": _uses(columns),
        "classes": [
            {"label": name, "rows": int((labels == index).sum())}
            for index, name in enumerate(distances.LABELS)
        ],
    }


def spikes(path: Path, _: Mapping[str, Any]) -> dict[str, Any]:
    recording = spike_times.read_spike_times(path)
    trains = (train for trial in recording.trials for train in (*trial.receptors, trial.projection))
    return {
        "rows": sum(map(len, trains)),
        "duration_s": recording.duration_s,
        "trials": len(recording.trials),
        "onset_s": recording.onset_s,
    }


def plain(path: Path, _: Mapping[str, Any]) -> dict[str, Any]:
    """Every column, whatever it is for."""
    table = Columns.read(path, ANY_TABLE).table
    columns = Columns(table, Kind("columns", CLOCK), {})
    times_s = read_clock(columns)
    columns.say_units()
    known_s = np.zeros(0) if times_s is None else times_s[np.isfinite(times_s)]
    return {
        "rows": len(table),
        "duration_s": float(np.ptp(known_s)) if len(known_s) else None,
        "columns": [_described(columns, index) for index in range(table.width)],
    }


def _described(columns: Columns, index: int) -> dict[str, Any]:
    table = columns.table
    headed = (Heading.of(table.heading(index), q).unit for q in (TIME, LENGTH, SPEED, ANGLE))
    unit = table.unit(index) or max(headed, key=len)
    described = {"column": index + 1, "heading": table.heading(index), "unit": unit}
    try:
        values = table.readings(index)
    except InputError:  # dates, or names with digits in them
        values = np.zeros(0)
    known = values[np.isfinite(values)].tolist()
    extremes = {"least": min(known, default=None), "most": max(known, default=None)}
    return described | {"numbers": len(known)} | extremes


def _uses(columns: Columns) -> list[dict[str, Any]]:
    return [
        {
            "column": index + 1,
            "heading": columns.table.heading(index),
            "read_as": role,
            "unit": unit,
        }
        for role, (index, unit) in sorted(columns.used.items(), key=lambda item: item[1])
    ]
