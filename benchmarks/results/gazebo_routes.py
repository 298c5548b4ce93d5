import json
from collections.abc import Sequence

from benchmarks.gazebo.trials import LAP_M, LAPS, ROUTE_M, route_tasks
from benchmarks.results.gazebo_runs import (
    PLACES,
    SEED,
    Row,
    as_a_row,
    checks,
    columns,
    episodes_of,
    in_gazebo,
    in_ours,
    line,
    share,
    spread,
)
from benchmarks.results.page import Page, figure, rate
from instar.behaviours.route_following.simulation.passage import AT_GOAL_M

STARTS = 4
_CONTROLLERS = ("kenyon", "keyframes")
_TASKS = {
    "repeat": (
        f"A repeat of a route of {ROUTE_M:g} m, from within 0.3 m of the mark and at any heading:",
        ("cross_track_m", "goal_distance_m", "goal_heading_rad"),
    ),
    "wrong_start": ("A start at least 2 m off the same route, where success is not to move:", ()),
    "laps": (
        f"{LAPS} laps of a closed route of about {LAP_M:g} m:",
        ("first_lap_m", "last_lap_m", "goal_distance_m"),
    ),
}


def write(page: Page) -> None:
    page.text(
        f"### Routes in Gazebo\n\nEach map has {STARTS} seeds, from {SEED}. In Gazebo each route is"
        " taught once, and both controllers drive from that model. Contacts are totals, and other"
        " figures are medians. `odometry` has been run only in our simulator."
    )
    options = f"--behaviour route_following --keyframes --route {ROUTE_M:g} --laps {LAPS}"
    runs = {place: in_gazebo(page, place, STARTS, options) for place in PLACES}
    for task, (caption, figures) in _TASKS.items():
        page.text(caption)
        controllers = (*_CONTROLLERS, "odometry") if task == "repeat" else _CONTROLLERS
        varied, lines = f"{_options(task)} --vary controller={','.join(controllers)}", []
        for place, run in runs.items():
            for ours in in_ours(page, place, STARTS, "route_following", varied):
                if (controller := ours["controller"]) in _CONTROLLERS:
                    row = as_a_row(run, task, controller)
                    lines.append(line(place, controller, "Gazebo", row, figures))
                lines.append(line(place, controller, "ours", ours, figures))
        page.table(columns(figures), lines)
    _open_floor(page)
    _checks(page, list(runs.values()))


def _options(task: str) -> str:
    """For our simulator."""
    return " ".join(
        f"--set {key}={json.dumps(value, separators=(',', ':'))}".replace('"', "")
        for key, value in route_tasks()[task].items()
    )


def _open_floor(page: Page) -> None:
    page.text(
        "In the depot, the Burger's lidar often sees little or nothing within its 3.5 m, and there"
        " the two simulators differ. The profile's lidar reports no return as zero, so in ours the"
        " safety node stops a robot whose scan is empty. Gazebo's reports infinity, so the robot"
        " drives on by its odometry, which drifts more than ours does. This is `kenyon` in our"
        " simulator's depot, with Gazebo's lidar and the drift of its repeat."
    )
    varied = "--vary robot.lidar.no_return=zero,inf --vary robot.odometry_drift=0.01,0.025"
    rows = in_ours(page, "depot", STARTS, "route_following", f"{_options('repeat')} {varied}")
    page.table(
        [*(f"`{key}`" for key in rows[0]["settings"]), "Success", "`cross_track_m`"],
        (
            [*row["settings"].values(), rate(row), figure(row, "cross_track_m", digits=2)]
            for row in rows
        ),
    )


def _checks(page: Page, runs: Sequence[Row]) -> None:
    drives = episodes_of(runs)
    repeats = [drive for drive in drives if drive["task"] == "repeat"]
    lessons = [d for d in drives if d["task"] != "wrong_start" and d["controller"] == "kenyon"]

    def agrees(drive: Row) -> bool:
        arrived = drive["metrics"]["success"] and drive["task"] != "wrong_start"
        return (drive["job"]["state"] == "succeeded") == arrived

    def arrived_elsewhere(drive: Row) -> bool:
        far = drive["metrics"]["goal_distance_m"] > AT_GOAL_M
        return far and drive["job"]["state"] == "succeeded"

    checks(
        page,
        runs,
        ["Jobs that succeeded if, and only if, the robot drove its route", share(drives, agrees)],
        [
            f"Jobs that succeeded over {AT_GOAL_M:g} m from the goal",
            share(drives, arrived_elsewhere),
        ],
        ["Lessons with a contact", share(lessons, lambda e: e["lesson_contacts"])],
        ["Odometry's error at the end of a repeat (m)", spread(repeats, "odometry_error_m")],
    )
