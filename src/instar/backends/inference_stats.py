"""Running totals of a circuit's work, in constant memory."""

import math
from collections import Counter
from typing import Any

import numpy as np

from instar.core.circuits import Inference

_BINS_PER_E_FOLD = 100  # so a percentile is right to 1%
_BATCH = 256


class Meter:
    def __init__(self, deadline_s: float) -> None:
        self._deadline_s = deadline_s
        self._latencies: Counter[int] = Counter()
        self._recent_s: list[float] = []  # binned in batches, since a request may be very short
        self._spikes = self._synaptic_ops = self._late = 0

    def add(self, inference: Inference, latency_s: float) -> None:
        self._spikes += inference.spikes
        self._synaptic_ops += inference.synaptic_ops
        self._recent_s.append(latency_s)
        if len(self._recent_s) == _BATCH:
            self._bin()

    def _bin(self) -> None:
        recent_s, self._recent_s = np.array(self._recent_s), []
        bins = np.rint(np.log(recent_s + 1e-9) * _BINS_PER_E_FOLD).astype(int)
        self._latencies.update(bins.tolist())
        self._late += int((recent_s > self._deadline_s).sum())

    @property
    def calls(self) -> int:
        return self._latencies.total() + len(self._recent_s)

    def tally(self) -> dict[str, Any]:
        self._bin()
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
