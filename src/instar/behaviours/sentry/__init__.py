"""One rover with all four circuits: it patrols, dodges, intercepts and finds a leak."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

from instar import behaviours
from instar.behaviours import scenarios
from instar.behaviours.sentry.listening import Listening, WhileParked
from instar.behaviours.sentry.settings import CERCI_HEIGHT_M, CERCI_M, Control, Settings
from instar.core.arbiter import Part, own_reason
from instar.core.composite import Composite
from instar.core.contracts import World
from instar.core.drawing import Drawing
from instar.core.errors import InputError
from instar.core.jobs import Goal
from instar.core.settings import Scenario
from instar.core.signals import Transform, Vector
from instar.core.topics import (
    ALARM,
    CERCUS_LEFT,
    CERCUS_RIGHT,
    EYE,
    GROUND_TRUTH,
    IMU,
    LEAK,
    MAP,
    MARKERS,
    ODOM,
    ODOUR,
    SCAN,
    WIND,
    Topics,
)
from instar.core.transform_tree import sensor_at
from instar.senses import air_sensors
from instar.sim.building import SearchControl

_SEARCH_HZ = 5.0
_GAIN = 3.0  # a greater lead takes the target out of a fixed camera's view
_COAST_S = 0.2  # it gives up a lost target, since turning to look would steer without the circuit


class Sentry(Composite[Settings]):
    summary = "One rover with all four circuits patrols, dodges, intercepts and finds a leak"
    settings = Settings
    observed = (GROUND_TRUTH, MAP, MARKERS)
    live = tuple(f"control.{key}" for key in Control.model_fields if "model" not in key)

    def sensors(self, settings: Settings) -> Topics:
        return (
            CERCUS_LEFT,
            CERCUS_RIGHT,
            EYE,
            *([IMU] if settings.robot.imu else []),
            SCAN,
            ODOUR,
            WIND,
            ODOM,
        )

    def commands(self, settings: Settings) -> Topics:
        moves = super().commands(settings)
        return moves and (*moves, ALARM)

    def findings(self, settings: Settings) -> Topics:
        return (LEAK,)

    def job_goal(self, settings: Settings) -> Goal | None:
        return behaviours.find("leak_search").job_goal(settings)

    def mounts(self, settings: Settings) -> list[Transform]:
        sides = zip(("cercus_left", "cercus_right"), CERCI_M, strict=True)
        cerci = [sensor_at(name, (at.real, at.imag, CERCI_HEIGHT_M)) for name, at in sides]
        return [*cerci, *air_sensors.mounts(settings.robot)]

    def parts(self, settings: Settings) -> list[Part]:
        settings = self.told_settings(settings)
        if settings.robot.head.fitted:
            raise InputError("The sentry's camera is fixed to its body: unset robot.head.fitted.")
        search = {
            "rate_hz": _SEARCH_HZ,
            "controller": settings.controller,
            "control": settings.control.model_dump(include=set(SearchControl.model_fields)),
        }
        searcher = cast(Composite[Scenario], behaviours.find("leak_search"))
        gas, *exploring = searcher.parts(scenarios.borrow("leak_search", settings, search))
        listening = Part(
            name="listening",
            make=partial(Listening, settings),
            rate_hz=_SEARCH_HZ,
            claim=own_reason,
        )
        return [_dodger(settings), _chaser(settings), gas, listening, *exploring]

    def drawing(self, settings: Settings) -> Drawing:
        from instar.behaviours.sentry.drawing import drawing

        return drawing(settings)

    def world(self, settings: Settings, *, gui: bool = False) -> World:
        from instar.behaviours.sentry.world import SentryWorld

        return SentryWorld(settings, gui=gui)


def _dodger(settings: Settings) -> Part:
    insect = settings.controller == "insect"
    changes = {"controller": "tag" if insect else "threshold", "model": settings.control.air_model}
    part = scenarios.part(
        "cercal" if insect else "air_threshold",
        scenarios.borrow("room_escape", settings, changes),
        lambda _, signals: "dodging" if signals[ALARM] != Vector() else "",
    )
    return replace(part, make=lambda: WhileParked[Any](part.make(), settings.control.faintest))


def _chaser(settings: Settings) -> Part:
    name = "gain_field" if settings.controller == "insect" else "proportional_navigation"
    changes = {
        "controller": name,
        "robot.max_speed_m_s": min(settings.control.chase_m_s, settings.robot.max_speed_m_s),
        "control.gain": _GAIN,
        "control.latency_s": settings.control.latency_s,
    }
    return scenarios.part(
        name,
        scenarios.borrow("pursuit", settings, changes),
        lambda _, signals: "intercepting a target" if signals[EYE] != Vector() else "",
        afresh=True,
        lingers_s=_COAST_S,
    )
