"""The nodes and edges of a NIR file, with its nested graphs opened up.

`nir.read` has no limits, follows links into other files, and refuses much of what snnTorch and
Norse write, such as one threshold for a whole layer.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.files.input_files import MIB, open_input

MOST_BYTES = 256 * MIB  # of the file, and of its arrays once they are unpacked
MOST_NODES = 1000
_MOST_ENTRIES = 16 * MOST_NODES
_DEEPEST = 64  # in groups, of which a nested graph takes two


@dataclass(frozen=True)
class Node:
    """A node within a nested graph is named OUTER.INNER."""

    name: str
    kind: str
    fields: Mapping[str, Any]

    def fault(self, what: str) -> InputError:
        return InputError(f"the {self.kind} node {self.name!r:.80} {what}")

    def numbers(self, key: str, default: float | None = None, *, endless: bool = False) -> Floats:
        """One of its fields, which may be infinite only if it is `endless`."""
        if (value := np.asarray(self.fields.get(key, default))).dtype.kind not in "biuf":
            raise self.fault(f"has no numbers for its '{key}'. Export the graph again.")
        if np.isnan(value).any() or not (endless or np.isfinite(value).all()):
            raise self.fault(f"has a NaN or an infinity in its '{key}'.")
        return value.astype(np.float64)


@dataclass
class Wiring:
    """A graph, in which only the outermost Input and Output nodes have kept their kinds."""

    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[tuple[str, str]] = field(default_factory=list)
    metadata: Mapping[str, Any] = field(default_factory=dict)


def read_wiring(path: Path) -> Wiring:
    with open_input(path, MOST_BYTES) as file:
        try:
            with h5py.File(file) as stored:
                graph = _Unpacker().group(stored, 0)["node"]
            wiring = Wiring(metadata=dict(graph.get("metadata", {})))
            _open_up(graph, "", wiring)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except Exception as error:  # h5py has an error of every type for a damaged file
            raise InputError(
                f"{path} is damaged, or is no NIR graph ({type(error).__name__}: {error!s:.100})."
                " Write it with nir.write(path, graph)."
            ) from None
    return wiring


class _Unpacker:
    """HDF5 groups as dicts. Links may form a loop, and a few bytes may unpack to gigabytes."""

    def __init__(self) -> None:
        self._entries = self._bytes = 0

    def group(self, group: Any, depth: int) -> dict[str, Any]:
        self._entries += len(group)
        if self._entries > _MOST_ENTRIES:
            raise _too_many_nodes()
        if depth > _DEEPEST:
            raise InputError(f"its graphs are nested past the limit of {_DEEPEST // 2 - 2} deep.")
        return {name: self._entry(group, name, depth) for name in group}

    def _entry(self, group: Any, name: str, depth: int) -> Any:
        outside = InputError("it refers to data that it does not hold. Write it with nir.write.")
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise outside
        if isinstance(entry := group[name], h5py.Group):
            return self.group(entry, depth + 1)
        if entry.external or entry.is_virtual:
            raise outside
        self._bytes += max(entry.nbytes, 4 * entry.size)
        if self._bytes > MOST_BYTES:
            raise InputError(f"its arrays are larger than the limit of {MOST_BYTES:,} bytes.")
        return entry.asstr()[()] if h5py.check_string_dtype(entry.dtype) else entry[()]


def _open_up(graph: Mapping[str, Any], prefix: str, wiring: Wiring) -> None:
    for name, fields in graph["nodes"].items():
        kind = str(fields["type"])
        if kind == "NIRGraph":
            _open_up(fields, f"{prefix}{name}.", wiring)
            continue
        node = Node(prefix + name, "Identity" if prefix and kind in _ENDS else kind, fields)
        if wiring.nodes.setdefault(node.name, node) is not node:
            raise node.fault("shares its name with a node of a nested graph. Rename one.")
    if len(wiring.nodes) > MOST_NODES:
        raise _too_many_nodes()
    for ends in graph["edges"]:
        source, target = (prefix + _end(graph, *end) for end in zip(ends, _ENDS, strict=True))
        if missing := {source, target} - wiring.nodes.keys():
            raise InputError(f"an edge names {min(missing)!r:.80}, and there is no such node.")
        wiring.edges.append((source, target))


_ENDS = ("Output", "Input")  # of a nested graph that an edge leaves, and of one that it enters


def _end(graph: Mapping[str, Any], name: str, kind: str) -> str:
    if (node := graph["nodes"].get(name, {})).get("type") != "NIRGraph":
        return name
    ends = [f"{name}.{inner}" for inner, own in node["nodes"].items() if own["type"] == kind]
    if len(ends) != 1:
        raise InputError(
            f"the nested graph {name!r:.80} has {len(ends)} {kind} nodes, so an edge must name"
            " one, as GRAPH.NODE."
        )
    return ends[0]


def _too_many_nodes() -> InputError:
    return InputError(f"it has more nodes than the limit of {MOST_NODES:,}.")
