"""Checks of maps, scenarios, robot profiles and models."""

import logging
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from instar.behaviours import scenarios
from instar.core.robot import Robot
from instar.files.maps import read_map
from instar.files.models import load_model
from instar.files.validation import flat
from instar.lab.sources import robot_with

_SMALL_SHARE = 0.5
_log = logging.getLogger(__name__)


def floor_plan(path: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    from instar.sim.arena import Arena
    from instar.sim.placing import START_GAP_M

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


def scenario(path: Path, _: Mapping[str, Any]) -> dict[str, Any]:
    """The files that it names are checked by their own kinds, or when it runs."""
    settings = scenarios.load(path)
    usual = type(settings).model_validate({"behaviour": settings.behaviour})
    facts = {"duration_s": settings.duration_s, "behaviour": settings.behaviour}
    return facts | {"settings": _changed(flat(settings), flat(usual))}


def robot(path: Path, _: Mapping[str, Any]) -> dict[str, Any]:
    return {"settings": _changed(flat(robot_with({"robot": str(path)})), flat(Robot()))}


def model(path: Path, _: Mapping[str, Any]) -> dict[str, Any]:
    found = load_model(path, None)
    arrays = [{"array": name, "shape": list(array.shape)} for name, array in found.arrays.items()]
    return {"behaviour": found.behaviour, **asdict(found.provenance), "arrays": arrays}


def _changed(values: dict[str, Any], usual: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"setting": key, "value": value, "default": usual[key]}
        for key, value in values.items()
        if value != usual[key]
    ]
