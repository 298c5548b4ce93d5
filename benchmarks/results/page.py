"""One section of the results or the benchmarks, and the commands that fill it."""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.results import provenance

ROOT = Path(__file__).resolve().parents[2]
PAGES = (ROOT / "docs" / "results.md", ROOT / "docs" / "benchmarks.md")
KEPT = Path("runs") / "results"
_BENCHMARK = "python -m benchmarks"


@dataclass
class Page:
    """Measurements are kept under runs/results, so a second run of the same code can go on."""

    parts: list[str] = field(default_factory=list)
    _commands: list[str] = field(default_factory=list)

    def sweep(self, arguments: str) -> list[dict[str, Any]]:
        return self.whole_sweep(arguments)["rows"]

    def whole_sweep(self, arguments: str) -> dict[str, Any]:
        folder = self._folder(f"instar sweep {arguments}")
        if not (folder / "sweep.json").exists():
            _run(f"instar sweep {arguments} --json --out {folder}")
        return json.loads((folder / "sweep.json").read_text())

    def benchmark(self, name: str) -> list[dict[str, Any]]:
        file = self._folder(f"{_BENCHMARK} {name}").with_suffix(".json")
        if not file.exists():
            file.write_text(_run(f"benchmarks {name} --json"))
        return json.loads(file.read_text())["rows"]

    def gazebo(self, arguments: str) -> dict[str, Any]:
        """Its exit status tells of a failed episode, which is a result like any other."""
        folder = self._folder(f"{_BENCHMARK}.gazebo {arguments}")
        if not (file := folder.with_suffix(".json")).exists():
            shutil.rmtree(folder, ignore_errors=True)  # of a run that was cut short
            file.write_text(_run(f"benchmarks.gazebo {arguments} --json --out {folder}", (0, 3)))
        return json.loads(file.read_text())

    def text(self, text: str) -> None:
        self.parts.append(text)

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """A table, and under it the commands that were run since the last one."""
        lines = [" | ".join(map(str, row)) for row in (columns, ["---"] * len(columns), *rows)]
        self.text("\n".join(f"| {line} |" for line in lines))
        if self._commands:
            self.commands(self._commands)
            self._commands.clear()

    def commands(self, lines: Sequence[str]) -> None:
        """They are folded away, under the commit that they measured and a benchmark's processor."""
        title = f"Commands, at commit {provenance.commit(ROOT)}"
        if any(line.startswith(_BENCHMARK) for line in lines):
            title += f", on {provenance.processor()}"
        self.text(f'<details markdown="1"><summary>{title}</summary>')
        self.text("\n".join(["```sh", *lines, "```"]))
        self.text("</details>")

    def save(self, section: str) -> None:
        mark = f"<!-- {section} -->"
        page = next(page for page in PAGES if mark in page.read_text())
        pieces = re.split(r"(<!-- \w+ -->)", page.read_text())
        pieces[pieces.index(mark) + 1] = "\n" + "\n\n".join(self.parts) + "\n\n"
        page.write_text("".join(pieces).rstrip() + "\n")

    def _folder(self, command: str) -> Path:
        self._commands.append(command)
        KEPT.mkdir(parents=True, exist_ok=True)
        key = command + provenance.product(ROOT)
        return KEPT / hashlib.sha256(key.encode()).hexdigest()[:12]


def percent(row: dict[str, Any]) -> str:
    return f"{100 * row['success_rate']:.3g}%"


def rate(row: dict[str, Any]) -> str:
    """Success, with its 95% interval."""
    low, high = (f"{100 * end:.0f}" for end in row["success_ci95"])
    return f"{percent(row)} ({low}-{high})"


def figure(row: dict[str, Any], metric: str, statistic: str = "median", digits: int = 3) -> str:
    value = row["metrics"][metric][statistic]
    return "-" if value is None else f"{value:.{digits}g}"


def _run(command: str, statuses: Sequence[int] = (0,)) -> str:
    print(command, file=sys.stderr)
    words = [sys.executable, "-m", *map(os.path.expandvars, shlex.split(command))]
    ran = subprocess.run(words, stdout=subprocess.PIPE, text=True)
    if ran.returncode not in statuses:
        ran.check_returncode()
    return ran.stdout
