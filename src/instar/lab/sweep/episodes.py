"""Which episodes a sweep has, and the folder in which they are stored."""

import fcntl
import itertools
import json
import math
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.files.atomic import new_folder, write_new
from instar.files.run_folder import RunFolder

MOST_EPISODES = 1_000_000
FORMAT = 1


@dataclass(frozen=True)
class Cell:
    """One combination of the varied settings."""

    varied: dict[str, Any]
    settings: Scenario

    def command(self, scenario: Path, seed: int) -> str:
        """What runs one of its episodes again, over ROS."""
        changes = (
            f"--set={key}={v if isinstance(v, str) else json.dumps(v)}"
            for key, v in self.varied.items()
        )
        return shlex.join(["instar", "run", str(scenario), f"--seed={seed}", *changes])


@dataclass(frozen=True)
class Plan:
    """Every cell gets the same seeds."""

    base: Scenario
    cells: list[Cell]
    seeds: range

    @classmethod
    def of(cls, base: Scenario, vary: Mapping[str, Sequence[Any]], episodes: int) -> "Plan":
        """Every combination of the varied values, checked."""
        if "seed" in vary:
            raise InputError("The seed varies by itself: give --seed and --episodes.")
        if math.prod(map(len, vary.values())) * episodes > MOST_EPISODES:
            raise InputError(f"A sweep has at most {MOST_EPISODES:,} episodes: split this one.")
        scenarios.override(base, {"seed": base.seed + episodes - 1})
        combinations = [dict(zip(vary, v, strict=True)) for v in itertools.product(*vary.values())]
        cells = [Cell(varied, scenarios.override(base, varied)) for varied in combinations]
        for cell in cells:
            scenarios.check(cell.settings)
        return cls(base, cells, range(base.seed, base.seed + episodes))

    def __len__(self) -> int:
        return len(self.cells) * len(self.seeds)


class Store:
    """A sweep's folder. Each episode is stored as it ends, so an interrupted sweep can go on.

    `episodes` has the newest line for each (cell, seed): a summary, or an `error`.
    """

    def __init__(self, plan: Plan, wanted: Path | None) -> None:
        cells = [cell.settings.model_dump(mode="json") for cell in plan.cells]
        identity = {"format": FORMAT, "instar": version("instar"), "cells": cells}
        if wanted and (wanted / "plan.json").exists():
            self.folder = wanted
            _require_same(wanted, identity, type(plan.base))
        else:
            self.folder = new_folder(wanted, f"{plan.base.name}-sweep")
            RunFolder(self.folder).write_scenario(plan.base)
            write_new(self.folder / "plan.json", json.dumps(identity, indent=2) + "\n")
        self._plan = plan
        self._log = (self.folder / "episodes.jsonl").open("a+", encoding="utf-8")
        try:
            fcntl.flock(self._log, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another sweep is writing to {self.folder}.") from None
        except OSError:  # a cluster's file system may have no locks
            pass
        self.episodes: dict[tuple[int, int], dict[str, Any]] = {}
        self._log.seek(0)
        line = "\n"
        for line in self._log:
            with suppress(ValueError, KeyError, TypeError):  # a line that a kill cut short
                stored = json.loads(line)
                self.episodes[stored["cell"], stored["seed"]] = stored
        if not line.endswith("\n"):
            self._log.write("\n")

    def missing(self) -> list[tuple[int, int]]:
        """What is still to run. An episode that failed is tried again."""
        wanted = (
            (cell, seed) for cell in range(len(self._plan.cells)) for seed in self._plan.seeds
        )
        return [key for key in wanted if "metrics" not in self.episodes.get(key, ())]

    def add(self, cell: int, seed: int, result: dict[str, Any]) -> None:
        line = {"cell": cell, "settings": self._plan.cells[cell].varied, "seed": seed} | result
        self.episodes[cell, seed] = line
        try:
            print(json.dumps(line), file=self._log, flush=True)
        except OSError as error:
            raise InputError(f"Cannot store episodes in {self.folder}: {error.strerror}.") from None

    def derive(self, name: str, text: str) -> None:
        """Write a file that is made from the episodes alone, and so may be replaced."""
        fresh = self.folder / f".{name}.new"
        fresh.unlink(missing_ok=True)
        write_new(fresh, text)
        fresh.replace(self.folder / name)

    def close(self) -> None:
        self._log.close()


def _require_same(folder: Path, identity: dict[str, Any], model: type[Scenario]) -> None:
    with suppress(ValueError, KeyError, TypeError):
        stored = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
        # Settings that were added since it was stored take their defaults.
        cells = [model.model_validate(cell).model_dump(mode="json") for cell in stored["cells"]]
        if stored | {"cells": cells} == identity:
            return
    raise InputError(
        f"{folder} holds a sweep with other settings, or from another release. Repeat its command"
        " to go on with it, or choose a new --out."
    )
