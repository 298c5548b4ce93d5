"""The one tolerant reader for the tables that users bring."""

from instar.importers.tables.cells import normalise
from instar.importers.tables.table import LIMIT_BYTES, Table, read_table

__all__ = ["LIMIT_BYTES", "Table", "normalise", "read_table"]
