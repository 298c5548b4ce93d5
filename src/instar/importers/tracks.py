"""Recorded flight paths, as plain tables or as trackers export them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from instar.core.arrays import Bools, Floats, Ints
from instar.core.errors import InputError, suggest
from instar.importers.tables import normalise
from instar.importers.tables.cells import LENGTH, Quantity
from instar.importers.tables.clocks import CLOCK, read_clock, warn_of_pauses
from instar.importers.tables.columns import (
    CODES,
    IDENTITY,
    Columns,
    Kind,
    Role,
    Use,
    say_what_is_left,
)

FRAMES_A_SECOND = 100.0  # any rate will do, since tracks are played at the prey's speed
_PLACE = Quantity("m", {**LENGTH.scales, "px": 1.0, "pixel": 1.0, "pixels": 1.0})
Bodies = dict[str, Floats]  # by name, shape (rows, 3), with NaN where a body was lost


def _axis(axis: str) -> Role:
    place = "pos|position|translation|location|loc|centroid|center|centre|coord|coordinate"
    no_rate = "(?![uvq] |.*(vel|acc|speed|wind|rot|orient|quat|angular|err|std))"
    names = (axis, f"[tp]{axis}|p .+ {axis}|(.+ )?({place}) ?{axis}|{axis} ?({place})")
    return Role((*names, f"{no_rate}(.+ {axis}|{axis} .+)"), _PLACE)


TRACKS = Kind(
    "prey.columns",
    CLOCK
    | {axis: _axis(axis) for axis in "xyz"}
    | {
        "frame": Role(("frames?( (no|nr|num|number|id|idx|index))?", "sample|step|index")),
        "track": Role(("track", "track id", "id", "obj id", IDENTITY)),
    },
)
_LAYOUTS = {2: "x y", 3: "time x y", 4: "time x y z", 5: "track time x y z", 8: "time x y z"}
_LEAP = 5.0  # times a long stride
_LEAST_LIKELIHOOD = 0.6  # DeepLabCut's own default, pcutoff


@dataclass(frozen=True)
class Track:
    times_s: Floats  # from zero
    places_m: Floats  # (rows, 3)

    @property
    def length_m(self) -> float:
        return float(_strides_m(self.places_m).sum())


def read_tracks(path: Path, chosen: Iterable[tuple[str, str]] = ()) -> list[Track]:
    """The tracks that move. Rows in which a body was lost are bridged."""
    named = dict(chosen)
    return tracks_in(track_columns(path, named.items()), named.get("part"))


def track_columns(path: Path, chosen: Iterable[tuple[str, str]] = ()) -> Columns:
    columns = Columns.read(path, TRACKS, [pair for pair in chosen if pair[0] != "part"])
    table = columns.table
    if table.headings is None and table.width in _LAYOUTS:
        timed = table.width != 3 or (np.diff(table.readings(0)) > 0).all()
        columns.lay_out((_LAYOUTS[table.width] if timed else "x y z").split())
    return columns


def tracks_in(columns: Columns, part: str | None = None) -> list[Track]:
    """`part` names one body in a DeepLabCut or Motive export."""
    table = columns.table
    if "x" not in columns.chosen and (wide := _wide_bodies(columns, part)):
        bodies = [(np.arange(len(table)), places_m) for places_m in wide.values()]
        clock_s, frames = read_clock(columns), _frames(columns)
    elif part is not None:
        raise InputError(
            f"prey.columns.part is for DeepLabCut and Motive, and {table.path} is not."
        )
    else:
        places_m, clock_s, frames = _xyz(columns), read_clock(columns), _frames(columns)
        runs = _rows_by_track(columns, clock_s if frames is None else frames)
        bodies = [(rows, places_m[rows]) for rows in runs]
    times_s = _times(columns, clock_s, frames, [rows for rows, _ in bodies])

    tracks, (lost, leaps) = [], np.zeros((2, len(table)), bool)
    for rows, places_m in bodies:
        found = _found(places_m) & np.isfinite(times_s[rows])
        own_s, places_m = times_s[rows][found], places_m[found]
        if found.any() and np.ptp(places_m, axis=0).any():
            lost[rows[~found]] = True
            leaps[rows[found][1:]] |= _leaps(own_s, places_m)
            tracks.append(Track(own_s - own_s[0], places_m))
    if not tracks:
        raise InputError(
            f"{table.path}: no track moves once lost rows are left out, so there is no flight."
        )
    if len(tracks) < len(bodies):
        columns.warn(f"{len(bodies) - len(tracks)} tracks never move, and are left out.")
    columns.warn_of_rows(lost, "bridged {}, in which a body was lost.")
    columns.warn_of_rows(leaps, "a track leaps in {}, as if the tracker had swapped two bodies.")
    say_what_is_left(columns)
    return tracks


def _xyz(columns: Columns) -> Floats:
    if not (columns.candidates("x") and columns.candidates("y")):
        raise InputError(
            f"{columns.table.path}: tracks need the columns x and y;"
            f" {columns.table.header_in_words}. Name them so, or say which they are, as in"
            f" {columns.fix('x')}."
        )
    x, y = (columns.measure(axis, columns.need(axis)) for axis in "xy")
    if (index := columns.find("z")) is not None and any(columns.table.filled_texts(index)):
        return np.column_stack([x, y, columns.measure("z", index)])
    columns.warn("it has no z, so its tracks are level.")
    return np.column_stack([x, y, np.zeros(len(x))])


def _rows_by_track(columns: Columns, order: Floats | None) -> list[Ints]:
    """By as many columns as it takes for `order` to rise in each, such as a trial's and a fly's."""
    table, chosen = columns.table, "track" in columns.chosen
    # A column in which no value comes twice only numbers the rows.
    telling = [
        i for i in columns.all_matching("track") if 1 < len(set(table.labels(i))) < len(table)
    ]
    runs = [np.arange(len(table))]
    names: list[list[str]] = []
    for index in columns.candidates("track") if chosen else telling:
        columns.used[f"track {len(names) + 1}" if names else "track"] = Use(index)
        names.append(_filled_down(table.labels(index)))
        rows: dict[tuple[str, ...], list[int]] = {}
        for row, name in enumerate(zip(*names, strict=True)):
            rows.setdefault(name, []).append(row)
        runs = list(map(np.array, rows.values()))
        if order is None or not any((np.diff(order[own]) <= 0).any() for own in runs):
            break
    return runs


def _filled_down(labels: list[str]) -> list[str]:
    """A spreadsheet's merged cell has its text in the first row only."""
    return list(accumulate(labels, lambda above, label: label or above, initial=""))[1:]


