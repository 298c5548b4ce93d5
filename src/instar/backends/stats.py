"""Running totals of a circuit's answers, in constant memory."""

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate
from typing import Any

from instar.core.circuits import Inference
from instar.core.cpu_time import CpuTime

_BINS_PER_OCTAVE = 70  # so that a percentile is right to half a percent
_SHORTEST_S = 1e-12  # added, since a coarse clock can give zero


class InferenceStats:
    def __init__(self, deadline_s: float) -> None:
        self._deadline_s = deadline_s
        self._latencies: defaultdict[int, int] = defaultdict(int)  # calls, by their bin
        self.host_cpu = CpuTime()
        self.calls = self._spikes = self._synaptic_ops = self._late = 0

    def add(self, inference: Inference, latency_s: float) -> None:
        self.calls += 1
        self._spikes += inference.spikes
        self._synaptic_ops += inference.synaptic_ops
        self._latencies[math.floor(_BINS_PER_OCTAVE * math.log2(latency_s + _SHORTEST_S))] += 1
        if latency_s > self._deadline_s:
            self._late += 1

    def tally(self) -> dict[str, Any]:
        return {
            "calls": self.calls,
            "spikes": self._spikes,
            "synaptic_ops": self._synaptic_ops,
            "latency_median_ms": self._latency_ms(0.5),
            "latency_p99_ms": self._latency_ms(0.99),
            "missed_deadlines": self._late,
        }

    def _latency_ms(self, quantile: float) -> float | None:
        """By nearest rank."""
        if not self.calls:
            return None
        bins, calls = zip(*sorted(self._latencies.items()), strict=True)
        found = bins[bisect_left(list(accumulate(calls)), quantile * self.calls)]
        return 1e3 * 2 ** ((found + 0.5) / _BINS_PER_OCTAVE)
