"""The cricket's cercal system (Dalgaty et al.): feel an attacker in the air, and jump away."""

from pathlib import Path
from typing import TYPE_CHECKING

from instar.behaviours.escape.settings import Control, Settings
from instar.core.contracts import Baseline, Behaviour, Controller, World
from instar.core.drawing import Drawing, Labels
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.core.interface import Interface, Values
from instar.core.signals import Transform
from instar.core.topics import ALARM, CERCUS_LEFT, CERCUS_RIGHT, GROUND_TRUTH, MARKERS, Topics
from instar.core.transform_tree import sensor_at

if TYPE_CHECKING:
    from instar.behaviours.escape.model import AnyGanglion


class Escape(Behaviour[Settings]):
    summary = "A cricket's cerci feel a predator in the wind, and it jumps"
    settings = Settings
    observed = (GROUND_TRUTH, MARKERS)
    live = tuple(f"control.{key}" for key in Control.model_fields if key != "air")
    paper = "cercal"

    def sensors(self, settings: Settings) -> Topics:
        return (CERCUS_LEFT, CERCUS_RIGHT)

    def commands(self, settings: Settings) -> Topics:
        moves = super().commands(settings)
        return (*moves, ALARM) if moves and settings.in_a_room else moves

    def mounts(self, settings: Settings) -> list[Transform]:
        from instar.behaviours.escape.air import mounts_m

        places = zip(("left", "right"), mounts_m(settings).tolist(), strict=True)
        return [sensor_at(f"cercus_{side}", tuple(at)) for side, at in places]

    def controller(self, settings: Settings) -> Controller | Baseline:
        from instar.behaviours.escape import model
        from instar.behaviours.escape.controller import (
            AirSpeedThreshold,
            EscapeController,
            Logistic,
            StandStill,
        )

        settings = self.told_settings(settings)
        if settings.controller == "none":
            return StandStill(settings)
        if settings.controller == "threshold":
            return AirSpeedThreshold(settings, model.load(settings))
        if settings.controller == "logistic":
            return Logistic(settings, model.load(settings))
        return EscapeController(settings, self.circuit(settings))

    def uses_circuit(self, settings: Settings) -> bool:
        return settings.controller == "tag"

    def circuit(self, settings: Settings) -> "AnyGanglion":
        from instar.behaviours.escape import model

        return model.load(self.told_settings(settings)).ganglion

    def drawing(self, settings: Settings) -> Drawing:
        from instar.behaviours.escape.drawing import drawing

        return drawing(settings)

    def labels(self, settings: Settings, circuit: str) -> Labels:
        from instar.behaviours.escape.drawing import labels

        return labels(settings)

    def interface(self, settings: Settings, circuit: str) -> Interface:
        sides = ((side, air) for side in ("left", "right") for air in ("slow", "fast"))
        hairs = "{} cercus, {} air, from 45, 135, 225 and 315 degrees"
        jump = Values("Flee", "when above 0", 0, 1)
        bearing = Values("The threat's direction, ahead and to the left", "any", -1, 1, 2)
        return Interface(
            [Values(hairs.format(s.title(), air), "activation", -1, 1, 4) for s, air in sides],
            [jump, bearing] if settings.in_a_room else [jump],
        )

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.escape.world import EscapeWorld

        return EscapeWorld(settings, gui=gui)

    def train(self, settings: Settings, data: Path | None) -> Trained:
        if data:
            raise InputError(f"escape trains on simulated attacks. Try --set wind.file={data}")
        from instar.behaviours.escape.training import train

        return train(settings)
