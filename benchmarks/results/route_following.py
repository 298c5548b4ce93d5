from typing import Any

from scipy.stats import binomtest

from benchmarks._patrols import LIDARS_M, MAPS
from benchmarks.patrols import COMPARED, FIRST_SEED
from benchmarks.results.page import Page

Rows = dict[str, dict[str, Any]]
_SITES = [f"{building}, {lidar_m:g} m" for building in MAPS for lidar_m in LIDARS_M]
# What a line counts: its caption, its trial, and the key of the count.
_LINES = (
    ("Wrong start: it moved", "wrong start", "set_off"),
    ("Right start, at any heading, among new boxes: it set off", "right start", "set_off"),
    ("The same: success, with two pauses", "right start", "success"),
    ("Furniture rearranged: it set off", "rearranged", "set_off"),
    ("Furniture rearranged: success", "rearranged", "success"),
    ("Back: success", "back", "success"),
    ("Joined anywhere: success", "joined", "success"),
    ("Joined anywhere: it went the wrong way", "joined", "wrong_way"),
    ("Ten laps: success", "ten laps", "success"),
    (
        "The same, with the last lap's error at most 1.5 times the first's",
        "ten laps",
        "steady",
    ),
)
_ERRORS = (
    ("The end (m)", "right start", "goal_distance_m"),
    ("The end (rad)", "right start", "goal_heading_rad"),
    ("A pause (m)", "right start", "pause_distance_m"),
    ("A pause (rad)", "right start", "pause_heading_rad"),
    ("Across the route, rearranged (m)", "rearranged", "cross_track_m"),
    ("Across the route, back (m)", "back", "cross_track_m"),
    ("Across the route, first lap (m)", "ten laps", "first_lap_m"),
    ("Across the route, tenth lap (m)", "ten laps", "last_lap_m"),
)


def write(page: Page) -> None:
    rows = {row["name"]: row for row in page.benchmark("patrols")}
    page.text(
        "## Route following\n\nThe runs are shared equally among the house, willow and the depot,"
        f" with lidars of 3.5 and 8 m, and seeds from {FIRST_SEED}. Constants were tuned on seeds"
        " below 100, and not in willow. Routes are 20 to 40 m long, but 8 to 12 m for the starts,"
        " and 10 to 20 m for laps. `frozen` and `scrambled` are `kenyon` with a lesion, whose"
        " answers are drawn from the intact circuit's in the same run. They keep their scans."
    )
    page.table(
        ["Trial", *(f"`{name}`" for name in COMPARED)],
        [
            *(
                [caption, *(_share(rows[f"{trial}/{name}/all"], key) for name in COMPARED)]
                for caption, trial, key in _LINES
            ),
            [
                'All runs: "arrived" over 0.5 m from the goal',
                *(_false(rows, n) for n in COMPARED),
            ],
            ["All runs: contacts", *(_total(rows, name, "contacts") for name in COMPARED)],
        ],
    )
    page.text("`kenyon` in each map, with each lidar:")
    carried = ("Carried off: it stopped within 3 m", "carried", "success")
    page.table(
        ["Trial", *_SITES],
        (
            [caption, *(_count(rows[f"{trial}/kenyon/{site}"], key) for site in _SITES)]
            for caption, trial, key in (*_LINES, carried)
        ),
    )
    page.text("Median errors, of the runs that set off:")
    page.table(
        ["Error", *(f"`{name}`" for name in COMPARED)],
        (
            [caption, *(f"{rows[f'{trial}/{name}/all'][key]:.2g}" for name in COMPARED)]
            for caption, trial, key in _ERRORS
        ),
    )
    _shares(page, rows)
    _lengths(page)


def _shares(page: Page, rows: Rows) -> None:
    page.text(
        "What the circuit and the kept scans each earn. The circuit alone is how a model from an"
        " earlier release drives."
    )
    drivers = {
        "kenyon": "The circuit, checked by the scans (`kenyon`)",
        "no scans": "The circuit alone (`route.keep_scans=false`)",
        "frozen": "The checks alone (`lesion=frozen`)",
        "keyframes": "The scans at every step (`keyframes`)",
        "nearest_neighbour": "Stored views, checked by the scans (`nearest_neighbour`)",
        "odometry": "Neither (`odometry`)",
    }
    page.table(
        ["Driver", "Rearranged: success", "Median error across (m)", "Wrong start: it moved"],
        (
            [
                caption,
                _share(row := rows[f"rearranged/{name}/all"], "success"),
                f"{row['cross_track_m']:.2g}",
                _share(wrong, "set_off") if (wrong := rows.get(f"wrong start/{name}/all")) else "-",
            ]
            for name, caption in drivers.items()
        ),
    )


def _lengths(page: Page) -> None:
    rows = page.benchmark("routes")
    page.text(
        "Memory and time against a route's length, for one route of each length in willow, with a"
        " lidar of 8 m. `kenyon` needs the shape, the weights and the scans; `keyframes` the shape"
        " and the scans; and `odometry` the shape. `nearest_neighbour` has its views in place of"
        " the weights, and they are not compressed. Times are CPU time, and a repeat's includes the"
        " simulator's."
    )
    figures = {
        "Shape (kB)": "shape_kb",
        "Weights (kB)": "weights_kb",
        "Scans (kB)": "scans_kb",
        "Views (kB)": "views_kb",
        "Training (s)": "training_s",
        "Repeat by `kenyon` (s)": "kenyon_repeat_s",
        "Repeat by `keyframes` (s)": "keyframes_repeat_s",
        "Peak memory, teaching and repeating (MB)": "peak_mb",
    }
    page.table(
        ["Route", *(row["name"] for row in rows)],
        [
            *([name, *(f"{row[key]:,.1f}" for row in rows)] for name, key in figures.items()),
            *(
                [f"Success, `{name}`", *("yes" if row[f"{name}_success"] else "no" for row in rows)]
                for name in COMPARED[:2]
            ),
        ],
    )


def _count(row: dict[str, Any], key: str) -> str:
    return f"{row[key]} of {row['runs']}"


def _share(row: dict[str, Any], key: str) -> str:
    """With its 95% interval."""
    low, high = binomtest(row[key], row["runs"]).proportion_ci(method="wilson")
    return f"{_count(row, key)}, {row[key] / row['runs']:.0%} ({100 * low:.0f}-{100 * high:.0f})"


def _total(rows: Rows, driver: str, key: str) -> int:
    trials = dict.fromkeys(trial for _, trial, _ in _LINES)
    return sum(rows[f"{trial}/{driver}/all"][key] for trial in trials)


def _false(rows: Rows, driver: str) -> str:
    return f"{_total(rows, driver, 'arrived_elsewhere')} of {_total(rows, driver, 'runs')}"
