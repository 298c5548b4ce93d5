"""Leaving a wall that leads over old ground, to cross the floor where the robot has not been."""

import cmath
import math

import numpy as np

from instar.behaviours.leak_search.settings import Settings
from instar.core.arrays import Complexes, Ints
from instar.core.geometry import Pose
from instar.core.topics import CMD_VEL_RAW, ODOM, SCAN, Signals
from instar.senses.local_planner import COURSES, Pilot

_CELL_M = 0.5
_CELLS = 256  # a side of the memory, which wraps round
_STRIDES_M = np.arange(1, 11) * _CELL_M
_ON_OLD_GROUND_M = 4.0  # before a crossing
_WORTH_CELLS = 5
_ARRIVED_M = 0.25
_ROUND = np.array([x + 1j * y for x in (-1, 0, 1) for y in (-1, 0, 1)]) * _CELL_M


class Crossing:
    """It remembers the cells of its odometry that it has passed near, but no walls."""

    def __init__(self, settings: Settings) -> None:
        self._pilot = Pilot(settings.robot, settings.control.speed_m_s)
        self._every_m = settings.control.cross_every_m or math.inf
        self._seen = np.zeros((_CELLS, _CELLS), bool)
        self._marked_m: complex | None = None
        self._since_m = self._retraced_m = 0.0
        self._goal_m, self._until_s = 0j, -math.inf
        self.reason = ""

    def act(self, time_s: float, senses: Signals) -> Signals:
        pilot, pose = self._pilot, Pose.of(senses[ODOM])
        if not pose.finite:
            self.reason = ""
            return Signals()
        pilot.look(pose, senses[SCAN])
        if time_s < self._until_s and abs(self._goal_m - pose.place_m) < _ARRIVED_M:
            self._until_s = -math.inf
        if self._marked_m is None or abs(pose.place_m - self._marked_m) > _CELL_M:
            self._mark(pose)
            due = self._since_m > self._every_m or self._retraced_m > _ON_OLD_GROUND_M
            if time_s < self._until_s:
                self._since_m = self._retraced_m = 0.0
            elif due:
                self._choose(time_s, pose)
        self.reason = "crossing to new ground" if time_s < self._until_s else ""
        return Signals({CMD_VEL_RAW: pilot.towards(self._goal_m)} if self.reason else {})

    def _mark(self, pose: Pose) -> None:
        cells = _cells(pose.place_m + _ROUND)
        self._retraced_m = self._retraced_m + _CELL_M if self._seen[cells].sum() > 7 else 0.0
        self._since_m += _CELL_M
        self._seen[cells], self._marked_m = True, pose.place_m

    def _choose(self, time_s: float, pose: Pose) -> None:
        """The open course with the most new cells, as far as the last of them."""
        places_m = pose.place_m + cmath.rect(1, pose.yaw_rad) * COURSES[:, None] * _STRIDES_M
        free_m = self._pilot.free_m(COURSES, _STRIDES_M[-1] + _CELL_M)
        new = ~self._seen[_cells(places_m)] & (free_m[:, None] > _STRIDES_M)
        best = new.sum(axis=1).argmax()
        if new[best].sum() >= _WORTH_CELLS:
            self._goal_m = complex(places_m[best][new[best]][-1])
            self._until_s = time_s + abs(self._goal_m - pose.place_m) / self._pilot.speed_m_s + 4


def _cells(places_m: Complexes) -> tuple[Ints, Ints]:
    x, y = (
        np.floor(part / _CELL_M).astype(int) % _CELLS for part in (places_m.real, places_m.imag)
    )
    return x, y
