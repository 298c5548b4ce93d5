"""What is to be driven for one seed, as settings that our own simulator takes too."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from instar.behaviours import scenarios
from instar.behaviours.route_following.simulation.episode_setup import set_up
from instar.behaviours.route_following.simulation.teacher import teacher_of
from instar.core.errors import InputError
from instar.core.settings import Scenario

DURATION_S, ROUTE_M, LAP_M, LAPS = 75.0, 10.0, 6.0, 2
_ANY_HEADING_RAD = 3.14

Changes = Mapping[str, Any]


@dataclass(frozen=True)
class Trial:
    """A task; or the lesson of a route, and the `drives` that use its model."""

    task: str
    settings: Scenario
    drives: tuple["Trial", ...] = ()

    @property
    def name(self) -> str:
        return f"{self.task}-{self.settings.seed}"

    @property
    def label(self) -> dict[str, Any]:
        settings = self.settings
        return {"task": self.task, "seed": settings.seed, "controller": settings.controller}


def route_tasks(route_m: float = ROUTE_M, laps: int = LAPS) -> dict[str, Changes]:
    """Each task's settings. A repeat and a wrong start have the same route."""

    def of(length_m: float, times: int) -> dict[str, Any]:
        limit_s = 30 + 10 * length_m * times  # over twice what it needs
        return {
            "route.length_m": [length_m, length_m],
            "route.start_error_rad": _ANY_HEADING_RAD,
            "duration_s": limit_s,
        }

    tasks: dict[str, Changes] = {
        "repeat": of(route_m, 1),
        "wrong_start": of(route_m, 1) | {"route.trouble": "wrong_start"},
    }
    if laps > 1:
        tasks["laps"] = of(LAP_M, laps) | {"route.closed": True, "job.laps": laps}
    return tasks


def routes(
    shared: Changes, tasks: Mapping[str, Changes], controllers: Sequence[str]
) -> list[Trial]:
    """Each route is taught once, for all of its drives."""
    drives: dict[str, list[Trial]] = {}
    for task, changes in tasks.items():
        own = [
            scenarios.load("route_following", {**shared, **changes, "controller": controller})
            for controller in controllers
        ]
        if task != "wrong_start" or _has_a_wrong_start(own[0]):
            route = "closed_route" if own[0].route.closed else "route"
            drives.setdefault(route, []).extend(Trial(task, settings) for settings in own)
    return [Trial(route, own[0].settings, tuple(own)) for route, own in drives.items()]


def _has_a_wrong_start(settings: Scenario) -> bool:
    teacher = teacher_of(settings)
    try:
        set_up(settings, teacher)
    except InputError:
        print(
            f"Seed {settings.seed} has no place far enough off its route for a wrong start.",
            file=sys.stderr,
        )
        return False
    return True