def _times(
    columns: Columns, clock_s: Floats | None, frames: Floats | None, runs: list[Ints]
) -> Floats:
    """By the clock; or by the frames, if the clock has gaps or is too coarse."""
    if clock_s is None or (frames is not None and not _rising(clock_s, runs).all()):
        times_s = _by_frames(columns, frames, clock_s)
    else:
        times_s = clock_s
    known = [rows[np.isfinite(times_s[rows])] for rows in runs]
    columns.table.require(
        _rising(times_s, known) | np.isnan(times_s),
        "within a track, the time must be later than in the row before. If a column tells the"
        f" tracks apart, name it with {columns.fix('track')}",
    )
    warn_of_pauses(columns, times_s, known)
    return times_s


def _frames(columns: Columns) -> Floats | None:
    index = columns.used["frame"].column if "frame" in columns.used else None
    if (index := next(iter(columns.candidates("frame")), index)) is None:
        return None
    try:
        frames = columns.table.readings(index, words_ok=False)
    except InputError:  # such as the names of pictures, or of a ROS frame
        if "frame" in columns.chosen:
            raise
        return None
    if np.isnan(frames).all():
        return None
    columns.used["frame"] = Use(index)
    return frames


def _rising(times_s: Floats, runs: list[Ints]) -> Bools:
    rising = np.isfinite(times_s)
    for rows in runs:
        rising[rows[1:]] &= np.diff(times_s[rows]) > 0
    return rising


def _by_frames(columns: Columns, frames: Floats | None, clock_s: Floats | None) -> Floats:
    if frames is not None and clock_s is not None:
        known = np.isfinite(clock_s + frames)
        if known.any() and (span := np.ptp(frames[known])) and (span_s := np.ptp(clock_s[known])):
            columns.warn("its clock has gaps or repeats, so the frames give the time.")
            return frames * span_s / span
    columns.warn(
        f"it has no time, so {'rows' if frames is None else 'frames'} are taken to come"
        f" {FRAMES_A_SECOND:g} a second. The prey's speed does not depend on that."
    )
    return (np.arange(len(columns.table)) if frames is None else frames) / FRAMES_A_SECOND


def _strides_m(places_m: Floats) -> Floats:
    return np.linalg.norm(np.diff(places_m, axis=0), axis=1)


def _found(places_m: Floats) -> Bools:
    """A tracker may write 0, 0, 0 for a lost body. A real visit there comes with no leap."""
    found = np.isfinite(places_m).all(axis=1)
    rows = np.flatnonzero(found)
    sizes = np.sort(abs(places_m[rows]), axis=1)
    coded = (sizes[:, 1] == sizes[:, 2]) & (np.ptp(places_m[rows, :2], axis=1) == 0)
    coded &= np.isin(sizes[:, 2], [0, 1, *CODES, *np.divide(CODES, 1000)])
    strides_m, plain = _strides_m(places_m[rows]), ~(coded[1:] | coded[:-1])
    if coded.any() and plain.any():
        leaps = strides_m > _LEAP * np.quantile(strides_m[plain], 0.95)
        stays = np.cumsum(np.r_[0, coded[1:] != coded[:-1]])
        found[rows[coded & np.isin(stays, [*stays[1:][leaps], *stays[:-1][leaps]])]] = False
    return found


def _leaps(times_s: Floats, places_m: Floats) -> Bools:
    """Strides that are out of all proportion, both to the others and to the whole track."""
    strides_m = _strides_m(places_m)
    speeds_m_s = strides_m / np.diff(times_s)
    return (speeds_m_s > 2 * _LEAP * np.quantile(speeds_m_s, 0.9)) & (
        strides_m > strides_m.sum() / 20
    )


def _wide_bodies(columns: Columns, part: str | None) -> Bodies | None:
    """DeepLabCut and Motive give each body its own columns. None for any other table."""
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
