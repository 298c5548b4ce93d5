"""What the two sections on Gazebo share: its runs, ours beside them, and their tables."""

from collections.abc import Callable, Sequence
from statistics import median
from typing import Any

from scipy.stats import binomtest

from benchmarks._patrols import MAPS
from benchmarks.gazebo.robot import PROFILE
from benchmarks.results.page import Page, figure, rate

PLACES, SEED = ("house", "depot"), 200
Row = dict[str, Any]


def in_gazebo(page: Page, place: str, starts: int, options: str) -> Row:
    return page.gazebo(f"--map {_map(place)} {options} --starts {starts} --seed {SEED} --jobs 3")


def in_ours(page: Page, place: str, starts: int, behaviour: str, options: str) -> list[Row]:
    return page.sweep(
        f"{behaviour} --robot {PROFILE} --backend emulator --seed {SEED} --episodes {starts}"
        f" --set world.map={_map(place)} {options}"
    )


def _map(place: str) -> str:
    return f"$INSTAR_DATA/maps/{MAPS[place]}"


def episodes_of(runs: Sequence[Row]) -> list[Row]:
    """Without the crash with which each run begins."""
    return [episode for run in runs for episode in run["episodes"][1:]]


def share(episodes: Sequence[Row], holds: Callable[[Row], object]) -> str:
    return f"{sum(bool(holds(episode)) for episode in episodes)} of {len(episodes)}"


def spread(episodes: Sequence[Row], key: str, digits: int = 2) -> str:
    values = [value for episode in episodes if (value := episode["gazebo"][key]) is not None]
    return "{:.{d}f} ({:.{d}f}-{:.{d}f})".format(median(values), min(values), max(values), d=digits)


def checks(page: Page, runs: Sequence[Row], *own: Sequence[str]) -> None:
    """Evidence that Gazebo was the world that it was meant to be, after a section's own lines."""
    crashes, episodes = [run["episodes"][0] for run in runs], episodes_of(runs)
    page.table(
        [f"In Gazebo {runs[0]['gazebo']}", "Count, or median and range"],
        [
            *own,
            [
                "Deliberate crashes counted as a contact",
                share(crashes, lambda e: e["metrics"]["contacts"]),
            ],
            ["A beam's distance from the map's wall (m)", spread(episodes, "scan_error_m", 3)],
            ["Simulated seconds in a second", spread(episodes, "real_time_factor")],
            [
                "Episodes begun again because Gazebo died or hung",
                share(episodes, lambda e: e["restarts"]),
            ],
        ],
    )


def as_a_row(run: Row, task: str, controller: str) -> Row:
    """In the form of a sweep's row."""
    outcomes = [
        e["metrics"] for e in run["episodes"] if (e["task"], e["controller"]) == (task, controller)
    ]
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


def columns(metrics: Sequence[str]) -> list[str]:
    return ["Map", "Controller", "Simulator", "Success", "Contacts", *(f"`{m}`" for m in metrics)]


def line(
    place: str, controller: str, simulator: str, row: Row, metrics: Sequence[str]
) -> list[object]:
    contacts = round(row["metrics"]["contacts"]["mean"] * row["episodes"])
    figures = (figure(row, metric, digits=2) for metric in metrics)
    return [place, f"`{controller}`", simulator, rate(row), contacts, *figures]
