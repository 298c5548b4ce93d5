"""A robot that is put back near the start of its teacher's route, and its score."""

import math
from typing import Any

import numpy as np

from instar.behaviours.route_following.episode_setup import set_up
from instar.behaviours.route_following.route import distances_m
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.teacher import Teacher, teacher_of
from instar.core.contracts import Metrics
from instar.core.signals import Marker, Twist
from instar.core.topics import CMD_VEL, Signals
from instar.sim.floor import Floor
from instar.sim.styles import (
    AIR_COLOUR,
    OTHER_COLOUR,
)
from instar.sim.true_state import TrueState

AT_GOAL_M = 0.5
ASTRAY_M = 1.5
LOST_WITHIN_M = 3.0
_STOPPED_S, _NEVER_STARTED_S = 3.0, 15.0
_PROGRESS_M = 1.5  # how far along the route one step may count, so that no loop can be left out


class RouteWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._teacher = teacher_of(settings)
        self._setup = set_up(settings, self._teacher)
        place_m, yaw_rad = self._setup.start
        place = settings.world.model_copy(update={"start": (place_m.real, place_m.imag, yaw_rad)})
        self._floor = Floor(settings, place, arena=self._setup.arena, physics_step_s=0.02, gui=gui)
        self._score = Score(self._floor, self._teacher, settings)
        self._started = False

    @property
    def done(self) -> bool:
        return self._score.stopped

    def sense(self) -> Signals:
        signals = self._floor.sense()
        if not self._started:
            dashes_m = np.repeat(self._teacher.path_m[::5], 2)[1:-1]
            taught = Marker.of("taught route", "lines", dashes_m, 0.03, OTHER_COLOUR)
            signals |= self._floor.fixtures(taught, *self._changes())
        return signals

    def step(self, commands: Signals) -> None:
        self._started, put_down, score = True, self._setup.put_down, self._score
        self._floor.drive(commands[CMD_VEL])
        score.moved(commands[CMD_VEL])
        if put_down and not score.carried and score.distance_m > self._setup.trouble_at_m:
            self._floor.carry(*put_down)
            score.put_down()

    def _changes(self) -> list[Marker]:
        """The outlines of what has come and gone since the lesson."""
        then, now = self._teacher.arena.grid, self._floor.arena
        changed = {"new boxes": then.free & ~now.grid.free, "removed": now.grid.free & ~then.free}
        return [
            Marker.of(name, "lines", now.faces(cells).reshape(-1, 2) @ [1, 1j], 0.03, AIR_COLOUR)
            for name, cells in changed.items()
            if cells.any()
        ]

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def close(self) -> None:
        self._floor.physics.close()


class Score:
    """Success is to come along the whole route to its end, never astray and with no contact.

    With `route.trouble` it is to stop: soon after being carried off, or at the box.
    """

    def __init__(self, robot: TrueState, teacher: Teacher, settings: Settings) -> None:
        self._robot, self._teacher, self._settings = robot, teacher, settings
        self._along_m = distances_m(teacher.path_m)
        self._place_m = robot.place_m
        self._passed = 0  # the furthest point of the route that it has come to
        self._still_s = self._off_m2 = self._farthest_m = self.distance_m = 0.0
        self._set_off = self._reached = False
        self._carried_at_m = math.inf

    @property
    def carried(self) -> bool:
        return self._carried_at_m < math.inf

    @property
    def stopped(self) -> bool:
        return self._still_s > (_STOPPED_S if self._set_off else _NEVER_STARTED_S)

    def moved(self, command: Twist) -> None:
        place_m, taught_m = self._robot.place_m, self._teacher.path_m
        self._set_off |= command != Twist()
        self._still_s = self._still_s + self._settings.period_s if command == Twist() else 0.0
        stride_m = abs(place_m - self._place_m)
        self.distance_m += stride_m
        self._place_m = place_m
        if self.carried:
            return
        here_m = self._along_m[self._passed]
        first, end = np.searchsorted(self._along_m, [here_m - _PROGRESS_M, here_m + _PROGRESS_M])
        gaps_m = abs(taught_m[first:end] - place_m)
        off_m = float(gaps_m.min())
        # Where the route doubles back, the later of two points that are as near.
        self._passed = max(self._passed, first + np.flatnonzero(gaps_m <= off_m + 0.05)[-1])
        self._off_m2 += off_m * stride_m
        self._farthest_m = max(self._farthest_m, off_m)
        self._reached |= self._at_the_end()

    def put_down(self) -> None:
        self._carried_at_m = self.distance_m
        self._place_m = self._robot.place_m

    def _at_the_end(self) -> bool:
        near = abs(self._robot.place_m - self._teacher.path_m[-1]) <= AT_GOAL_M
        return bool(near and self._along_m[-1] - self._along_m[self._passed] < _PROGRESS_M)

    def _right(self) -> bool:
        trouble = self._settings.route.trouble
        if trouble == "carried":
            return self.stopped and 0 <= self.distance_m - self._carried_at_m <= LOST_WITHIN_M
        ended = self.stopped and self._by_the_box() if trouble == "blocked" else self._reached
        return ended and self._farthest_m < ASTRAY_M

    def _by_the_box(self) -> bool:
        ahead_m = self._teacher.path_m[self._along_m < self._along_m[self._passed] + _PROGRESS_M]
        return any(not self._robot.arena.clearance_m(p.real, p.imag) for p in ahead_m)

    def metrics(self) -> Metrics:
        contacts, on_route_m = len(self._robot.contacts_m), min(self.distance_m, self._carried_at_m)
        return {
            "success": self._right() and not contacts,
            "cross_track_m": self._off_m2 / on_route_m if self._set_off and on_route_m else None,
            "stopped_at_goal": self.stopped and self._at_the_end(),
            "goal_distance_m": float(abs(self._robot.place_m - self._teacher.path_m[-1])),
            "route_m": float(self._along_m[-1]),
            "distance_m": self.distance_m,
            "lost_distance_m": self.distance_m - self._carried_at_m if self.carried else None,
            "contacts": contacts,
        }

    def outcome(self) -> str:
        found: dict[str, Any] = self.metrics()
        how = "stopped" if self.stopped else "was still under way"
        if self.carried:
            text = f"Carried off its route, the robot {how} after {found['lost_distance_m']:.1f} m."
        elif found["cross_track_m"] is None:
            text = "The robot did not set off."
        else:
            text = (
                f"The robot came {self._along_m[self._passed]:.1f} m along a route of"
                f" {found['route_m']:.1f} m, {found['cross_track_m']:.2f} m off it on average."
                f" It {how} {found['goal_distance_m']:.2f} m from the end."
            )
        if self._settings.model:
            text += " That is the simulated teacher's route, which need not be the model's."
        return f"{text} Contacts: {found['contacts']}." if found["contacts"] else text
