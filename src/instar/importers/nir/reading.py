"""The nodes and edges of a NIR file, with its nested graphs opened up.

`nir.read` has no limits, follows links into other files, and refuses much of what snnTorch and
Norse write, such as one threshold for a whole layer.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.files.input_files import open_input
from instar.importers.nir.hdf5 import MOST_BYTES, read_hdf5

MOST_NODES = 1000
_ENDS = ("Output", "Input")  # of a nested graph that an edge leaves, and of one that it enters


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
    open_input(path, MOST_BYTES).close()
    try:
        graph = read_hdf5(path)["node"]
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
        raise InputError(f"it has more nodes than the limit of {MOST_NODES:,}.")
    for ends in graph["edges"]:
        source, target = (prefix + _end(graph, *end) for end in zip(ends, _ENDS, strict=True))
        if missing := {source, target} - wiring.nodes.keys():
            raise InputError(f"an edge names {min(missing)!r:.80}, and there is no such node.")
        wiring.edges.append((source, target))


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
