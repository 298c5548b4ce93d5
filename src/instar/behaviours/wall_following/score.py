"""The robot's way along the walls."""

import math
from array import array
from typing import TYPE_CHECKING

import numpy as np

from instar.core.contracts import Metrics
from instar.sim.arena import Arena
from instar.sim.drawing import draw_map, draw_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NEAR_WALL_M = 1.2
CELLS_FOR_SUCCESS = 10
SHARE_FOR_SUCCESS = 0.7


class Score:
    """Success is no contact, ten 1 m cells visited near a wall, and a wall kept on the left."""

    def __init__(self, arena: Arena, x: float, y: float) -> None:
        self._arena = arena
        self._path = array("d", (x, y))
        self._distance_m = self._since_found_m = self._followed_m = 0.0
        self._cells: set[tuple[int, int]] = set()
        self._contacts: list[tuple[float, float]] = []
        self._touching = False

    def moved(self, x: float, y: float, *, touching: bool, following: bool) -> None:
        if touching and not self._touching:
            self._contacts.append((x, y))
        self._touching = touching
        stride_m = math.dist((x, y), self._path[-2:])
        self._distance_m += stride_m
        self._followed_m += stride_m * following
        self._since_found_m += stride_m * (self._followed_m > 0)
        self._path.extend((x, y))
        if self._arena.clearance_m(x, y) <= NEAR_WALL_M:
            self._cells.add((math.floor(x), math.floor(y)))

    @property
    def _share(self) -> float:
        """Of the way since it first found a wall."""
        return self._followed_m / self._since_found_m if self._followed_m else 0.0

    def metrics(self) -> Metrics:
        far = len(self._cells) >= CELLS_FOR_SUCCESS
        return {
            "success": not self._contacts and far and self._share >= SHARE_FOR_SUCCESS,
            "following_share": self._share,
            "contacts": len(self._contacts),
            "cells_visited": len(self._cells),
            "distance_m": self._distance_m,
        }

    def outcome(self) -> str:
        cells, contacts = len(self._cells), len(self._contacts)
        touched = {0: "nothing", 1: "a wall once"}.get(contacts, f"a wall {contacts} times")
        short = "" if cells >= CELLS_FOR_SUCCESS else f", where success needs {CELLS_FOR_SUCCESS}"
        low = f", where success needs {SHARE_FOR_SUCCESS:.0%}" * (self._share < SHARE_FOR_SUCCESS)
        return (
            f"The robot drove {self._distance_m:.1f} m and touched {touched}."
            f" It visited {cells} cell{'s' * (cells != 1)} near a wall{short}."
            f" It kept a wall on its left for {self._share:.0%} of the way{low}."
        )

    def draw(self, figure: "Figure") -> None:
        axes = figure.subplots()
        draw_map(axes, self._arena.grid)
        if self._contacts:
            axes.plot(*np.transpose(self._contacts), "rx", label="contact", zorder=5)
        draw_path(axes, np.reshape(self._path, (-1, 2)))
