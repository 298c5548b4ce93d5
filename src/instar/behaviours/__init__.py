"""The behaviours, found through the `instar.behaviours` entry points."""

from functools import cache
from importlib.metadata import entry_points
from typing import Any

from instar.core.contracts import Behaviour
from instar.core.errors import InputError, suggest

_GROUP = "instar.behaviours"


def names() -> list[str]:
    """Every installed behaviour."""
    return sorted(entry_points(group=_GROUP).names)


@cache  # reading every package's entry points takes longer than a short episode
def find(name: str) -> Behaviour[Any]:
    for entry in entry_points(group=_GROUP, name=name):
        return entry.load()()
    raise InputError(f"There is no behaviour '{name}'. {suggest(name, names())}")
