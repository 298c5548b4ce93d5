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
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from instar import behaviours
from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.files.atomic import new_folder, write_new
from instar.files.run_folder import RunFolder

MOST_EPISODES = 1_000_000
FORMAT = 1


@dataclass(frozen=True)
class Cell:
    """One combination of the varied settings.

    Attributes:
        varied: As results name them.
        changes: What makes its `settings` of the sweep's scenario file.
    """

    varied: dict[str, Any]
    changes: dict[str, Any]
    settings: Scenario

    @classmethod
    def of(cls, base: Scenario, varied: dict[str, Any], own: Mapping[str, str]) -> "Cell":
        """`own` has the user's networks that `controller` may name."""
        changes = dict(varied)
        if (name := str(varied.get("controller"))) in own:
            del changes["controller"]
            changes["circuit"] = own[name]
        settings = scenarios.override(base, changes)
        if settings.circuit:  # a Python file must be named on the command line
            changes["circuit"] = settings.circuit
        return cls(varied, changes, settings)

    @property
    def has_circuit(self) -> bool:
        return behaviours.find(self.settings.behaviour).uses_circuit(self.settings)

    def command(self, scenario: Path, seed: int) -> str:
        """What runs one of its episodes again, over ROS."""
        changes = (
            f"--set={key}={v if isinstance(v, str) else json.dumps(v)}"
            for key, v in self.changes.items()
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
        vary, own = _with_own_circuits(base, vary)
        if math.prod(map(len, vary.values())) * episodes > MOST_EPISODES:
            raise InputError(f"A sweep has at most {MOST_EPISODES:,} episodes: split this one.")
        scenarios.override(base, {"seed": base.seed + episodes - 1})
        combinations = [dict(zip(vary, v, strict=True)) for v in itertools.product(*vary.values())]
        cells = [Cell.of(base, varied, own) for varied in combinations]
        for cell in cells:
            scenarios.check(cell.settings)
        return cls(base, cells, range(base.seed, base.seed + episodes))

    @property
    def title(self) -> str:
        """With the user's own network, if every cell has the same."""
        first = self.cells[0].settings
        shared = first.circuit and all(c.settings.circuit == first.circuit for c in self.cells)
        return f"{first.name}, with {first.controller_name}" if shared else self.base.name

    def __len__(self) -> int:
        return len(self.cells) * len(self.seeds)


def _with_own_circuits(
    base: Scenario, vary: Mapping[str, Sequence[Any]]
) -> tuple[Mapping[str, Sequence[Any]], dict[str, str]]:
    """Where controllers are compared, the user's networks are among them, by their own names."""
    if "controller" not in vary:
        return vary, {}
    cells = (scenarios.override(base, {"circuit": c}) for c in vary.get("circuit", [base.circuit]))
    own: dict[str, str] = {}
    for cell in cells:
        if cell.circuit and own.setdefault(cell.controller_name, cell.circuit) != cell.circuit:
            raise InputError(f"Two circuits are called {cell.controller_name}: rename one.")
    controllers = [*(name for name in own if name not in vary["controller"]), *vary["controller"]]
    others = {key: values for key, values in vary.items() if key != "circuit"}
    return others | {"controller": controllers}, own


class Store:
    """A sweep's folder. Each episode is stored as it ends, so an interrupted sweep can go on.

    `episodes` has the newest line for each (cell, seed): a summary, or an `error`. With `requests`,
    what each circuit was asked and what it answered is stored too.
    """

    def __init__(self, plan: Plan, wanted: Path | None, *, requests: bool = False) -> None:
        if requests and not any(cell.has_circuit for cell in plan.cells):
            raise InputError("--requests needs a circuit to be asked, and a baseline has none.")
        self._requests = requests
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
        return [key for key in wanted if not self._is_whole(*key)]

    def _is_whole(self, cell: int, seed: int) -> bool:
        due = self._requests and self._plan.cells[cell].has_circuit
        has_requests = not due or self._requests_file(cell, seed).exists()
        return has_requests and "metrics" in self.episodes.get((cell, seed), ())

    def _requests_file(self, cell: int, seed: int) -> Path:
        return self.folder / "requests" / f"{cell + 1}-{seed}.npz"

    def add(self, cell: int, seed: int, result: dict[str, Any]) -> None:
        arrays, file = result.pop("requests", None), self._requests_file(cell, seed)
        if arrays is not None and not file.exists():
            file.parent.mkdir(exist_ok=True)
            np.savez_compressed(packed := BytesIO(), **arrays)
            write_new(file, packed.getvalue())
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
