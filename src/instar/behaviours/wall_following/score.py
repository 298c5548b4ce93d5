"""The robot's way along the walls."""

import math
from array import array
from typing import TYPE_CHECKING

import numpy as np

from instar.core.contracts import Metrics
from instar.sim.drawing import draw_contacts, draw_map, draw_path
from instar.sim.floor import Floor

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NEAR_WALL_M = 1.2
CELLS_FOR_SUCCESS = 10
SHARE_FOR_SUCCESS = 0.7


class Score:
    """Success is no contact, ten 1 m cells visited near a wall, and a wall kept on its side.

    The edge of the map's image stops the robot, but is no wall.
    """

    def __init__(self, floor: Floor, side: str) -> None:
        self._floor, self._side = floor, side
        self._path = array("d", floor.start[:2])
        self._distance_m = self._since_found_m = self._followed_m = 0.0
        self._cells: set[tuple[int, int]] = set()

    def moved(self, *, following: bool) -> None:
        x, y, _ = self._floor.truth.position_m
        stride_m = math.dist((x, y), self._path[-2:])
        self._distance_m += stride_m
        self._followed_m += stride_m * following
        self._since_found_m += stride_m * (self._followed_m > 0)
        self._path.extend((x, y))
        if self._floor.arena.near_a_wall(x, y, NEAR_WALL_M):
            self._cells.add((math.floor(x), math.floor(y)))

    @property
    def _share(self) -> float:
        """Of the way since it first found a wall."""
        return self._followed_m / self._since_found_m if self._followed_m else 0.0

    def metrics(self) -> Metrics:
        far, contacts = len(self._cells) >= CELLS_FOR_SUCCESS, len(self._floor.contacts_m)
        return {
            "success": not contacts and far and self._share >= SHARE_FOR_SUCCESS,
            "following_share": self._share,
            "contacts": contacts,
            "cells_visited": len(self._cells),
            "distance_m": self._distance_m,
        }

    def outcome(self) -> str:
        cells, contacts = len(self._cells), len(self._floor.contacts_m)
        touched = {0: "nothing", 1: "a wall once"}.get(contacts, f"a wall {contacts} times")
        short = "" if cells >= CELLS_FOR_SUCCESS else f", where success needs {CELLS_FOR_SUCCESS}"
        low = f", where success needs {SHARE_FOR_SUCCESS:.0%}" * (self._share < SHARE_FOR_SUCCESS)
        return (
            f"The robot drove {self._distance_m:.1f} m and touched {touched}."
            f" It visited {cells} cell{'s' * (cells != 1)} near a wall{short}."
            f" It kept a wall on its {self._side} for {self._share:.0%} of the way{low}."
        )

    def draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        draw_map(axes, self._floor.arena.grid)
        draw_contacts(axes, self._floor.contacts_m)
        draw_path(axes, np.reshape(self._path, (-1, 2)))
