"""A run's summary, from what its nodes say when it ends."""

from collections.abc import Mapping
from typing import Any

from instar.core.own_circuit import controller_name
from instar.core.signals import Health

SUMMARY_FORMAT = 1
FINAL_STATUSES = ("finished", "interrupted")


def summarise(
    settings: Mapping[str, Any], transport: str, final_reports: Mapping[str, Health]
) -> dict[str, Any]:
    """The summary of a run, from its dumped settings and the closing report of each part."""
    values = {part: health.values for part, health in final_reports.items()}
    world, safety = values.get("world", {}), values.get("safety", {})
    inference = dict(values.get("inference", {}))
    unused = {"requested": settings["backend"], "used": "none", "reason": "no circuit reported"}
    status, outcome = "interrupted", "The run was cut off, with no closing report."
    if world:
        status, outcome = final_reports["world"].message, world["outcome"]
    elif "driven_s" in safety:  # a physical robot, with no world to score it
        how = "drove" if safety["armed"] else "was watched, not armed,"
        status, outcome = "finished", f"The robot {how} for {safety['driven_s']:.0f} s."
    return {
        "format": SUMMARY_FORMAT,
        "scenario": settings["name"],
        "behaviour": settings["behaviour"],
        "controller": controller_name(settings),
        "seed": settings["seed"],
        "status": status,
        "outcome": outcome,
        "transport": transport,
        "backend": inference.pop("backend", unused),
        **{key: world.get(key) for key in ("sim_time_s", "wall_time_s", "missed_deadlines")},
        "metrics": world.get("metrics", {"success": None}),
        "controller_cpu_us": values.get("controller", {}).get("cpu_us"),
        "inference": inference,
        "safety": safety,
    }
