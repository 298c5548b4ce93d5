"""What one episode leaves behind."""

import json
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.signals import Health
from instar.files.atomic import new_folder, write_new

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUMMARY_FORMAT = 1
LAST_WORDS = ("finished", "interrupted")
_log = logging.getLogger(__name__)


def write_figure(path: Path, figure: "Figure") -> None:
    png = BytesIO()
    figure.savefig(png, format="png", dpi=120, bbox_inches="tight")
    write_new(path, png.getvalue())


def summarise(
    settings: Mapping[str, Any], transport: str, last_words: Mapping[str, Health]
) -> dict[str, Any]:
    """The summary of a run, from its dumped settings and the closing report of each part."""
    values = {part: health.values for part, health in last_words.items()}
    world, safety = values.get("world", {}), values.get("safety", {})
    inference = dict(values.get("inference", {}))
    unused = {"requested": settings["backend"], "used": "none", "reason": "no circuit reported"}
    status, outcome = "interrupted", "The run was cut off, with no closing report."
    if world:
        status, outcome = last_words["world"].message, world["outcome"]
    elif "driven_s" in safety:  # a physical robot, with no world to score it
        how = "drove" if safety["armed"] else "was watched, not armed,"
        status, outcome = "finished", f"The robot {how} for {safety['driven_s']:.0f} s."
    return {
        "format": SUMMARY_FORMAT,
        "scenario": settings["name"],
        **{key: settings[key] for key in ("behaviour", "controller", "seed")},
        "status": status,
        "outcome": outcome,
        "transport": transport,
        "backend": inference.pop("backend", unused),
        **{key: world.get(key) for key in ("sim_time_s", "wall_time_s", "missed_deadlines")},
        "metrics": world.get("metrics", {"success": None}),
        "inference": inference,
        "safety": safety,
    }


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def create(cls, wanted: Path | None, settings: Scenario) -> "RunFolder":
        """A new folder, holding the full settings as a scenario file that repeats the run."""
        folder = cls(new_folder(wanted, settings.name).resolve())
        folder.write_scenario(settings)
        return folder

    def write_scenario(self, settings: Scenario) -> None:
        text = yaml.safe_dump(settings.model_dump(mode="json"), sort_keys=False, allow_unicode=True)
        write_new(self.scenario, text)

    @property
    def scenario(self) -> Path:
        return self.path / "scenario.yaml"

    @property
    def bag(self) -> Path:
        return self.path / "bag"

    @property
    def picture(self) -> Path:
        return self.path / "path.png"

    @property
    def summary(self) -> Path:
        return self.path / "summary.json"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    def write_picture(self, draw: Callable[["Figure"], None]) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 6), layout="constrained")
        draw(figure)
        try:
            write_figure(self.picture, figure)
        except InputError as error:  # a full disk must not cost the summary too
            _log.warning("%s", error)

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        write_new(self.summary, json.dumps(summary, indent=2) + "\n")

    def read_summary(self) -> dict[str, Any]:
        return json.loads(self.summary.read_text(encoding="utf-8"))
