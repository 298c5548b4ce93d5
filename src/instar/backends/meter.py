"""Running totals of a circuit's work, in constant memory."""

import math
from collections import Counter
from typing import Any

from instar.core.circuits import Inference

_BINS_PER_E_FOLD = 100  # so a percentile is right to 1%


class Meter:
    def __init__(self, deadline_s: float) -> None:
        self._deadline_s = deadline_s
        self._latencies: Counter[int] = Counter()
        self._spikes = self._synaptic_ops = self._late = 0

    def add(self, inference: Inference, latency_s: float) -> None:
        self._latencies[round(math.log(latency_s + 1e-9) * _BINS_PER_E_FOLD)] += 1
        self._spikes += inference.spikes
        self._synaptic_ops += inference.synaptic_ops
        self._late += latency_s > self._deadline_s

    @property
    def calls(self) -> int:
        return self._latencies.total()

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
        left = quantile * self.calls
        for index, count in sorted(self._latencies.items()):
            left -= count
            if left <= 0:
                return 1e3 * math.exp(index / _BINS_PER_E_FOLD)
        return None
