"""Drive a route once, and Kenyon cells that learn on the chip repeat it from the lidar."""

import logging
from dataclasses import replace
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
from instar.core.seeds import stream
from instar.core.topics import GROUND_TRUTH, MAP, MARKERS, ODOM, ROUTE, SCAN, Topics
from instar.sim.styles import WALLS

if TYPE_CHECKING:
    from instar.behaviours.route_following.route import Route
    from instar.behaviours.route_following.teaching.lesson import Lesson
    from instar.circuits.kenyon_memory.circuit import KenyonMemory

_log = logging.getLogger(__name__)


class RouteFollowing(Behaviour[Settings]):
    summary = "Kenyon cells learn a route from one drive, and repeat it"
    settings = Settings
    observed = (GROUND_TRUTH, MAP, MARKERS)
    live = ("control",)
    learns_from_a_drive = True

    def sensors(self, settings: Settings) -> Topics:
        return (SCAN, ODOM)

    def findings(self, settings: Settings) -> Topics:
        from instar.behaviours.route_following.driving.display import TOPICS

        return (ROUTE, *TOPICS)

    def job_goal(self, settings: Settings) -> Goal:
        return Goal("The route's end was not reached")

    def controller(self, settings: Settings) -> Controller | Baseline:
        from instar.behaviours.route_following import baselines
        from instar.behaviours.route_following.controller import RouteController

        # The simulated teacher drives in the world. A controller gets only what that robot sensed.
        told, (route, first_place) = self.told_settings(settings), _route(settings)
        if route.length_m and not route.keyframes:
            _check_without_scans(settings)
        if self.uses_circuit(settings):
            return RouteController(told, route, first_place)
        if settings.controller == "keyframes":
            return baselines.PlainRepeater(told, route, baselines.keyframes)
        if settings.model or not settings.route.teacher:
            raise InputError(
                f"The {settings.controller} baseline is for comparison in simulation, so it takes"
                " no model and runs on no physical robot. Use kenyon or keyframes."
            )
        if settings.controller == "odometry":
            return baselines.PlainRepeater(told, route, baselines.odometry)
        views = baselines.NearestView(
            _simulated_lesson(settings), stream(settings.seed, "imagining")
        )
        return baselines.PlainRepeater(told, route, views)

    def uses_circuit(self, settings: Settings) -> bool:
        return settings.controller == "kenyon"

    def circuit(self, settings: Settings) -> "KenyonMemory":
        if settings.model or not settings.route.teacher:
            return _memory(settings)
        from instar.behaviours.route_following.teaching.training import learn

        return learn(_simulated_lesson(settings), settings.seed)

    def seeds_circuit(self, settings: Settings) -> bool:
        return settings.route.teacher and not settings.model

    def on_a_robot(self, settings: Settings) -> Settings:
        route = settings.route.model_copy(update={"teacher": False})
        return settings.model_copy(update={"route": route})

    def drawing(self, settings: Settings) -> Drawing:
        from instar.behaviours.route_following.driving.display import PLOTS

        markers = {
            "taught route": Look("taught route", "lines", PURPLE, width_px=7),
            "new boxes": Look("new boxes", "lines", ORANGE, width_px=6),
            "removed": Look("removed", "lines", GREY),
        }
        return Drawing(markers=markers | WALLS, progress=PLOTS)

    def labels(self, settings: Settings, circuit: str) -> Labels:
        from instar.behaviours.route_following.views import OUTPUTS
        from instar.circuits.kenyon_memory.circuit import populations

        return Labels(
            title="Route memory",
            populations=populations(OUTPUTS),
            outputs=("shift in x", "shift in y", "turn", "familiarity"),
            meaning=lambda _, answer: f"the view is {'familiar' if answer[3] > 0 else 'strange'}",
        )

    def interface(self, settings: Settings, circuit: str) -> Interface:
        from instar.behaviours.route_following.views import interface

        return interface(sum(_memory(settings).contexts))

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.route_following.simulation.world import RouteWorld

        return RouteWorld(settings, gui=gui)

    def train(self, settings: Settings, data: Path | None) -> Trained:
        from instar.behaviours.route_following.teaching.lesson_bag import read_lesson
        from instar.behaviours.route_following.teaching.training import train

        if data is None:
            raise InputError(
                "Name the bag of a drive along the route, or teach it live with"
                " `instar drive route_following --robot PROFILE --teach MODEL`."
            )
        lesson = read_lesson(data, settings)
        return train(lesson, settings.seed, lesson.doubts)


def _route(settings: Settings) -> tuple["Route", int]:
    """With its first place in the memory."""
    from instar.behaviours.route_following.library import read_library
    from instar.behaviours.route_following.route import NOWHERE

    if settings.model:
        route, first_place = read_library(settings.model).chosen(settings.job.route)
    elif settings.job.route:
        raise InputError("job.route chooses among the routes of a folder: give that as --model.")
    else:
        route = _simulated_lesson(settings).route if settings.route.teacher else NOWHERE
        first_place = 0
    keeps_scans = settings.route.keep_scans and settings.controller != "odometry"
    return route if keeps_scans else replace(route, keyframes=()), first_place


def _memory(settings: Settings) -> "KenyonMemory":
    """The model's, or else a blank one of the right size."""
    from instar.behaviours.route_following import library, model

    if settings.model:
        return library.read_library(settings.model).memory
    return model.blank(_route(settings)[0])


def _check_without_scans(settings: Settings) -> None:
    job = settings.job
    cause = "this route is from an earlier release. Teach it again, or train on its bag again"
    if settings.controller == "odometry":
        cause = "the odometry baseline uses none"
    elif not settings.route.keep_scans:
        cause = "route.keep_scans is false"
    for what, wanted in (
        ("controller=keyframes", settings.controller == "keyframes"),
        ("job.direction=back", job.direction == "back"),
        ("job.start=anywhere", job.start == "anywhere"),
        ("job.laps", job.laps > 1),
    ):
        if wanted:
            raise InputError(f"{what} needs the scans that are kept with a route, and {cause}.")
    if settings.model:
        _log.warning("With no kept scans, the robot can hardly check its place: %s.", cause)


def _simulated_lesson(settings: Settings) -> "Lesson":
    from instar.behaviours.route_following.simulation.teacher import (
        teacher_of,  # a robot needs no simulator
    )

    return teacher_of(settings).lesson
