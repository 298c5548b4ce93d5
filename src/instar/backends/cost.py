"""Counting the work that a circuit's spikes make for the chip."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from instar.backends.energy import priced
from instar.core.arrays import Bools, Floats
from instar.files.cache import Arrays

_BY_SPIKE = ("spikes", "input_spikes", "spike_messages", "synaptic_ops", "stored_synaptic_ops")
_BY_STEP = ("neuron_updates", "weight_updates")
_SIZES = ("cores", "synapse_memory_bytes")
_PER_REQUEST = (*_BY_STEP, *_BY_SPIKE, "host_cpu_us")


class Meter:
    """How often each source's spikes have been delivered. Every count follows from that.

    Args:
        tables: `Netlist.work`: what one spike of each source takes, what a step takes, and sizes.
        steps: Of each request.

    Attributes:
        stopwatch: While its first number is set, an emulator adds to the second the nanoseconds
            that it spends in the chip's place.
        sees_chip: Whether the chip's own spikes are among those counted.
    """

    def __init__(self, tables: Arrays, steps: int) -> None:
        self._tables, self._steps = tables, steps
        self.delivered = np.zeros(len(tables["synaptic_ops"]), np.int64)
        self.stopwatch: Floats = np.zeros(2)
        self.sees_chip = True
        self.clear()

    def clear(self) -> None:
        self.requests = self.delivered[:] = 0
        self.drop_undelivered()

    def drop_undelivered(self) -> None:
        """A reset loses the last step's spikes."""
        self._on_their_way = np.zeros(len(self.delivered), bool)

    def add(self, fired: Bools) -> int:
        """Count a request from who fired, shape (steps, sources). Returns its synaptic ops."""
        delivered = fired[:-1].sum(axis=0) + self._on_their_way
        self._on_their_way = fired[-1]
        self.delivered += delivered
        self.requests += 1
        return int(delivered @ self._tables["synaptic_ops"])

    def go_on_from(self, other: "Meter") -> None:
        """Take the counts of another runner of the same network."""
        if other.sees_chip:
            self.requests, self.delivered[:] = other.requests, other.delivered

    def counts(self) -> dict[str, Any]:
        """The means for a request, and the sizes."""
        tables = self._tables
        seen = (_BY_SPIKE if self.sees_chip else ("input_spikes",)) if self.requests else ()
        return {
            **{name: self._steps * float(tables[name]) for name in _BY_STEP},
            **{name: float(self.delivered @ tables[name]) / self.requests for name in seen},
            **{name: int(tables[name]) for name in _SIZES},
        }


def cost_of(meter: Meter | None, host_cpu_us: float | None) -> dict[str, Any]:
    """A summary's `cost`. What is not known is None: without a meter, all but the host's time."""
    counts = (meter.counts() if meter else {}) | {"host_cpu_us": host_cpu_us}
    return priced({name: counts.get(name) for name in (*_PER_REQUEST, *_SIZES)})


def cost_together(tallies: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Of circuits on one chip: the mean over all their requests, and the sum of their sizes."""
    calls = sum(tally["calls"] for tally in tallies)
    counts = {}
    for name in (*_PER_REQUEST, *_SIZES):
        shares = [(1 if name in _SIZES else tally["calls"] / (calls or 1)) for tally in tallies]
        terms = [(s, tally["cost"][name]) for s, tally in zip(shares, tallies, strict=True) if s]
        known = terms and all(value is not None for _, value in terms)
        counts[name] = sum(share * value for share, value in terms) if known else None
    return priced(counts)
