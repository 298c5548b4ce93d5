"""A bag's tables as CSV files."""

import csv
import re
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from instar.importers.bags.arrays import blocks
from instar.importers.bags.reading import Bag

_FORMULA = ("=", "+", "-", "@", "\t", "\r")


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
