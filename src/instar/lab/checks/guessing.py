"""What a file seems to be."""

from pathlib import Path

from instar.files.compression import read_bytes
from instar.files.maps import IMAGES
from instar.files.yaml import read_yaml
from instar.importers import distances
from instar.importers.airflow import AIRFLOW
from instar.importers.anemometer import WIND
from instar.importers.bags.reading import Bag, is_bag
from instar.importers.serial_logs import read_capture
from instar.importers.tables import LIMIT_BYTES, Table
from instar.importers.tables.columns import Columns, Kind
from instar.importers.tracks import TRACKS
from instar.lab.checks.tables import ANY_TABLE

_TUM_WIDTH = 8


def guess_kind(path: Path) -> str:
    suffix = path.suffix.lower()
    if is_bag(path):
        Bag(path)  # any folder passes for one until it is opened
        return "bag"
    if suffix == ".npz":
        return "model"
    if suffix in IMAGES:
        return "map"
    if suffix in (".yaml", ".yml"):
        keys = read_yaml(path).keys()
        if keys & {"image", "resolution"}:
            return "map"
        return "scenario" if "behaviour" in keys else "robot"
    raw = read_bytes(path, LIMIT_BYTES)
    if read_capture(path, raw):
        return "wind"
    return _of_table(Columns.read(path, ANY_TABLE, (), raw).table)


def _of_table(table: Table) -> str:
    def has(kind: Kind, *roles: str) -> bool:
        return all(map(Columns(table, kind, {}).candidates, roles))

    if distances.label_columns(table):
        return "training"
    clocks = [i for role in ("time", "frame") for i in Columns(table, TRACKS, {}).candidates(role)]
    timed = any(len(set(table.texts(index))) > len(table) / 20 for index in clocks)
    if has(AIRFLOW, *"xyuv") and not timed:
        return "airflow"
    if has(WIND, "speed", "direction") or (has(WIND, "u", "v") and not has(TRACKS, "x", "y")):
        return "wind"
    if has(TRACKS, "x", "y") or (table.headings is None and table.width == _TUM_WIDTH):
        return "tracks"
    return "spikes" if any("spike" in name for name in table.names or ()) else "table"
