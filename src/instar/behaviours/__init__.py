"""The behaviours, found through the `instar.behaviours` entry points."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from instar.core.contracts import Behaviour
from instar.core.errors import InputError, suggest

_GROUP = "instar.behaviours"
# Reading every package's entry points takes longer than a short episode.
_seen: dict[str, EntryPoint] = {}


def names() -> list[str]:
    """Every installed behaviour."""
    found = entry_points(group=_GROUP)
    _seen.update({name: found[name] for name in found.names})
    return sorted(found.names)


def is_installed(name: str) -> bool:
    return name in _seen or name in names()


@cache
def find(name: str) -> Behaviour[Any]:
    if not is_installed(name):
        raise InputError(f"There is no behaviour '{name}'. {suggest(name, names())}")
    return _seen[name].load()()
