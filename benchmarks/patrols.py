"""Starts, patrols and laps in three public maps, with two lidars. It needs INSTAR_DATA.

It takes about 100 minutes of CPU time. Each figure is of one trial and one driver, in one map
with one lidar, or in all of them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from statistics import median

from benchmarks import Figures
from benchmarks._patrols import DRIVERS, LIDARS_M, MAPS, Lesson, Result, Site, measure
from instar.behaviours.route_following.simulation.passage import AT_GOAL_M
from instar.behaviours.route_following.simulation.score import WRONG_WAY_M

FIRST_SEED, SEEDS = 300, 17  # in each map, with each lidar
COMPARED = ("kenyon", "keyframes", "frozen", "scrambled")
_ANY_HEADING = {"route.changes": "boxes", "route.start_error_rad": 3.14}
_WRONG = {"route.trouble": "wrong_start"}
STARTS = Lesson(
    {"route.length_m": (8, 12), "route.pauses": 2},
    {
        "right start": (_ANY_HEADING, COMPARED),
        "wrong start": (_WRONG, (*COMPARED, "no scans")),
    },
)
PATROLS = Lesson(
    {},
    {
        "rearranged": ({"route.changes": "rearranged"}, tuple(DRIVERS)),
        "back": ({"job.direction": "back"}, COMPARED),
        "joined": ({"route.trouble": "joined", "job.start": "anywhere"}, COMPARED),
        "carried": ({"route.trouble": "carried"}, COMPARED[:1]),
    },
)
LAPS = Lesson(
    {"route.length_m": (10, 20), "route.closed": True},
    {"ten laps": ({"job.laps": 10, "duration_s": 2000}, COMPARED)},
)
_MEDIANS = (
    *("cross_track_m", "goal_distance_m", "goal_heading_rad", "pause_distance_m"),
    *("pause_heading_rad", "first_lap_m", "last_lap_m", "scan_checks"),
)


def run() -> Iterator[Figures]:
    tasks = [
        (lesson, Site(building, lidar_m, FIRST_SEED + n))
        for lesson, seeds in ((LAPS, SEEDS), (PATROLS, SEEDS), (STARTS, 2 * SEEDS))
        for n, building, lidar_m in product(range(seeds), MAPS, LIDARS_M)
    ]
    groups = defaultdict(list)
    for result in measure(tasks):
        for where in ("all", f"{result['building']}, {result['lidar_m']:g} m"):
            groups[f"{result['trial']}/{result['driver']}/{where}"].append(result)
    for name, results in groups.items():
        yield Figures(name, figures(results))


def figures(results: Sequence[Result]) -> dict[str, float]:
    """Counts of all the runs, and medians of those that set off."""
    moved = [each for each in results if each["set_off"]]
    lapped = [each for each in results if each["success"] and each["first_lap_m"]]
    counts = {
        "runs": len(results),
        "success": sum(each["success"] for each in results),
        "set_off": len(moved),
        "contacts": sum(each["contacts"] for each in results),
        "arrived_elsewhere": sum(
            r["arrived"] and r["goal_distance_m"] > AT_GOAL_M for r in results
        ),
        "wrong_way": sum(each["wrong_way_m"] >= WRONG_WAY_M for each in moved),
        "steady": sum(each["last_lap_m"] <= 1.5 * each["first_lap_m"] for each in lapped),
    }
    known = {key: [each[key] for each in moved if each[key] is not None] for key in _MEDIANS}
    return counts | {key: median(values) for key, values in known.items() if values}
