"""What instar reads from a file. A check returns the facts; the readers log what they assume."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instar.behaviours import scenarios
from instar.core import topics
from instar.core.errors import InputError, suggest
from instar.core.robot import Robot
from instar.core.sections import Names, Section
from instar.core.settings import RecordedWind, Scenario
from instar.files.maps import IMAGES, read_map
from instar.files.models import load_model
from instar.files.text import read_bytes
from instar.files.validation import flat
from instar.files.yaml import read_yaml
from instar.importers import distances, spike_times
from instar.importers.airflow import AIRFLOW, airflow_in
from instar.importers.anemometer import WIND, wind_columns, wind_in
from instar.importers.bags.frames import MOUNT
from instar.importers.bags.reading import Bag, is_bag
from instar.importers.bags.signal_reader import Feed
from instar.importers.serial_logs import read_capture
from instar.importers.tables import LIMIT_BYTES, Table
from instar.importers.tables.cells import ANGLE, LENGTH, SPEED, TIME, Heading
from instar.importers.tables.clocks import CLOCK, read_clock
from instar.importers.tables.columns import Columns, Kind
from instar.importers.tracks import TRACKS, track_columns, tracks_in
from instar.lab.sources import robot_with, with_its_robot

Facts = dict[str, Any]

_ANY_TABLE = Kind(
    "columns", {**AIRFLOW.roles, **distances.DISTANCES.roles, **TRACKS.roles, **WIND.roles}
)
_MOST_LISTED = 20
_SMALL_SHARE = 0.5
_USUAL_TOPICS = (topics.SCAN, topics.ODOM, topics.CMD_VEL)
_OTHER_TOPICS = (
    *(topics.IMU, topics.JOINT_STATES, topics.EYE, topics.ODOUR, topics.WIND),
    *(topics.CERCUS_LEFT, topics.CERCUS_RIGHT),
)
_TUM_WIDTH = 8
_log = logging.getLogger(__name__)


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


def guess_kind(path: Path) -> str:
    suffix = path.suffix.lower()
    if is_bag(path):
        Bag(path)  # any folder passes for one until it is opened
        return "bag"
    if suffix in (".npz", ".nir"):
        return "model" if suffix == ".npz" else "nir"
    if suffix in IMAGES:
        return "map"
    if suffix in (".yaml", ".yml"):
        keys = read_yaml(path).keys()
        if keys & {"image", "resolution"}:
            return "map"
        return "scenario" if "behaviour" in keys else "robot"
    raw = read_bytes(path, LIMIT_BYTES)
    if read_capture(path, raw):
        return "wind"
    return _guess_table_kind(Columns.read(path, _ANY_TABLE, (), raw).table)


def _guess_table_kind(table: Table) -> str:
    def has(kind: Kind, *roles: str) -> bool:
        return all(map(Columns(table, kind, {}).candidates, roles))

    if distances.label_columns(table):
        return "training"
    clocks = [i for role in ("time", "frame") for i in Columns(table, TRACKS, {}).candidates(role)]
    timed = any(len(set(table.texts(index))) > len(table) / 20 for index in clocks)
    if has(AIRFLOW, *"xyuv") and not timed:
        return "airflow"
    if has(WIND, "speed", "direction") or (has(WIND, "u", "v") and not has(TRACKS, "x", "y")):
        return "wind"
    if has(TRACKS, "x", "y") or (table.headings is None and table.width == _TUM_WIDTH):
        return "tracks"
    return "spikes" if any("spike" in name for name in table.names or ()) else "table"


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


def _wind(path: Path, changes: Mapping[str, Any]) -> Facts:
    given = _settings({"wind.file": path, **changes}).wind
    columns = wind_columns(path, given.columns)
    record = wind_in(columns, given.rate_hz)
    speeds_m_s = abs(record.velocities_m_s)
    return {
        "rows": len(speeds_m_s),
        "duration_s": float(record.times_s[-1]),
        "rate_hz": float(1 / np.median(np.diff(record.times_s))),
        "mean_speed_m_s": float(speeds_m_s.mean()),
        "top_speed_m_s": float(speeds_m_s.max()),
        "columns": _uses(columns),
    }


def _tracks(path: Path, changes: Mapping[str, Any]) -> Facts:
    chosen = _settings(changes).prey.columns
    columns = track_columns(path, chosen)
    found = tracks_in(columns, dict(chosen).get("part"))
    each = [
        {"rows": len(t.times_s), "duration_s": float(t.times_s[-1]), "length_m": t.length_m}
        for t in found
    ]
    return {key: sum(track[key] for track in each) for key in each[0]} | {
        "tracks": len(found),
        "columns": _uses(columns),
        "first_tracks": each[:_MOST_LISTED],
    }


def _airflow(path: Path, changes: Mapping[str, Any]) -> Facts:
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


def _training(path: Path, changes: Mapping[str, Any]) -> Facts:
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


def _spikes(path: Path, _: Mapping[str, Any]) -> Facts:
    recording = spike_times.read_spike_times(path)
    trains = (train for trial in recording.trials for train in (*trial.receptors, trial.projection))
    return {
        "rows": sum(map(len, trains)),
        "duration_s": recording.duration_s,
        "trials": len(recording.trials),
        "onset_s": recording.onset_s,
    }


def _table(path: Path, _: Mapping[str, Any]) -> Facts:
    """Every column, whatever it is for."""
    table = Columns.read(path, _ANY_TABLE).table
    columns = Columns(table, Kind("columns", CLOCK), {})
    times_s = read_clock(columns)
    columns.say_units()
    known_s = np.zeros(0) if times_s is None else times_s[np.isfinite(times_s)]
    return {
        "rows": len(table),
        "duration_s": float(np.ptp(known_s)) if len(known_s) else None,
        "columns": [_described(columns, index) for index in range(table.width)],
    }


def _described(columns: Columns, index: int) -> Facts:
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


def _map(path: Path, changes: Mapping[str, Any]) -> Facts:
    from instar.sim.arena import START_GAP_M, Arena  # it loads numba and SciPy

    grid, radius_m = read_map(path).explored(), robot_with(changes).radius_m
    arena, cell_m2 = Arena(grid), grid.resolution_m**2
    region = arena.main_region(room_m := radius_m + START_GAP_M)
    starts_m = grid.centres_m(arena.indoors.among(region))
    _log.info("Starts are for a robot of radius %g m. Unknown cells are solid.", radius_m)
    if any(edge.any() for edge in (grid.free[[0, -1]], grid.free[:, [0, -1]])):
        _log.info("Free space reaches the image's edge. It stops the robot, but counts as no wall.")
    if region.sum() < _SMALL_SHARE * np.count_nonzero(
        arena.indoors.cells & (arena.clearances_m > room_m)
    ):
        _log.warning(
            "%s: most of the floor is behind gaps narrower than %.2f m, and has no seeded starts.",
            *(path, 2 * room_m),
        )
    rows, columns = grid.free.shape
    return {
        "rows": rows,
        "size_m": [columns * grid.resolution_m, rows * grid.resolution_m],
        "resolution_m": grid.resolution_m,
        "origin": list(grid.origin),
        "free_m2": np.count_nonzero(grid.free) * cell_m2,
        "occupied_m2": np.count_nonzero(grid.occupied) * cell_m2,
        "unknown_m2": np.count_nonzero(~grid.free & ~grid.occupied) * cell_m2,
        "starts_m2": len(starts_m) * cell_m2,
        "starts_x_m": [float(starts_m.real.min()), float(starts_m.real.max())],
        "starts_y_m": [float(starts_m.imag.min()), float(starts_m.imag.max())],
    }


def _scenario(path: Path, _: Mapping[str, Any]) -> Facts:
    """The files that it names are checked by their own kinds, or when it runs."""
    settings = scenarios.load(path)
    usual = type(settings).model_validate({"behaviour": settings.behaviour})
    facts = {"duration_s": settings.duration_s, "behaviour": settings.behaviour}
    return facts | {"settings": _changed(flat(settings), flat(usual))}


def _robot(path: Path, _: Mapping[str, Any]) -> Facts:
    return {"settings": _changed(flat(robot_with({"robot": str(path)})), flat(Robot()))}


def _model(path: Path, _: Mapping[str, Any]) -> Facts:
    found = load_model(path, None)
    arrays = [{"array": name, "shape": list(array.shape)} for name, array in found.arrays.items()]
    return {"behaviour": found.behaviour, **asdict(found.provenance), "arrays": arrays}


def _nir(path: Path, changes: Mapping[str, Any]) -> Facts:
    from instar.backends.nir.form import import_nir

    form = import_nir(path, step_s=_settings(changes).nir.step_s)
    layers = [{"layer": name, "cells": len(cells)} for name, cells in form.layers.items()]
    return {"inputs": form.graph.inputs, "outputs": form.graph.outputs, "layers": layers}


def _changed(values: dict[str, Any], usual: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"setting": key, "value": value, "default": usual[key]}
        for key, value in values.items()
        if value != usual[key]
    ]


def _bag(path: Path, changes: Mapping[str, Any]) -> Facts:
    """Every message is decoded."""
    recording = Bag(path)
    source, robot = with_its_robot(recording, changes)
    feed = Feed(source, (*_USUAL_TOPICS, *_OTHER_TOPICS))
    for topic in (*_USUAL_TOPICS, *_OTHER_TOPICS) if not recording.about else ():
        if (why := feed.lacks(topic)) and (topic in _USUAL_TOPICS or topic.name in source.renamed):
            say = recording.warn if source.matcher.could_choose(topic) else recording.assume
            say(f"The bag has {why}")
    survey = source.survey
    recording.undecodable.clear()
    for record in recording.records():
        recording.decode(record)
    has_scan = any(t is topics.SCAN and recording.counts[name] for name, t in feed.found.items())
    return {
        "rows": recording.counts.total(),
        "duration_s": (survey.last_ns - survey.first_ns) / 1e9,
        "recorded_by_instar": bool(recording.about),
        "lidar": {key: getattr(robot.lidar, key) for key in MOUNT} if has_scan else None,
        "topics": [
            {
                "topic": name,
                "type": channel.type_name,
                "messages": recording.counts[name],
                "undecodable": recording.undecodable[name],
                "read_as": feed.found[name].name if name in feed.found else "",
            }
            for name, channel in sorted(recording.channels.items())
        ],
    }


class Check(NamedTuple):
    read: Callable[[Path, Mapping[str, Any]], Facts]
    settings: tuple[str, ...] = ()  # those that change how the file is read


KINDS = {
    "wind": Check(_wind, ("wind.columns", "wind.rate_hz")),
    "tracks": Check(_tracks, ("prey.columns",)),
    "airflow": Check(_airflow, ("air.columns",)),
    "training": Check(_training, ("training.columns",)),
    "spikes": Check(_spikes),
    "table": Check(_table),
    "map": Check(_map, ("robot",)),
    "bag": Check(_bag, ("robot",)),
    "scenario": Check(_scenario),
    "robot": Check(_robot),
    "nir": Check(_nir, ("nir.step_s",)),
    "model": Check(_model),
}
