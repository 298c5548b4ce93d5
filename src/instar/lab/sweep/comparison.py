"""What a sweep found: each cell's figures, and its difference from another on the same seeds."""

import csv
import json
import statistics
from collections.abc import Mapping, Sequence
from io import StringIO
from itertools import chain
from pathlib import Path
from typing import Any

from scipy import stats

from instar.backends.energy import SOURCE
from instar.core.contracts import Metrics
from instar.importers.bags.export import as_text
from instar.lab.report import PAGES
from instar.lab.sweep.cost import cost_per_step, plot
from instar.lab.sweep.episodes import FORMAT, Cell, Plan, Store

_MOST_REPLAYS = 10_000  # on the page


def compare(plan: Plan, store: Store) -> dict[str, Any]:
    """The sweep's result, which also goes into its folder as JSON, CSV and HTML."""
    lines = [[store.episodes[cell, seed] for seed in plan.seeds] for cell in range(len(plan.cells))]
    rows = [_row(cell, own) for cell, own in zip(plan.cells, lines, strict=True)]
    for row, own in zip(rows, lines, strict=True):
        other = _partner(plan, row["settings"])
        if rows[other] is not row:
            row["paired"] = {"against": rows[other]["settings"]} | _paired(own, lines[other])
    scenario = store.folder / "scenario.yaml"
    by_cell = [
        [_episode(cell, line, scenario) for line in own]
        for cell, own in zip(plan.cells, lines, strict=True)
    ]
    episodes = list(chain.from_iterable(by_cell))
    # Apart from the rows, which the same seeds repeat exactly: the host's time is measured.
    costs = [
        {"settings": cell.varied} | cost_per_step(own, cell.settings.period_s)
        for cell, own in zip(plan.cells, lines, strict=True)
    ]
    result = {
        "format": FORMAT,
        "rows": rows,
        "cost": {"estimate": SOURCE, "per_control_step": costs},
        "errors": [episode for episode in episodes if episode["error"]],
    }
    page = PAGES.get_template("comparison.html").render(
        title=plan.title,
        seeds=plan.seeds,
        rows=rows,
        cost=result["cost"],
        plots=plot(rows, costs),
        failed=[[episode for episode in own if not episode.get("success")] for own in by_cell],
        most_shown=max(_MOST_REPLAYS // len(rows), 1),
    )
    store.derive("sweep.json", json.dumps(result, indent=2) + "\n")
    store.derive("episodes.csv", _csv(episodes))
    store.derive("comparison.html", page)
    return result


def _episode(cell: Cell, line: Mapping[str, Any], scenario: Path) -> dict[str, Any]:
    outcome = {"seed": line["seed"], **line.get("metrics", {}), "error": line.get("error", "")}
    cost = cost_per_step([line], cell.settings.period_s)
    low, high = cost["energy_uj"] or (None, None)
    return {
        **cell.varied,
        **outcome,
        "command": cell.command(scenario, line["seed"]),
        "estimated_energy_low_uj": low,
        "estimated_energy_high_uj": high,
        "host_cpu_us": cost["host_cpu_us"],
    }


def _row(cell: Cell, lines: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The success rate with its Wilson interval, and each metric's mean and median."""
    ran = [line for line in lines if "metrics" in line]
    outcomes: list[Metrics] = [line["metrics"] for line in ran]
    successes = sum(bool(outcome["success"]) for outcome in outcomes)
    interval = (
        stats.binomtest(successes, len(ran)).proportion_ci(method="wilson") if ran else (0, 1)
    )
    used = {name for line in ran for name in line["backend"]["used"].split("+")}
    metrics = {}
    # Episodes that an earlier release stored may have fewer metrics.
    for name in dict.fromkeys(name for outcome in outcomes for name in outcome):
        values = [float(value) for outcome in outcomes if (value := outcome.get(name)) is not None]
        metrics[name] = {
            "mean": statistics.fmean(values) if values else None,
            "median": statistics.median(values) if values else None,
        }
    return {
        "settings": cell.varied,
        "controller": cell.settings.controller_name,
        "backend": ran[-1]["backend"] | {"used": "+".join(sorted(used))} if ran else None,
        "episodes": len(ran),
        "errors": len(lines) - len(ran),
        "success_rate": successes / len(ran) if ran else None,
        "success_ci95": [float(end) for end in interval],
        "metrics": metrics,
    }


def _partner(plan: Plan, varied: Mapping[str, Any]) -> int:
    """The cell that is the same but for the first value of `controller`, or of the first key."""
    first = plan.cells[0].varied
    key = "controller" if "controller" in varied else next(iter(varied), None)
    wanted = {**varied, key: first[key]} if key else varied
    return [cell.varied for cell in plan.cells].index(dict(wanted))


def _paired(
    ours: Sequence[Mapping[str, Any]], theirs: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """Each metric's mean difference, seed by seed, with a 95% t interval; and McNemar's exact p."""
    pairs = [
        (a["metrics"], b["metrics"])
        for a, b in zip(ours, theirs, strict=True)
        if "metrics" in a and "metrics" in b
    ]
    differences = {}
    for name in pairs[0][0] if pairs else ():
        gaps = [
            float(a[name]) - b[name] for a, b in pairs if None not in (a.get(name), b.get(name))
        ]
        if len(gaps) > 1:
            mean, half = statistics.fmean(gaps), stats.t.ppf(0.975, len(gaps) - 1) * stats.sem(gaps)
            differences[name] = {"mean": mean, "ci95": [float(mean - half), float(mean + half)]}
    split = [a["success"] for a, b in pairs if a["success"] != b["success"]]
    p_value = float(stats.binomtest(sum(split), len(split)).pvalue) if split else 1.0
    return {"differences": differences, "success_p_value": p_value}


def _csv(rows: Sequence[Mapping[str, Any]]) -> str:
    text = StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in rows for key in row)))
    writer.writeheader()
    writer.writerows({key: as_text(value) for key, value in row.items()} for row in rows)
    return text.getvalue()
