"""Find a gas leak in a building: a mushroom body follows walls, and an antennal lobe smells."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from instar.behaviours import scenarios
from instar.behaviours.leak_search.settings import Settings
from instar.circuits.antennal_lobe import levels
from instar.circuits.antennal_lobe.circuit import LABELS
from instar.core.arbiter import Part, own_reason
from instar.core.composite import Composite
from instar.core.contracts import Baseline, Controller, World
from instar.core.drawing import Drawing
from instar.core.jobs import Goal
from instar.core.signals import Transform
from instar.core.topics import GROUND_TRUTH, LEAK, MAP, MARKERS, ODOM, ODOUR, SCAN, WIND, Topics
from instar.senses import air_sensors
from instar.sim.building import SearchControl
from instar.sim.styles import BUILDING


class LeakSearch(Composite[Settings]):
    summary = "A mushroom body and an antennal lobe find a gas leak in a building"
    settings = Settings
    observed = (GROUND_TRUTH, MAP, MARKERS)
    live = tuple(f"control.{key}" for key in SearchControl.model_fields if "model" not in key)

    def sensors(self, settings: Settings) -> Topics:
        return (SCAN, ODOUR, WIND, ODOM)

    def findings(self, settings: Settings) -> Topics:
        return (LEAK,)

    def job_goal(self, settings: Settings) -> Goal:
        return Goal("No leak was found", settings.duration_s)

    def mounts(self, settings: Settings) -> list[Transform]:
        return air_sensors.mounts(settings.robot)

    def parts(self, settings: Settings) -> list[Part]:
        settings = self.told_settings(settings)
        control, insect = settings.control, settings.controller == "insect"
        own = partial(Part, rate_hz=settings.rate_hz, claim=own_reason)
        if settings.controller in ("surge_cast", "bounce"):
            return [own(name=settings.controller, make=partial(_plain, settings))]
        odour = scenarios.borrow("odour_tracking", settings, {"model": control.odour_model})
        walls = {
            "controller": "mushroom_body" if insect else "threshold",
            "model": control.wall_model,
            "control": {"speed_m_s": control.speed_m_s, "wall_scale": control.wall_scale},
        }
        lobe = scenarios.part("antennal_lobe", odour, own_reason).circuit if insect else None
        return [
            own(
                name="antennal_lobe" if insect else "gas_threshold",
                make=partial(_tracker, settings, lobe),
                circuit=lobe,
                labels=lambda: LABELS,
                interface=lambda: levels.interface(cast(Any, lobe)()),
            ),
            own(name="crossing", make=partial(_crossing, settings)),
            scenarios.part(
                "mushroom_body" if insect else "wall_threshold",
                scenarios.borrow("wall_following", settings, walls),
                lambda *_: "following a wall",
                afresh=True,
            ),
        ]

    def drawing(self, settings: Settings) -> Drawing:
        return Drawing(markers=BUILDING)

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.leak_search.world import LeakWorld

        return LeakWorld(settings, gui=gui)


# Every node asks for the parts, and only the controller's needs what they import.
def _plain(settings: Settings) -> Baseline:
    from instar.behaviours.leak_search.controller import Bounce, SurgeCast

    return (Bounce if settings.controller == "bounce" else SurgeCast)(settings)


def _tracker(settings: Settings, lobe: Callable[[], Any] | None) -> Controller | Baseline:
    from instar.behaviours.leak_search.controller import GasThreshold, LeakTracker

    return LeakTracker(settings, lobe().receptors) if lobe else GasThreshold(settings)


def _crossing(settings: Settings) -> Baseline:
    from instar.behaviours.leak_search.crossing import Crossing

    return Crossing(settings)
