"""Labelled distances, such as those of the SCITOS G5 data set (Freire et al. 2009)."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from instar.core.arrays import Floats, Ints
from instar.core.errors import InputError, suggest
from instar.importers.tables import Table
from instar.importers.tables.cells import LENGTH, TIME, Heading
from instar.importers.tables.clocks import CLOCK
from instar.importers.tables.columns import IDENTITY, Columns, Kind, Role, Use, say_what_is_left

LABELS = ("move-forward", "slight-right-turn", "sharp-right-turn", "slight-left-turn")
MIRRORED_LABELS = ("move-forward", "slight-left-turn", "sharp-left-turn", "slight-right-turn")
FEATURE_COUNTS = (2, 4, 24)

_SIDES = ("front", "left", "right", "back")
_MIRROR_ORDER = {2: [0, 1], 4: [0, 2, 1, 3], 24: [-index % 24 for index in range(24)]}
_NO_DISTANCE = "|".join([*CLOCK["time"].names, IDENTITY, "date|index|row|frame|unnamed 0|"])
_FAR_M = 10.0

DISTANCES = Kind(
    "training.columns",
    {
        side: Role((name, f"(.+ )?({name})( .+)?"), LENGTH)
        for side, name in zip(_SIDES, ("front|ahead", "left", "right", "back|rear"), strict=True)
    }
    | {"label": Role(("label|class|action|move|command|target",))},
)


def in_words(label: str) -> str:
    """For a picture: `forward`, `slight right` and so on."""
    return label.removeprefix("move-").removesuffix("-turn").replace("-", " ")


def read_distances(path: Path, chosen: Iterable[tuple[str, str]] = ()) -> tuple[Floats, Ints]:
    """Metres, shape (rows, 2, 4 or 24), and each row's place in LABELS, for a wall on the left."""
    return distances_in(Columns.read(path, DISTANCES, chosen))


def distances_in(columns: Columns) -> tuple[Floats, Ints]:
    table = columns.table
    texts = table.labels(_label_column(columns))
    mirrored = any(_letters(text) == _letters(MIRRORED_LABELS[2]) for text in set(texts))
    labels = _classes(columns, texts, MIRRORED_LABELS if mirrored else LABELS)
    indices = _named(columns, mirrored) or _by_position(columns)
    samples = np.column_stack(
        [
            table.readings(index, words_ok=False) * columns.scale(role, index, LENGTH)
            for role, index in indices.items()
        ]
    )
    if (samples < 0).any():
        row, column = np.argwhere(samples < 0)[0]
        raise InputError(
            f"{table.path}, line {table.lines[row]}, column {[*indices.values()][column] + 1}:"
            f" {samples[row, column]} is no distance. Give metres, with the sensor's greatest range"
            " where it saw nothing."
        )
    known = np.isfinite(samples).all(axis=1) & (labels >= 0)
    columns.warn_of_rows(~known, "left out {}, with a gap.")
    if mirrored:
        columns.warn(
            "its sharp turns are to the left, so it is read as following a right-hand wall."
        )
        samples = samples[:, _MIRROR_ORDER[len(indices)]]
    if columns.unitless and known.any() and (usual_m := np.median(samples[known])) > _FAR_M:
        columns.warn(
            f"the usual distance is {usual_m:g} m. If that is wrong, name the unit: front_cm."
        )
    say_what_is_left(columns)
    return samples[known], labels[known]


def _letters(label: str) -> str:
    return re.sub(r"[\s_.-]", "", label.lower())


def label_columns(table: Table) -> list[int]:
    """Those that hold labels."""
    known = set(map(_letters, (*LABELS, *MIRRORED_LABELS)))
    return [i for i in range(table.width) if known & set(map(_letters, table.texts(i)[:50]))]


def _label_column(columns: Columns) -> int:
    """The chosen one, or else the one that holds labels, or else the last."""
    holding = [] if "label" in columns.chosen else label_columns(columns.table)
    index = [*holding, *columns.candidates("label"), columns.table.width - 1][0]
    columns.used["label"] = Use(index)
    return index


def _classes(columns: Columns, texts: list[str], names: tuple[str, ...]) -> Ints:
    """-1 for a blank."""
    known = {_letters(name): index for index, name in enumerate(names)} | {"": -1}
    classes = {text: known.get(_letters(text)) for text in set(texts)}
    for line, text in zip(columns.table.lines, texts, strict=True):
        if classes[text] is None:
            raise InputError(
                f"{columns.table.path}, line {line}: unknown label '{text}'. {suggest(text, names)}"
            )
    return np.array([classes[text] for text in texts])


def _named(columns: Columns, mirrored: bool) -> dict[str, int]:
    """All four sides, or else the front and the wall's side. Empty if the names do not say."""
    pair = ("front", "right" if mirrored else "left")
    present = [side for side in _SIDES if columns.candidates(side)]
    is_a_ring = FEATURE_COUNTS[-1] in (len(_numbered(columns)), len(_unclaimed(columns)))
    if not columns.chosen.keys() & set(_SIDES) and (is_a_ring or present in ([], ["front"])):
        return {}
    sides = _SIDES if len(present) == len(_SIDES) else pair
    if unused := [side for side in present if side not in sides]:
        columns.warn(f"the {unused[0]} is not used: a model takes all four sides, or only two.")
    return {side: columns.need(side) for side in sides}


def _numbered(columns: Columns) -> list[int]:
    """The most columns that differ only by a number, such as US1 to US24, in that order."""
    series: dict[str, list[tuple[int, int]]] = {}
    for index, heading in enumerate(columns.table.headings or ()):
        if parts := re.fullmatch(r"(\D+)(\d{1,3})", Heading.of(heading, LENGTH).key):
            series.setdefault(parts[1], []).append((int(parts[2]), index))
    longest = max([[], *series.values()], key=len)
    return [index for _, index in sorted(longest) if index != columns.used["label"].column]


def _unclaimed(columns: Columns) -> list[int]:
    """The columns that are not the label, a time or a number of the rows."""
    others = {columns.used["label"].column, *columns.matching(_NO_DISTANCE, TIME)}
    return [index for index in range(columns.table.width) if index not in others]


def _by_position(columns: Columns) -> dict[str, int]:
    table = columns.table
    if len(indices := _numbered(columns)) not in FEATURE_COUNTS:
        if len(indices := _unclaimed(columns)) not in FEATURE_COUNTS:
            raise InputError(
                f"{table.path}, line {table.lines[0]}: found {table.width} columns. Each row needs"
                f" 2, 4 or 24 distances and then a label; or say which they are, as in"
                f" {columns.fix('front')}."
            )
        order = (
            ", ".join(_SIDES[: len(indices)]) if len(indices) < 24 else "anticlockwise from behind"
        )
        say = columns.warn if table.headings else columns.assume
        say(f"its distances are taken from left to right as: {order}.")
    roles = _SIDES if len(indices) < 24 else [f"sonar {number + 1}" for number in range(24)]
    return dict(zip(roles, indices, strict=False))
