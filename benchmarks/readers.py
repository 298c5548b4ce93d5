"""What ten times the rows cost each reader, and how soon input past a limit is refused."""

import gzip
import logging
import math
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import zstandard

from benchmarks import Figures, Row
from instar.core.errors import InputError
from instar.importers.tables import LIMIT_BYTES
from instar.lab.checks import check
from tests.foreign import Recorder, wall

ROWS, SCANS, REPEATS = 10_000, 500, 5
START = datetime(2024, 5, 3)
TABLES: dict[str, tuple[str, str, Callable[[int, float], str]]] = {
    "Wind with ISO times": (
        "wind",
        "timestamp,u,v",
        lambda n, x: f"{START + timedelta(seconds=n / 20)},{x:.2f},{1 - x:.2f}",
    ),
    "Gill serial capture": ("wind", "", lambda n, x: f"\x02Q,{n % 360:03},{2 + x:06.2f},M,00,\x03"),
    "Tracks of 100 rows each": (
        "tracks",
        "id,t,x,y,z",
        lambda n, x: f"{n // 100},{n / 100},{x:.4f},{n / 1000},0.3",
    ),
    "Flow field": ("airflow", "x,y,u,v", lambda n, x: f"{n % 100},{n // 100},{x:.3f},0.1"),
    "Training table": ("training", "front,left,label", lambda n, x: f"{2 + x:.3f},1,Move-Forward"),
}


def _seconds(path: Path, kind: str) -> float:
    began = time.process_time()
    check(path, kind, {})
    return time.process_time() - began


def _peak_bytes(path: Path, kind: str) -> int:
    tracemalloc.start()
    check(path, kind, {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _growth(name: str, kind: str, short: Path, long: Path) -> Figures:
    """The two take turns, so that a busy spell slows both."""
    _seconds(short, kind)
    pairs = [
        (sum(_seconds(short, kind) for _ in range(10)) / 10, _seconds(long, kind))
        for _ in range(REPEATS)
    ]
    short_s, long_s = (min(times_s) for times_s in zip(*pairs, strict=True))
    memory_ratio = _peak_bytes(long, kind) / _peak_bytes(short, kind)
    return Figures(name, {"time_ratio": long_s / short_s, "memory_ratio": memory_ratio})


def _table(folder: Path, name: str, rows: int) -> Path:
    _, header, line = TABLES[name]
    path = folder / f"{name}-{rows}.csv"
    path.write_text("\n".join([header, *(line(n, math.sin(n / 50)) for n in range(rows)), ""]))
    return path


def _bag(folder: Path, scans: int) -> Path:
    with Recorder(folder / f"{scans}.bag", "noetic") as bag:
        for bag.step in range(scans):
            bag.link("/tf", "odom", "base_link", x=bag.step / 20)
            bag.scan("/scan", wall(0.4), "base_link")
    return folder / f"{scans}.bag"


def _refusals(folder: Path) -> Iterator[Row]:
    with (folder / "plain.csv").open("wb") as file:
        file.truncate(LIMIT_BYTES + 1)
    (folder / "packed.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 2**22) * 640)
    (folder / "packed.db3.zstd").write_bytes(zstandard.compress(bytes(2**26)) * 160)
    usual_s = _seconds(_table(folder, "Flow field", 10 * ROWS), "airflow")
    for name, file_name, kind in (
        ("A table one byte over the limit", "plain.csv", "wind"),
        ("A table that unpacks to 10 GiB", "packed.csv.gz", "wind"),
        ("A bag that unpacks to 10 GiB", "packed.db3.zstd", "bag"),
    ):
        began = time.perf_counter()
        with suppress(InputError):
            check(folder / file_name, kind, {})
            raise AssertionError(f"{file_name} was not refused")
        yield Row(name, time.perf_counter() - began, "reading 100,000 rows", usual_s)


def run() -> Iterator[Figures | Row]:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, (kind, _, _) in TABLES.items():
            yield _growth(name, kind, *(_table(folder, name, n) for n in (ROWS, 10 * ROWS)))
        yield _growth("ROS 1 bag", "bag", *(_bag(folder, n) for n in (SCANS, 10 * SCANS)))
        yield from _refusals(folder)
