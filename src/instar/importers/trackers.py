"""Trackers that give each body its own columns, under several rows of names."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError, suggest
from instar.importers.tables import normalise
from instar.importers.tables.columns import Columns, Use

_LEAST_LIKELIHOOD = 0.6  # DeepLabCut's own default, pcutoff
Bodies = dict[str, Floats]  # by name, shape (rows, 3), with NaN where a body was lost


def wide_bodies(columns: Columns, part: str | None) -> Bodies | None:
    """The bodies of a DeepLabCut or Motive export; None for any other table."""
    titles = {normalise(row[0]): row for row in columns.table.titles if row}
    if "bodyparts" in titles:
        return _deeplabcut(columns, titles["bodyparts"], titles.get("individuals"), part)
    names = [row for row in columns.table.titles if row and not row[0] and len(row) > 2]
    if len(names) >= 4 and "Position" in names[-1]:  # types, names, numbers and what is measured
        return _motive(columns, names[-4], names[-3], names[-1], part)
    return None


def _deeplabcut(
    columns: Columns, parts: list[str], animals: list[str] | None, part: str | None
) -> Bodies:
    """One body part of each animal. Fixed landmarks are often tracked as body parts too."""
    columns.used["frame"] = Use(0)
    seen: defaultdict[str, Bodies] = defaultdict(dict)
    for (animal, name), indices in _groups(columns, animals or [], parts):
        if "z" not in indices:  # a place in the video
            columns.chosen |= {axis: Use(indices[axis], "px") for axis in "xy"}
        places = _places(columns, indices)
        if "likelihood" in indices:
            places[~(columns.table.readings(indices["likelihood"]) >= _LEAST_LIKELIHOOD)] = np.nan
        seen[animal][name] = places
    if "likelihood" in (columns.table.names or ()):
        columns.assume(f"a place with a likelihood below {_LEAST_LIKELIHOOD} counts as lost.")
    names = list(dict.fromkeys(name for bodies in seen.values() for name in bodies))
    if part is None and len(names) > 1:
        part = _liveliest({n: [b[n] for b in seen.values() if n in b] for n in names})
        columns.warn(
            f"of {len(names)} body parts, '{part}' is followed. Choose another with"
            f" {columns.fix('part')}."
        )
    part = _known(columns, names[0] if part is None else part, names)
    return {animal or part: bodies[part] for animal, bodies in seen.items() if part in bodies}


def _liveliest(parts: dict[str, list[Floats]]) -> str:
    """Of those that roam at least half as far as any, the one that is seen most often."""
    known = {n: [p[np.isfinite(p).all(axis=1)] for p in every] for n, every in parts.items()}
    reach = {n: sum(p.std(axis=0).sum() for p in every if len(p)) for n, every in known.items()}
    lively = [name for name in parts if reach[name] >= max(reach.values()) / 2]
    return max(lively, key=lambda name: sum(map(len, known[name])))


def _motive(
    columns: Columns, types: list[str], names: list[str], measures: list[str], part: str | None
) -> Bodies:
    """Its rigid bodies, or else its markers."""
    every = {
        (kind, name): indices
        for (kind, name, measure), indices in _groups(columns, types, names, measures)
        if measure == "Position"
    }
    if part is not None:
        part = _known(columns, part, [name for _, name in every])
        kept = {name: indices for (_, name), indices in every.items() if name == part}
    else:
        kept = {name: indices for (kind, name), indices in every.items() if kind == "Rigid Body"}
        if kept and len(kept) < len(every):
            columns.assume("its rigid bodies are read, and not their markers.")
        kept = kept or {name: indices for (_, name), indices in every.items()}
    columns.assume("Y is taken to be up, as it is in Motive by default.")
    return {name: _places(columns, at)[:, [0, 2, 1]] * (1, -1, 1) for name, at in kept.items()}


def _groups(columns: Columns, *rows: list[str]) -> Iterator[tuple[tuple[str, ...], dict[str, int]]]:
    """The columns that have the same names above them and hold a place, by their headings."""
    groups: defaultdict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for index, heading in enumerate(columns.table.names or ()):
        above = tuple(row[index] if index < len(row) else "" for row in rows)
        groups[above].setdefault(heading, index)
    found = [(above, at) for above, at in groups.items() if {"x", "y"} <= at.keys()]
    if not found:
        raise InputError(f"{columns.table.path}: no body has the columns x and y.")
    yield from found


def _places(columns: Columns, indices: dict[str, int]) -> Floats:
    flat = np.zeros(len(columns.table))
    return np.column_stack(
        [columns.measure(a, indices[a]) if a in indices else flat for a in "xyz"]
    )


def _known(columns: Columns, part: str, names: list[str]) -> str:
    for name in names:
        if normalise(name) == normalise(part):
            return name
    raise InputError(f"{columns.table.path} has no body '{part}'. {suggest(part, names)}")
