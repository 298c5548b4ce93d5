"""What one episode leaves behind."""

import json
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.files.atomic import new_folder, write_new
from instar.files.yaml import to_yaml

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPARE_BYTES = 500_000
_log = logging.getLogger(__name__)


def write_figure(path: Path, figure: "Figure") -> None:
    png = BytesIO()
    figure.savefig(png, format="png", dpi=120, bbox_inches="tight")
    write_new(path, png.getvalue())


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
        write_new(self.scenario, to_yaml(settings.model_dump(mode="json")))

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

    def reserve_room(self) -> None:
        """So that the bag can be closed and the summary written, though the disk has filled up."""
        with suppress(OSError):
            (self.path / ".spare").write_bytes(bytes(_SPARE_BYTES))

    def release_room(self) -> None:
        (self.path / ".spare").unlink(missing_ok=True)

    def write_picture(self, draw: Callable[["Figure"], None]) -> None:
        """A world's own picture, in place of the report's still."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 6), layout="constrained")
        draw(figure)
        self.write_figure(figure)

    def write_figure(self, figure: "Figure") -> None:
        try:
            write_figure(self.picture, figure)
        except InputError as error:  # a full disk must not cost the summary too
            _log.warning("%s", error)

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        write_new(self.summary, json.dumps(summary, indent=2) + "\n")

    def read_summary(self) -> dict[str, Any]:
        return json.loads(self.summary.read_text(encoding="utf-8"))
