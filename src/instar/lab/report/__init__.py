"""A bag as one HTML page that works offline, and as pictures."""

import json
import logging
from pathlib import Path
from typing import Any

import jinja2

from instar.core.errors import InputError
from instar.core.robot import Robot
from instar.files.atomic import write_new
from instar.files.run_folder import RunFolder
from instar.files.summary import summarise
from instar.importers.bags.reading import Bag
from instar.importers.bags.source import Source
from instar.lab.cost_table import cost_table, figure
from instar.lab.report.playback import read_playback
from instar.lab.report.story import Story, tell
from instar.lab.sources import with_its_robot

PAGES = jinja2.Environment(loader=jinja2.PackageLoader("instar.lab.report"), autoescape=True)
PAGES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
PAGES.filters["figure"] = figure
_log = logging.getLogger(__name__)


def write_report(source: Source, robot: Robot, path: Path, outcome: str = "") -> Story:
    """The `outcome` takes the place of the bag's, which may have been cut before the end."""
    bag, playback = source.bag, read_playback(source, robot)
    story = tell(playback)
    summary: dict[str, Any] | None = None
    if bag.about:
        summary = summarise(bag.about["settings"], bag.about["transport"], playback.final_reports)
        summary["outcome"] = outcome or summary["outcome"]
    story["outcome"] = summary["outcome"] if summary else ""
    page = PAGES.get_template("report.html").render(
        title=summary["scenario"] if summary else bag.path.resolve().name,
        summary=summary,
        cost=cost_table(summary["inference"]) if summary else [],
        settings=bag.about.get("settings", {}),
        bag=bag,
        about=json.dumps(bag.about, indent=2, ensure_ascii=False),
        playback=playback,
        story=story,
    )
    write_new(path, page)
    return story


def report_run(folder: RunFolder) -> None:
    """Write a run's own report, if it has a bag and there is room.

    A simulated run also gets a still, unless its world has drawn one.
    """
    try:
        if not folder.bag.exists():
            return
        source, robot = with_its_robot(Bag(folder.bag), {})
        outcome = folder.read_summary()["outcome"] if folder.summary.exists() else ""
        story = write_report(source, robot, folder.report, outcome)
    except InputError as error:
        _log.warning("There is no report: %s", error)
        return
    if source.simulated and not folder.picture.exists():
        from instar.lab.report.picture import still  # a robot needs no Matplotlib

        folder.write_figure(still(story))
