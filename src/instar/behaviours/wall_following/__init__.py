"""A mushroom-body lattice (Arena et al.) that keeps a wall on one side of the robot."""

from pathlib import Path
from typing import TYPE_CHECKING

from instar.behaviours.wall_following.settings import Settings
from instar.core.contracts import Baseline, Behaviour, Controller, World
from instar.core.drawing import Drawing, Labels
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.core.interface import Interface
from instar.core.topics import GROUND_TRUTH, MAP, MARKERS, ODOM, SCAN, Topics
from instar.sim.styles import WALLS

if TYPE_CHECKING:
    from instar.circuits.mushroom_body.circuit import MushroomBody


class WallFollowing(Behaviour[Settings]):
    summary = "A mushroom-body lattice follows walls"
    settings = Settings
    observed = (GROUND_TRUTH, MAP, MARKERS, ODOM)
    live = ("control",)
    learns_from_a_drive = True
    paper = "mushroom-body"

    def sensors(self, settings: Settings) -> Topics:
        return (SCAN,)

    def controller(self, settings: Settings) -> Controller | Baseline:
        from instar.behaviours.wall_following.controller import ThresholdRule, WallFollower

        settings = self.told_settings(settings)
        if settings.controller == "threshold":
            return ThresholdRule(settings)
        return WallFollower(settings, self.circuit(settings).features)

    def uses_circuit(self, settings: Settings) -> bool:
        return settings.controller == "mushroom_body"

    def circuit(self, settings: Settings) -> "MushroomBody":
        from instar.behaviours.wall_following import model

        return model.load(settings.model)

    def drawing(self, settings: Settings) -> Drawing:
        return Drawing(markers=WALLS)

    def labels(self, settings: Settings, circuit: str) -> Labels:
        from instar.circuits.mushroom_body.circuit import populations
        from instar.importers.distances import LABELS, MIRRORED_LABELS, in_words

        body = self.circuit(settings)
        wall, away = ("left", "right") if settings.control.side == "left" else ("right", "left")
        classes = LABELS if wall == "left" else MIRRORED_LABELS
        moves = [in_words(label) for label in classes]
        arcs = ("front", wall, away, "back")[: body.features] if body.features <= 4 else ()
        return Labels(
            title="Mushroom body",
            populations=populations(body.network.lattice.cells, len(moves)),
            inputs=[f"{arc} (scaled m)" for arc in arcs],
            outputs=moves,
            meaning=lambda _, scores: moves[int(scores.argmax())],
        )

    def interface(self, settings: Settings, circuit: str) -> Interface:
        from instar.behaviours.wall_following.controller import interface

        return interface(self.circuit(settings).features)

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.wall_following.world import WallWorld

        return WallWorld(settings, gui=gui)

    def train(self, settings: Settings, data: Path | None) -> Trained:
        from instar.behaviours.wall_following.training import train

        if data is None:
            raise InputError("Name a table or a bag to learn from, such as sensor_readings_4.data.")
        return train(data, settings)
