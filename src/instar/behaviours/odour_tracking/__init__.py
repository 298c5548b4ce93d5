"""A fly's receptor and projection neurons (Carter et al.): follow a plume to its source."""

from pathlib import Path
from typing import TYPE_CHECKING

from instar.behaviours.odour_tracking.settings import Settings
from instar.core.contracts import Baseline, Behaviour, Controller, World
from instar.core.drawing import Drawing, Labels
from instar.core.findings import Trained
from instar.core.interface import Interface
from instar.core.jobs import Goal
from instar.core.signals import Transform
from instar.core.topics import GROUND_TRUTH, MARKERS, ODOM, ODOUR, WIND, Topics
from instar.senses import air_sensors

if TYPE_CHECKING:
    from instar.circuits.antennal_lobe.circuit import AntennalLobe


class OdourTracking(Behaviour[Settings]):
    summary = "A fly's antennal lobe tracks a plume to its source"
    settings = Settings
    observed = (GROUND_TRUTH, MARKERS)
    live = ("control",)
    paper = "olfaction"

    def sensors(self, settings: Settings) -> Topics:
        return (ODOUR, WIND, ODOM)

    def job_goal(self, settings: Settings) -> Goal:
        return Goal("The odour's source was not found", settings.duration_s)

    def mounts(self, settings: Settings) -> list[Transform]:
        return air_sensors.mounts(settings.robot)

    def controller(self, settings: Settings) -> Controller | Baseline:
        from instar.behaviours.odour_tracking.controller import OdourController, Threshold

        settings = self.told_settings(settings)
        if settings.controller == "antennal_lobe":
            return OdourController(settings, self.circuit(settings).receptors)
        return Threshold(settings, adaptive=settings.controller == "adaptive_threshold")

    def uses_circuit(self, settings: Settings) -> bool:
        return settings.controller == "antennal_lobe"

    def circuit(self, settings: Settings) -> "AntennalLobe":
        from instar.behaviours.odour_tracking import model

        return model.load(settings.model, settings.period_s)

    def drawing(self, settings: Settings) -> Drawing:
        from instar.behaviours.odour_tracking.drawing import drawing

        return drawing(settings)

    def labels(self, settings: Settings, circuit: str) -> Labels:
        from instar.behaviours.odour_tracking.drawing import LABELS

        return LABELS

    def interface(self, settings: Settings, circuit: str) -> Interface:
        from instar.behaviours.odour_tracking.controller import ON_HZ

        answer = f"odour above {ON_HZ:g}"
        return self.circuit(settings).interface(receptor_hz=250, meaning=answer, most_hz=100)

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.odour_tracking.benchmark import BenchmarkWorld
        from instar.behaviours.odour_tracking.world import PlumeWorld

        if settings.plume.benchmark:
            return BenchmarkWorld(settings, gui=gui)
        return PlumeWorld(settings, gui=gui)

    def train(self, settings: Settings, data: Path | None) -> Trained:
        from instar.behaviours.odour_tracking.training import train

        return train(data, settings.seed)
