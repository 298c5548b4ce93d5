"""A robot that is put back near a route that it was taught."""

import numpy as np

from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.simulation.episode_setup import set_up
from instar.behaviours.route_following.simulation.model_in_map import route_of_model
from instar.behaviours.route_following.simulation.score import Score
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.core.contracts import Metrics
from instar.core.signals import Marker
from instar.core.topics import CMD_VEL, Signals
from instar.sim.floor import Floor
from instar.sim.styles import AIR_COLOUR, OTHER_COLOUR


class RouteWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._route = route_of_model(settings) if settings.model else teacher_of(settings)
        self._setup = set_up(settings, self._route)
        place_m, yaw_rad = self._setup.start
        place = settings.world.model_copy(update={"start": (place_m.real, place_m.imag, yaw_rad)})
        self._floor = Floor(settings, place, arena=self._setup.arena, physics_step_s=0.02, gui=gui)
        self._score = Score(self._floor, self._route, settings)
        self._started = False

    @property
    def done(self) -> bool:
        return self._score.settled

    def sense(self) -> Signals:
        signals = self._floor.sense()
        if not self._started:
            dashes_m = np.repeat(self._route.path_m[::5], 2)[1:-1]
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
        then, now = self._route.arena.grid, self._floor.arena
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
