"""A bag's messages as tidy tables: NumPy arrays, or CSV files."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import MISSING, fields
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instar.core.topics import ODOUR, REQUEST, SPIKES, rooted
from instar.importers.bags.reading import Bag
from instar.wire import messages

Block = dict[str, Any]  # columns, each one value or an array of them: one row, or many
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def blocks(bag: Bag, topics: Iterable[str] | None = None) -> Iterator[tuple[str, Block]]:
    """Rows, with their table's name. A topic is a table, and so is each list in its messages."""
    wanted = None if topics is None else {rooted(name) for name in topics}
    columns: dict[str, list[str]] = {}
    for record in bag.records():
        name = record.channel.name
        if (wanted is None or name in wanted) and (message := bag.decode(record)) is not None:
            keys = {"time_s": record.time_ns / 1e9, "message_number": bag.counts[name] - 1}
            own = list(_flatten(name, keys, message))
            if bag.about:
                own += _unpack(name, keys, message)
            if all(columns.setdefault(table, [*block]) == [*block] for table, block in own):
                yield from own
            else:  # two publishers disagree on a topic's type
                bag.warn(f"Skipping the messages of {name} that have other fields than its first.")


def _flatten(table: str, keys: Block, message: Any) -> Iterator[tuple[str, Block]]:
    row, lists = dict(keys), {}
    for name, value in _leaves(message, ""):
        if name.endswith("covariance") and isinstance(value, np.ndarray):
            row |= {f"{name}.{i}": part for i, part in enumerate(value.tolist())}
        elif isinstance(value, np.ndarray) and value.dtype == np.uint8 and name == "data":
            row["data_bytes"] = len(value)  # pixels or packed points, of no use one byte a row
        elif isinstance(value, np.ndarray | list):
            lists[name] = value
        else:
            row[f"{name}_" if name in keys else name] = value
    yield table, row
    for name, values in lists.items():
        if len(values) and not hasattr(values[0], "__msgtype__"):
            index = np.arange(len(values))
            yield f"{table}.{name}", keys | {"index": index, "value": np.asarray(values)}
        elif len(values):
            for number, part in enumerate(values):
                yield from _flatten(f"{table}.{name}", keys | {f"{name}_index": number}, part)


def _leaves(message: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for name in _fields(message.__class__):
        value = getattr(message, name)
        if hasattr(value, "__msgtype__"):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


@cache
def _fields(kind: Any) -> list[str]:
    """Without the type's constants. In ROS 1, a field's name may be upper case too."""
    return [field.name for field in fields(kind) if field.default is MISSING]


def _unpack(name: str, keys: Block, message: Any) -> Iterator[tuple[str, Block]]:
    """The arrays that instar packs into images and clouds."""
    array = re.fullmatch(r"/inference/(?:\w+/)?(\w+)", name)
    if array and array[1] == "spikes":
        milliseconds, neurons = np.nonzero(messages.from_message(SPIKES, message))
        yield f"{name}.events", keys | {"millisecond": milliseconds, "neuron": neurons}
    elif array and array[1] in ("request", "response"):
        values = messages.from_message(REQUEST, message)
        yield f"{name}.values", keys | {"index": np.arange(len(values)), "value": values}
    elif name[1:] == ODOUR.name:
        odour = messages.from_message(ODOUR, message).concentrations
        yield f"{name}.concentration", keys | {"index": np.arange(len(odour)), "value": odour}


def read_bag(
    path: Path | str, topics: Iterable[str] | None = None
) -> dict[str, dict[str, NDArray[Any]]]:
    """A bag's topics as NumPy arrays, by topic and then by field, with `time_s` among them.

    A list of numbers has shape (messages, longest), padded with NaN if its length varies. Any
    other list is a table of its own, named as its CSV file is. It all comes into memory, so name
    the `topics` of a large bag.
    """
    gathered: defaultdict[str, list[Block]] = defaultdict(list)
    bag = Bag(path)
    for table, block in blocks(bag, [topics] if isinstance(topics, str) else topics):
        gathered[table].append(block)
    tables: dict[str, dict[str, NDArray[Any]]] = {}
    for table, parts in gathered.items():
        topic = max((name for name in bag.counts if f"{table}.".startswith(f"{name}.")), key=len)
        field = table[len(topic) + 1 :]
        if (
            field
            and list(parts[0]) == ["time_s", "message_number", "index", "value"]
            and parts[0]["value"].dtype.kind != "U"
        ):
            tables[topic][field] = _padded(parts, tables[topic]["message_number"])
        else:
            rows = [np.broadcast_arrays(*map(np.atleast_1d, part.values())) for part in parts]
            tables[table] = dict(
                zip(parts[0], map(np.concatenate, zip(*rows, strict=True)), strict=True)
            )
    return tables


def _padded(parts: list[Block], numbers: NDArray[Any]) -> NDArray[Any]:
    lengths = {len(part["value"]) for part in parts}
    if len(lengths) == 1 and len(parts) == len(numbers):
        return np.array([part["value"] for part in parts])
    padded = np.full((len(numbers), max(lengths)), np.nan)
    for part in parts:
        row, values = np.searchsorted(numbers, part["message_number"]), part["value"]
        padded[row, : len(values)] = values
    return padded


def write_csv(bag: Bag, folder: Path) -> dict[str, Path]:
    """One file for each table, written as the bag is read."""
    files: dict[str, Path] = {}
    writers: dict[str, Any] = {}
    with ExitStack() as stack:
        for table, block in blocks(bag):
            if table not in files:
                files[table] = _free_name(folder, table)
                file = stack.enter_context(files[table].open("x", newline="", encoding="utf-8"))
                writers[table] = csv.writer(file)
                writers[table].writerow(block)
            if any(isinstance(value, np.ndarray) for value in block.values()):
                writers[table].writerows(zip(*map(_column, block.values()), strict=False))
            else:
                writers[table].writerow(map(as_text, block.values()))
    return files


def as_text(cell: object) -> object:
    """With an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, str) and (cell.startswith(_FORMULA) or cell.lstrip().startswith(_FORMULA)):
        return f"'{cell}"
    return cell


def _column(value: Any) -> Iterable[object]:
    if not isinstance(value, np.ndarray):
        return repeat(str(value))
    if value.dtype == np.float32:  # as doubles they would show digits that they do not have
        return value.astype(str).tolist()
    return map(as_text, value.tolist()) if value.dtype.kind == "U" else value.tolist()


def _free_name(folder: Path, table: str) -> Path:
    stem = re.sub(r"[^\w.-]", "_", table.strip("/"), flags=re.ASCII).lstrip(".-")[:150] or "topic"
    while (folder / f"{stem}.csv").exists():
        stem += "_"
    return folder / f"{stem}.csv"
