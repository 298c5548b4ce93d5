"""The flow solver: against published flows and other people's rooms, and its CPU time."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks import Figures
from instar.core.seeds import stream
from instar.files.maps import OccupancyMap, read_map
from instar.importers.airflow import read_airflow
from instar.sim.air import computed, field, openings
from instar.sim.arena import Arena
from instar.sim.building import Air
from tests import flows

# Inlets, outlets and the inlets' speed, as read off each field.
ROOMS = {
    "corridor_1": ([[2, 0, 3, 0]], [[15, 3.5, 15, 4.5]], 1.0),
    "four_rooms": (
        [[0.3, 5.75, 0.3, 7.25], [5.75, 12.7, 7.25, 12.7]],
        [[5.75, 0.3, 7.25, 0.3], [12.7, 5.75, 12.7, 7.25]],
        1.0,
    ),
    "many_rooms": (
        [[0.3, 1.4, 0.3, 2.9], [0.3, 6.1, 0.3, 7.6]],
        [[16.7, 1.4, 16.7, 2.9], [16.7, 6.1, 16.7, 7.6]],
        1.0,
    ),
    "mapir_lab": ([[-3, -5.5, -1, -5.5], [1, -5.5, 3, -5.5]], [[-2.5, 5.5], [2.5, 5.5]], 0.5),
    "small_office": ([[-0.1, 5, -0.1, 6]], [[-0.1, 8, -0.1, 9]], 1.0),
    "u_left": ([[0.2, 2.25, 0.2, 3.75]], [[9.8, 2.25, 9.8, 3.75]], 1.0),
}


def run() -> Iterator[Figures]:
    data = Path(os.environ["INSTAR_DATA"])
    errors = {f"cavity_{re}": flows.cavity_error(data, re) for re in (100, 1000)}
    yield Figures("published", errors | {"annex_20": flows.annex_20_error(data)})
    for name in ROOMS:
        yield _agreement(data / "airflow" / name)
    house = read_map(data / "maps" / "aws_small_house" / "map.yaml")
    yield _timed("house", house, 0.1)
    yield _timed("ten_times_the_cells", house, 0.1 / np.sqrt(10), share=0.2)


def _room(grid: OccupancyMap) -> np.ndarray:
    arena = Arena(grid)
    return arena.region(complex(*arena.random_start(np.random.default_rng(0), 0.3)[:2]), 0.0)


def _agreement(folder: Path) -> Figures:
    """The cosine of the angle between the two fields, weighted by their speed."""
    grid, (inlets, outlets, speed_m_s) = read_map(folder / "map.yaml"), ROOMS[folder.name]
    air, room = Air(inlets=inlets, outlets=outlets, speed_m_s=speed_m_s), _room(grid)
    theirs = field.lay(read_airflow(folder / "wind.csv"), grid, room, 0.2)[room]
    ours = computed.solve(grid, room, air, air.inlets, air.outlets)[room]
    cosine = np.average(np.cos(np.angle(ours * theirs.conj())) * (ours != 0), weights=abs(theirs))
    return Figures(
        folder.name, {"cosine": cosine, "speed_ratio": abs(ours).sum() / abs(theirs).sum()}
    )


def _timed(name: str, grid: OccupancyMap, cell_m: float, share: float = 1.0) -> Figures:
    """Only the first `share` of the flow's time is run, and the CPU time is scaled up from it."""
    room = _room(grid)
    ends = openings.seeded(
        grid, room, computed.coarsened(grid, room, Air()), ((), ()), stream(0, "openings")
    )
    started_s = time.process_time()
    with mock.patch.object(computed, "SETTLE_S", share * computed.SETTLE_S):
        computed.solve(grid, room, Air(cell_m=cell_m), *ends)
    cells = room.sum() * (grid.resolution_m / cell_m) ** 2
    return Figures(name, {"cells": cells, "cpu_s": (time.process_time() - started_s) / share})
