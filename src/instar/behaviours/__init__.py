"""The behaviours, found through the `instar.behaviours` entry points."""

from functools import cache
from importlib.metadata import EntryPoints, entry_points
from typing import Any

from instar.core.contracts import Behaviour
from instar.core.errors import InputError, suggest

_GROUP = "instar.behaviours"


@cache  # reading every package's entry points takes longer than a short episode
def _installed() -> EntryPoints:
    return entry_points(group=_GROUP)


def names() -> list[str]:
    """Every installed behaviour."""
    return sorted(_installed().names)


@cache
def find(name: str) -> Behaviour[Any]:
    if name not in names():
        raise InputError(f"There is no behaviour '{name}'. {suggest(name, names())}")
    return _installed()[name].load()()
