"""The cricket's cercal system (Dalgaty et al.): feel an attacker in the air, and jump away."""

from pathlib import Path
from typing import TYPE_CHECKING

from instar.behaviours.escape.settings import Settings
from instar.core.contracts import Baseline, Behaviour, Controller, World
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.core.signals import Transform
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, GROUND_TRUTH, MARKERS, Topics
from instar.core.tree import sensor_at

if TYPE_CHECKING:
    from instar.circuits.cercal.circuit import Ganglion


class Escape(Behaviour[Settings]):
    summary = "A cricket's cerci feel a predator in the wind, and it jumps"
    settings = Settings
    observed = (GROUND_TRUTH, MARKERS)
    live = ("control",)
    paper = "cercal"

    def sensors(self, settings: Settings) -> Topics:
        return (CERCUS_LEFT, CERCUS_RIGHT)

    def mounts(self, settings: Settings) -> list[Transform]:
        from instar.behaviours.escape.air import cerci_m

        places = zip(("left", "right"), cerci_m(settings).tolist(), strict=True)
        return [sensor_at(f"cercus_{side}", (at.real, at.imag, 0.0)) for side, at in places]

    def controller(self, settings: Settings) -> Controller | Baseline:
        from instar.behaviours.escape import model
        from instar.behaviours.escape.baselines import AirSpeedThreshold, Logistic, StandStill
        from instar.behaviours.escape.controller import Cricket

        if settings.controller == "none":
            return StandStill()
        if settings.controller == "threshold":
            return AirSpeedThreshold(settings, model.load(settings.model))
        if settings.controller == "logistic":
            return Logistic(settings, model.load(settings.model))
        return Cricket(settings, self.circuit(settings))

    def uses_circuit(self, settings: Settings) -> bool:
        return settings.controller == "tag"

    def circuit(self, settings: Settings) -> "Ganglion":
        from instar.behaviours.escape import model

        return model.load(settings.model).ganglion

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.escape.world import EscapeWorld

        return EscapeWorld(settings, gui=gui)

    def train(self, settings: Settings, data: Path | None) -> Trained:
        if data:
            raise InputError(f"escape trains on simulated attacks. Try --set wind.file={data}")
        from instar.behaviours.escape.training import train

        return train(settings)
