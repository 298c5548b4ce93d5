"""Synapses as the kernel reads them: one by one, or in dense runs that it adds as vectors.

A source s has `synapses[rows[2s]:rows[2s + 1]]`, each a word with its weight in the high half and
its target in the low. From there to `rows[2s + 2]` come its runs, of two words each: length and
first target, and the count of synapses and the place of their weights in `dense`.
"""

import numpy as np

from instar.backends.chip.netlist import Netlist
from instar.backends.emulator.layout import LANES
from instar.core.arrays import Ints
from instar.files.cache import Arrays

_SHORTEST_RUN = 4
_WIDEST_GAP = 4


def pack(netlist: Netlist) -> Arrays:
    """The weights that learn come first in `dense`, each connection's as one matrix."""
    dense: list[Ints] = [np.zeros(0, np.int64)]
    runs: list[list[int]] = [[] for _ in range(netlist.sources)]
    size = 0

    def add_run(source: int, target: int, weights: Ints, count: int) -> None:
        nonlocal size
        runs[source] += [len(weights) << 32 | target, count << 32 | size]
        dense.append(weights)
        size += len(weights)

    for synapse, sources, targets in netlist.plastic:
        for source, weights in zip(sources, synapse.weights, strict=True):
            add_run(source, targets.start, weights[0], len(targets))

    fixed = netlist.fixed
    owners = np.repeat(np.arange(netlist.sources), np.diff(fixed.indptr))
    breaks = (np.diff(fixed.indices) > _WIDEST_GAP) | (np.diff(owners) != 0)
    edges = np.flatnonzero(np.r_[True, breaks, True])
    single = np.ones(fixed.nnz, bool)
    for index in np.flatnonzero(np.diff(edges) >= _SHORTEST_RUN):
        run = slice(edges[index], edges[index + 1])
        targets = fixed.indices[run]
        weights = np.zeros(((targets[-1] - targets[0]) // LANES + 1) * LANES, np.int64)
        weights[targets - targets[0]], single[run] = fixed.data[run], False
        add_run(owners[run.start], int(targets[0]), weights, len(targets))

    singles = (fixed.data.astype(np.int64) << 32 | fixed.indices)[single]
    run_owners = np.repeat(np.arange(netlist.sources), list(map(len, runs)))
    rows = np.r_[2 * owners[single], 2 * run_owners + 1]
    words = np.r_[singles, np.array([word for own in runs for word in own], np.int64)]
    counts = np.bincount(rows, minlength=2 * netlist.sources)
    return {
        "rows": np.r_[0, np.cumsum(counts)].astype(np.uint64),
        "synapses": words[np.argsort(rows, kind="stable")].view(np.uint64),
        "dense": np.concatenate(dense).astype(np.int32),
    }
