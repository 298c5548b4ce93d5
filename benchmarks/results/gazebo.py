from collections.abc import Callable, Sequence
from statistics import median
from typing import Any

from scipy.stats import binomtest

from benchmarks.gazebo.__main__ import DURATION_S, ROUTE_M, repeat_limit_s
from benchmarks.gazebo.robot import PROFILE
from benchmarks.results.page import Page, figure, rate
from benchmarks.results.route_following import BUILDINGS

PLACES, STARTS, SEED = ("house", "depot"), 10, 200
_WALL_FIGURES = ("following_share", "cells_visited", "distance_m")
_ROUTE_FIGURES = ("cross_track_m", "goal_distance_m")
_ROUTES = f"--set route.length_m=[{ROUTE_M:g},{ROUTE_M:g}] --duration {repeat_limit_s(ROUTE_M):g}"
Row = dict[str, Any]


def write(page: Page) -> None:
    page.text(
        "## Gazebo\n\n`instar drive` steers a TurtleBot3 Burger [in Gazebo](guides/gazebo.md), with"
        f" the shipped profile and settings. Our simulator has the same profile, {STARTS} starts"
        f" (seeds from {SEED}), routes and scoring code. Contacts are totals, and other figures are"
        f" medians. Wall following lasts {DURATION_S:g} s."
    )
    duration = f"--duration {DURATION_S:g}"
    circuits = {place: _gazebo(page, place, f"{duration} --route {ROUTE_M:g}") for place in PLACES}
    baseline = f"--behaviour wall_following --baseline {duration}"
    baselines = {place: _gazebo(page, place, baseline) for place in PLACES}
    lines = []
    for place in PLACES:
        varied = f"{duration} --vary controller=mushroom_body,threshold"
        rows = _ours(page, place, "wall_following", varied)
        for ours, run in zip(rows, (circuits[place], baselines[place]), strict=True):
            for name, row in (("Gazebo", _row(run, "wall_following")), ("ours", ours)):
                lines.append(_line(place, ours["controller"], name, row, _WALL_FIGURES))
    page.table(_columns(_WALL_FIGURES), lines)

    page.text(
        f"Each route is {ROUTE_M:g} m long, and its repeat may take {repeat_limit_s(ROUTE_M):g} s."
        " These baselines cannot drive a robot, so they have not been run in Gazebo."
    )
    varied = f"{_ROUTES} --vary controller=kenyon,keyframes,odometry"
    lines = []
    for place in PLACES:
        row = _row(circuits[place], "route_following")
        lines.append(_line(place, "kenyon", "Gazebo", row, _ROUTE_FIGURES))
        for row in _ours(page, place, "route_following", varied):
            lines.append(_line(place, row["controller"], "ours", row, _ROUTE_FIGURES))
    page.table(_columns(_ROUTE_FIGURES), lines)
    _open_floor(page)
    _checks(page, [*circuits.values(), *baselines.values()])


def _gazebo(page: Page, place: str, options: str) -> Row:
    return page.gazebo(f"--map {_map(place)} {options} --starts {STARTS} --seed {SEED} --jobs 3")


def _ours(page: Page, place: str, behaviour: str, options: str) -> list[Row]:
    return page.sweep(
        f"{behaviour} --robot {PROFILE} --backend emulator --seed {SEED} --episodes {STARTS}"
        f" --set world.map={_map(place)} {options}"
    )


def _open_floor(page: Page) -> None:
    page.text(
        "In the depot, the Burger's lidar often sees little or nothing within its 3.5 m, and there"
        " the two simulators differ. The profile's lidar reports no return as zero, so in ours the"
        " safety node stops a robot whose scan is empty. Gazebo's reports infinity, so the robot"
        " drives on by its odometry, which drifts more than ours does. It may then miss the end,"
        " and still report success. This is `kenyon` in our simulator's depot, with Gazebo's lidar"
        " and the drift of its repeat."
    )
    varied = "--vary robot.lidar.no_return=zero,inf --vary robot.odometry_drift=0.01,0.025"
    rows = _ours(page, "depot", "route_following", f"{_ROUTES} {varied}")
    page.table(
        [*(f"`{key}`" for key in rows[0]["settings"]), "Success", "`cross_track_m`"],
        (
            [*row["settings"].values(), rate(row), figure(row, "cross_track_m", digits=2)]
            for row in rows
        ),
    )


def _checks(page: Page, runs: Sequence[Row]) -> None:
    crashes = [run["episodes"][0] for run in runs]
    episodes = [episode for run in runs for episode in run["episodes"][1:]]
    repeats = [episode for episode in episodes if episode["task"] == "route_following"]

    def share(these: Sequence[Row], holds: Callable[[Row], object]) -> str:
        return f"{sum(bool(holds(episode)) for episode in these)} of {len(these)}"

    def spread(these: Sequence[Row], key: str, digits: int = 2) -> str:
        values = [episode["gazebo"][key] for episode in these]
        return "{:.{d}f} ({:.{d}f}-{:.{d}f})".format(
            median(values), min(values), max(values), d=digits
        )

    def agrees(repeat: Row) -> bool:
        return (repeat["job"]["state"] == "succeeded") == repeat["metrics"]["success"]

    page.table(
        [f"In Gazebo {runs[0]['gazebo']}", "Count, or median and range"],
        [
            [
                "Repeats whose job succeeded if, and only if, the robot truly did",
                share(repeats, agrees),
            ],
            ["Lessons with a contact", share(repeats, lambda e: e["lesson_contacts"])],
            [
                "Deliberate crashes counted as a contact",
                share(crashes, lambda e: e["metrics"]["contacts"]),
            ],
            ["Odometry's error at the end of a repeat (m)", spread(repeats, "odometry_error_m")],
            ["A beam's distance from the map's wall (m)", spread(episodes, "scan_error_m", 3)],
            ["Simulated seconds in a second", spread(episodes, "real_time_factor")],
            [
                "Episodes begun again because Gazebo died or hung",
                share(episodes, lambda e: e["restarts"]),
            ],
        ],
    )


def _map(place: str) -> str:
    return f"$INSTAR_DATA/maps/{BUILDINGS[place]}"


def _row(run: Row, task: str) -> Row:
    """In the form of a sweep's row."""
    outcomes = [episode["metrics"] for episode in run["episodes"] if episode["task"] == task]
    successes = sum(outcome["success"] for outcome in outcomes)
    metrics = {}
    for name in outcomes[0]:
        values = [outcome[name] for outcome in outcomes if outcome[name] is not None]
        metrics[name] = {
            "mean": sum(values) / len(outcomes),
            "median": median(values) if values else None,
        }
    return {
        "episodes": len(outcomes),
        "success_rate": successes / len(outcomes),
        "success_ci95": binomtest(successes, len(outcomes)).proportion_ci(method="wilson"),
        "metrics": metrics,
    }


def _columns(metrics: Sequence[str]) -> list[str]:
    return ["Map", "Controller", "Simulator", "Success", "Contacts", *(f"`{m}`" for m in metrics)]


def _line(
    place: str, controller: str, simulator: str, row: Row, metrics: Sequence[str]
) -> list[object]:
    contacts = round(row["metrics"]["contacts"]["mean"] * row["episodes"])
    figures = (figure(row, metric, digits=2) for metric in metrics)
    return [place, f"`{controller}`", simulator, rate(row), contacts, *figures]
