from benchmarks.gazebo.trials import DURATION_S
from benchmarks.results.gazebo_runs import (
    PLACES,
    SEED,
    as_a_row,
    checks,
    columns,
    in_gazebo,
    in_ours,
    line,
)
from benchmarks.results.page import Page

STARTS = 10
_FIGURES = ("following_share", "cells_visited", "distance_m")
_CONTROLLERS = {"mushroom_body": "", "threshold": " --baseline"}


def write(page: Page) -> None:
    page.text(
        "## Gazebo\n\n`instar drive` steers a TurtleBot3 Burger [in Gazebo](guides/gazebo.md), with"
        f" the shipped profile and settings. Our simulator has the same profile, {STARTS} starts"
        f" (seeds from {SEED}) and scoring code. Contacts are totals, and other figures are"
        f" medians. Wall following lasts {DURATION_S:g} s."
    )
    duration, runs, lines = f"--duration {DURATION_S:g}", [], []
    for place in PLACES:
        varied = f"{duration} --vary controller={','.join(_CONTROLLERS)}"
        for ours in in_ours(page, place, STARTS, "wall_following", varied):
            controller = ours["controller"]
            options = f"--behaviour wall_following{_CONTROLLERS[controller]} {duration}"
            runs.append(in_gazebo(page, place, STARTS, options))
            rows = {"Gazebo": as_a_row(runs[-1], "wall_following", controller), "ours": ours}
            lines += [line(place, controller, name, row, _FIGURES) for name, row in rows.items()]
    page.table(columns(_FIGURES), lines)
    checks(page, runs)
