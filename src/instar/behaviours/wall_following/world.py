"""A wheeled robot, or a drone that holds its height, in an occupancy map; and its score."""

import math

from instar.behaviours.wall_following.settings import Control, Settings
from instar.core.contracts import Metrics
from instar.core.topics import CMD_VEL, Signals
from instar.sim.floor import Floor
from instar.sim.true_state import TrueState

NEAR_WALL_M = 1.2
CELLS_FOR_SUCCESS = 10
SHARE_FOR_SUCCESS = 0.7


class WallWorld:
    done = False

    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        ring = settings.robot.lidar.model_copy(update={"beams": 24, "span_deg": 360.0})
        sonar = ring if settings.sensor.kind == "sonar" else None
        self._floor = Floor(
            settings, settings.world, sonar=sonar, noise_m=settings.sensor.noise_m, gui=gui
        )
        self._score = Score(self._floor, settings.control)
        self._started = False

    def sense(self) -> Signals:
        signals = self._floor.sense()
        if not self._started:
            signals |= self._floor.fixtures()
        return signals

    def step(self, commands: Signals) -> None:
        self._floor.drive(commands[CMD_VEL])
        self._score.moved()
        self._started = True

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def close(self) -> None:
        self._floor.physics.close()


class Score:
    """Success is no contact, ten 1 m cells visited near a wall, and a wall kept on its side.

    The edge of the map's image stops the robot, but is no wall.
    """

    def __init__(self, robot: TrueState, control: Control) -> None:
        self._robot, self._side, self._wall_scale = robot, control.side, control.wall_scale
        self._place_m = robot.truth.position_m[:2]
        self._distance_m = self._since_found_m = self._followed_m = 0.0
        self._cells: set[tuple[int, int]] = set()

    def moved(self) -> None:
        following = self._robot.follows_a_wall(self._wall_scale, self._side)
        x, y, _ = self._robot.truth.position_m
        stride_m = math.dist((x, y), self._place_m)
        self._distance_m += stride_m
        self._followed_m += stride_m * following
        self._since_found_m += stride_m * (self._followed_m > 0)
        self._place_m = (x, y)
        if self._robot.arena.near_a_wall(x, y, NEAR_WALL_M):
            self._cells.add((math.floor(x), math.floor(y)))

    @property
    def _share(self) -> float:
        """Of the way since it first found a wall."""
        return self._followed_m / self._since_found_m if self._followed_m else 0.0

    def metrics(self) -> Metrics:
        far, contacts = len(self._cells) >= CELLS_FOR_SUCCESS, len(self._robot.contacts_m)
        return {
            "success": not contacts and far and self._share >= SHARE_FOR_SUCCESS,
            "following_share": self._share,
            "contacts": contacts,
            "cells_visited": len(self._cells),
            "distance_m": self._distance_m,
        }

    def outcome(self) -> str:
        cells, contacts = len(self._cells), len(self._robot.contacts_m)
        touched = {0: "nothing", 1: "a wall once"}.get(contacts, f"a wall {contacts} times")
        short = "" if cells >= CELLS_FOR_SUCCESS else f", where success needs {CELLS_FOR_SUCCESS}"
        low = (
            ""
            if self._share >= SHARE_FOR_SUCCESS
            else f", where success needs {SHARE_FOR_SUCCESS:.0%}"
        )
        return (
            f"The robot drove {self._distance_m:.1f} m and touched {touched}."
            f" It visited {cells} cell{'' if cells == 1 else 's'} near a wall{short}."
            f" It kept a wall on its {self._side} for {self._share:.0%} of the way{low}."
        )
