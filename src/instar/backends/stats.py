"""Running totals of a circuit's answers, in constant memory."""

import math
from typing import Any

from ddsketch import DDSketch

from instar.core.circuits import Inference
from instar.core.cpu_time import CpuTime


class InferenceStats:
    def __init__(self, deadline_s: float) -> None:
        self._deadline_s = deadline_s
        self._latencies_ms = DDSketch(relative_accuracy=0.005)
        self.host_cpu = CpuTime()
        self.calls = self._spikes = self._synaptic_ops = self._late = 0

    def add(self, inference: Inference, latency_s: float) -> None:
        self.calls += 1
        self._spikes += inference.spikes
        self._synaptic_ops += inference.synaptic_ops
        self._latencies_ms.add(1e3 * latency_s)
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
        """By nearest rank. DDSketch rounds its rank down, and so hides a short run's slowest."""
        rank = math.ceil(quantile * self.calls) - 0.5
        return self._latencies_ms.get_quantile_value(min(rank / max(self.calls - 1, 1), 1.0))
