"""Each publication's experiments and figures, in a folder with the name that a behaviour cites."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from instar import behaviours
from instar.core.errors import InputError, suggest
from instar.core.findings import Reproduction


def reproduce(paper: str, data: Path | None, seeds: int | None) -> Reproduction:
    """Run a publication's experiments, on at most `seeds` seeds each."""
    citing = {b.paper: b for b in map(behaviours.find, behaviours.names()) if b.paper}
    if paper not in citing:
        raise InputError(f"There is no paper '{paper}'. {suggest(paper, citing)}")
    if seeds is not None and seeds < 1:
        raise InputError(f"The number of seeds is {seeds}, and must be at least 1.")
    if (folder := paper.replace("-", "_")) in {module.name for module in iter_modules(__path__)}:
        return import_module(f"{__name__}.{folder}.experiments").reproduce(data, seeds)
    return citing[paper].reproduce(data, seeds)  # an outside package brings its own
