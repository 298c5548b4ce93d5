"""A robot that is put back near the start of its teacher's route."""

from typing import TYPE_CHECKING

import numpy as np

from instar.behaviours.route_following.episode_setup import stage
from instar.behaviours.route_following.score import Score
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.teacher import teacher_of
from instar.core.contracts import Metrics
from instar.core.signals import Marker
from instar.core.topics import CMD_VEL, Signals
from instar.sim.drawing import OTHER_COLOUR
from instar.sim.floor import Floor

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RouteWorld:
    def __init__(self, settings: Settings, *, gui: bool = False) -> None:
        self._teacher = teacher_of(settings)
        self._stage = stage(settings, self._teacher)
        place_m, yaw_rad = self._stage.start
        place = settings.world.model_copy(update={"start": (place_m.real, place_m.imag, yaw_rad)})
        self._floor = Floor(settings, place, arena=self._stage.arena, physics_step_s=0.02, gui=gui)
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
            signals |= self._floor.fixtures(taught)
        return signals

    def step(self, commands: Signals) -> None:
        self._started, put_down, score = True, self._stage.put_down, self._score
        self._floor.drive(commands[CMD_VEL])
        score.moved(commands[CMD_VEL])
        if put_down and not score.carried and score.distance_m > self._stage.trouble_at_m:
            self._floor.carry(*put_down)
            score.put_down()

    def metrics(self) -> Metrics:
        return self._score.metrics()

    def outcome(self) -> str:
        return self._score.outcome()

    def draw(self, figure: "Figure") -> None:
        self._score.draw(figure.subplots())

    def close(self) -> None:
        self._floor.physics.close()
