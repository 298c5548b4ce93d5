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
    controller = values.get("controller", {})
    inference = dict(values.get("inference", {}))
    unused = {"requested": settings["backend"], "used": "none", "reason": "no circuit reported"}
    status, outcome = "interrupted", "The run was cut off, with no closing report."
    if world:
        status, outcome = final_reports["world"].message, world["outcome"]
    elif "driven_s" in safety:  # a physical robot, with no world to score it
        status, outcome = "finished", _outcome_of_a_drive(controller, safety)
    return {
        "format": SUMMARY_FORMAT,
        "scenario": settings["name"],
        "behaviour": settings["behaviour"],
        "controller": controller_name(settings),
        "seed": settings["seed"],
        "status": status,
        "outcome": outcome,
        "job": controller.get("job"),
        "jobs": controller.get("jobs"),
        "transport": transport,
        "backend": inference.pop("backend", unused),
        **{key: world.get(key) for key in ("sim_time_s", "wall_time_s", "missed_deadlines")},
        "metrics": world.get("metrics", {"success": None}),
        "controller_cpu_us": controller.get("cpu_us"),
        "inference": inference,
        "safety": safety,
    }


def _outcome_of_a_drive(controller: Mapping[str, Any], safety: Mapping[str, Any]) -> str:
    """The last job's result comes first."""
    job, counts = controller.get("job"), controller.get("jobs", {})
    how = "drove" if safety["armed"] else "was watched, not armed,"
    drove = f"The robot {how} for {safety['driven_s']:.0f} s."
    if not job or (job["state"] == "cancelled" and not job["number"]):
        return drove
    if job["state"] == "idle":
        return job["reason"]
    if not job["number"]:
        return f"{job['reason']} {drove}"
    said = f"Job {job['number']} {job['state']}: {job['reason']}"
    if (total := sum(counts.values())) > 1:
        said += f" Of {total} jobs: {', '.join(f'{n} {state}' for state, n in counts.items())}."
    return said if safety["armed"] else f"{said} The robot was not armed."
