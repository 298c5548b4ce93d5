"""Drive a route once, and Kenyon cells that learn on the chip repeat it from the lidar."""

from pathlib import Path
from typing import TYPE_CHECKING

from instar.behaviours.route_following.settings import Settings
from instar.core.contracts import Baseline, Behaviour, Controller, World
from instar.core.drawing import Drawing, Labels
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.core.topics import GROUND_TRUTH, MAP, MARKERS, ODOM, ROUTE, SCAN, Topics

if TYPE_CHECKING:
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

    def controller(self, settings: Settings) -> Controller | Baseline:
        from instar.behaviours.route_following import sources
        from instar.behaviours.route_following.controller import Repeater

        # The simulated teacher drives in the world. A controller gets only what that robot sensed.
        told = self.told_settings(settings)
        if self.uses_circuit(settings):
            return Repeater(told, sources.route(settings))
        from instar.behaviours.route_following.baselines import PlainRepeater

        if settings.model or not settings.route.teacher:
            raise InputError(
                f"The {settings.controller} baseline needs the simulated teacher's whole lesson, so"
                " it takes no model and runs on no physical robot."
            )
        return PlainRepeater(told, sources.simulated_lesson(settings))

    def uses_circuit(self, settings: Settings) -> bool:
        return settings.controller == "kenyon"

    def circuit(self, settings: Settings) -> "KenyonMemory":
        from instar.behaviours.route_following import sources

        return sources.memory(settings)

    def seeds_circuit(self, settings: Settings) -> bool:
        return settings.route.teacher and not settings.model

    def on_a_robot(self, settings: Settings) -> Settings:
        route = settings.route.model_copy(update={"teacher": False})
        return settings.model_copy(update={"route": route})

    def drawing(self, settings: Settings) -> Drawing:
        from instar.behaviours.route_following.drawing import DRAWING

        return DRAWING

    def labels(self, settings: Settings, circuit: str) -> Labels:
        from instar.behaviours.route_following.drawing import LABELS

        return LABELS

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.route_following.world import RouteWorld

        return RouteWorld(settings, gui=gui)

    def train(self, settings: Settings, data: Path | None) -> Trained:
        from instar.behaviours.route_following import training
        from instar.behaviours.route_following.demonstration import read_lesson

        if data is None:
            raise InputError(
                "Name the bag of a drive along the route, or teach it live with"
                " `instar drive route_following --robot PROFILE --teach MODEL`."
            )
        return training.train(read_lesson(data, settings), settings.seed)
