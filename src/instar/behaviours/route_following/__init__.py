"""Drive a route once, and Kenyon cells that learn on the chip repeat it from the lidar."""

from pathlib import Path
from typing import TYPE_CHECKING

from instar.behaviours.route_following.settings import Settings
from instar.core.contracts import Baseline, Behaviour, Controller, World
from instar.core.drawing import Drawing, Labels, Look
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.core.interface import Interface
from instar.core.jobs import Goal
from instar.core.palette import GREY, ORANGE, PURPLE
from instar.core.topics import GROUND_TRUTH, MAP, MARKERS, ODOM, ROUTE, SCAN, Topics
from instar.sim.styles import WALLS

if TYPE_CHECKING:
    from instar.behaviours.route_following.lesson import Lesson
    from instar.behaviours.route_following.route import Route
    from instar.circuits.kenyon_memory.circuit import KenyonMemory


class RouteFollowing(Behaviour[Settings]):
    summary = "Kenyon cells learn a route from one drive, and repeat it"
    settings = Settings
    observed = (GROUND_TRUTH, MAP, MARKERS)
    learns_from_a_drive = True

    def sensors(self, settings: Settings) -> Topics:
        return (SCAN, ODOM)

    def findings(self, settings: Settings) -> Topics:
        return (ROUTE,)

    def job_goal(self, settings: Settings) -> Goal:
        return Goal("The route's end was not reached")

    def controller(self, settings: Settings) -> Controller | Baseline:
        from instar.behaviours.route_following.controller import RouteController

        # The simulated teacher drives in the world. A controller gets only what that robot sensed.
        told = self.told_settings(settings)
        if self.uses_circuit(settings):
            return RouteController(told, _route(settings))
        from instar.behaviours.route_following.baselines import PlainRepeater

        if settings.model or not settings.route.teacher:
            raise InputError(
                f"The {settings.controller} baseline needs the simulated teacher's whole lesson, so"
                " it takes no model and runs on no physical robot."
            )
        return PlainRepeater(told, _simulated_lesson(settings))

    def uses_circuit(self, settings: Settings) -> bool:
        return settings.controller == "kenyon"

    def circuit(self, settings: Settings) -> "KenyonMemory":
        from instar.behaviours.route_following import model

        if settings.model:
            return model.load(settings.model)[1]
        if not settings.route.teacher:
            return model.blank(_route(settings))
        from instar.behaviours.route_following.training import learn

        return learn(_simulated_lesson(settings), settings.seed)

    def seeds_circuit(self, settings: Settings) -> bool:
        return settings.route.teacher and not settings.model

    def on_a_robot(self, settings: Settings) -> Settings:
        route = settings.route.model_copy(update={"teacher": False})
        return settings.model_copy(update={"route": route})

    def drawing(self, settings: Settings) -> Drawing:
        markers = {
            "taught route": Look("taught route", "lines", PURPLE, width_px=7),
            "new boxes": Look("new boxes", "lines", ORANGE, width_px=6),
            "removed": Look("removed", "lines", GREY),
        }
        return Drawing(markers=markers | WALLS)

    def labels(self, settings: Settings, circuit: str) -> Labels:
        from instar.behaviours.route_following.views import OUTPUTS
        from instar.circuits.kenyon_memory.circuit import populations

        return Labels(
            title="Route memory",
            populations=populations(OUTPUTS, 1),
            outputs=("shift in x", "shift in y", "turn", "familiarity"),
            meaning=lambda _, answer: f"the view is {'familiar' if answer[3] > 0 else 'strange'}",
        )

    def interface(self, settings: Settings, circuit: str) -> Interface:
        from instar.behaviours.route_following.views import interface

        return interface(0)

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.route_following.world import RouteWorld

        return RouteWorld(settings, gui=gui)

    def train(self, settings: Settings, data: Path | None) -> Trained:
        from instar.behaviours.route_following.lesson_bag import read_lesson
        from instar.behaviours.route_following.training import train

        if data is None:
            raise InputError(
                "Name the bag of a drive along the route, or teach it live with"
                " `instar drive route_following --robot PROFILE --teach MODEL`."
            )
        return train(read_lesson(data, settings), settings.seed)


def _route(settings: Settings) -> "Route":
    from instar.behaviours.route_following import model, route

    if settings.model:
        return model.load(settings.model)[0]
    return _simulated_lesson(settings).route if settings.route.teacher else route.NOWHERE


def _simulated_lesson(settings: Settings) -> "Lesson":
    from instar.behaviours.route_following.teacher import teacher_of  # a robot needs no simulator

    return teacher_of(settings).lesson
