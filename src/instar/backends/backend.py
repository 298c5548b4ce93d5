"""Choosing what runs each circuit, handing over when the chip fails, and saying why.

Each kind of runner is imported only when it is chosen, since Nengo and numba are slow to load.
"""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, get_args

import numpy as np
from ddsketch import DDSketch
from numpy.typing import ArrayLike
from typing_extensions import Self

from instar.backends.lesion import Lesion
from instar.backends.watchdog import Watched
from instar.core.circuits import (
    ChipForm,
    Circuit,
    Inference,
    Learned,
    Learner,
    Runner,
    checked_levels,
)
from instar.core.errors import BackendError, InputError, UnsupportedError, suggest
from instar.core.settings import BackendName
from instar.core.signals import Health
from instar.files.models import load_learned, save_learned

_log = logging.getLogger(__name__)
_NO_SDK = "Intel's NxSDK is not installed, so there is no Loihi"


def check_available(name: BackendName) -> None:
    """Raise if this computer cannot have the backend, without loading it."""
    if name == "loihi" and not find_spec("nxsdk"):
        raise BackendError(f"{_NO_SDK}. Use the backend auto or emulator.")


class InferenceStats:
    """Running totals of a circuit's work, in constant memory."""

    def __init__(self, deadline_s: float) -> None:
        self._deadline_s = deadline_s
        self._latencies_ms = DDSketch(relative_accuracy=0.005)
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


class Backend:
    """A circuit, running on the backend that was asked for, or on the best one for `auto`.

    Args:
        circuit: A behaviour's circuit, or any `ChipForm`.
        requested: auto, loihi, emulator, reference or cpu.
        period_s: An answer that takes longer counts as a missed deadline.
        chip_deadline_s: A chip that takes longer has failed.
    """

    def __init__(
        self,
        circuit: Circuit,
        requested: BackendName = "auto",
        *,
        period_s: float = 0.1,
        chip_deadline_s: float = 0.2,
    ) -> None:
        if requested not in (names := get_args(BackendName)):
            raise InputError(f"There is no backend '{requested}'. {suggest(requested, names)}")
        check_available(requested)
        self.used, self.reason = requested, "as requested"
        self.lesion: Lesion | None = None  # the circuit still runs, but is not listened to
        self._requested = requested
        self._request_size = getattr(circuit, "request_size", 0)  # a chip form checks its own
        self._period_s = period_s
        self._stats = InferenceStats(period_s)
        self._failed_at_call: int | None = None
        self._standby: tuple[Runner, BackendName, str] | None = None
        self._twin: Any = None  # learns beside the chip, whose weights cannot be read
        self._runner = self._start(circuit, chip_deadline_s)
        _log.info("Backend %s", self.health.message)

    def _start(self, circuit: Circuit, chip_deadline_s: float) -> Runner:
        if self._requested == "cpu":
            return circuit.float_form()
        form = circuit.chip_form()
        if self._requested == "reference":
            return _on_reference(form)
        # Built now, so that a handover costs no time.
        self._standby = _emulated(form)
        if self._requested == "emulator":
            return self._hand_over("")
        if not find_spec("nxsdk"):
            return self._hand_over(_NO_SDK)
        try:
            chip = _on_chip(form, chip_deadline_s)
        except BackendError as error:
            if self._requested == "loihi":
                raise
            return self._hand_over(str(error))
        self._twin = _as_twin(self._standby[0])
        if self._requested == "auto":
            self.used, self.reason = "loihi", "the chip answered"
        return chip

    def _hand_over(self, why: str) -> Runner:
        assert self._standby
        (runner, self.used, refusal), self._standby = self._standby, None
        self._twin = None
        self.reason = "; ".join(filter(None, (why, refusal))) or self.reason
        return runner

    @property
    def health(self) -> Health:
        return Health("inference", self._failed_at_call is None, f"{self.used}: {self.reason}")

    def infer(self, request: ArrayLike) -> Inference:
        """Answer one request. The response is empty if the chip failed on it: stop the robot."""
        started = time.perf_counter()
        values = np.asarray(request, np.float64)
        # By its square, which also refuses numbers so large that a circuit's sums would overflow.
        if values.ndim != 1 or not math.isfinite(values.dot(values)):
            raise InputError("A request must be one row of finite numbers.")
        if self._request_size not in (0, len(values)):
            raise InputError(f"The request has {len(values)} values, not {self._request_size}.")
        try:
            inference = self._runner.infer(values)
            if self._twin:
                self._twin.infer(values)
        except BackendError as error:
            if not (self._requested == "auto" and isinstance(self._runner, Watched)):
                raise
            self._runner.abandon()
            self._runner, self._failed_at_call = self._hand_over(str(error)), self._stats.calls
            _log.warning("Backend switched to %s", self.health.message)
            inference = Inference(np.zeros(0))
        if self.lesion and inference.response.size:
            inference = replace(inference, response=self.lesion.answer())
        self._stats.add(inference, time.perf_counter() - started)
        return inference

    def tally(self) -> dict[str, Any]:
        """Which backend ran and why, its spikes and synaptic operations, and its latency."""
        choice = {"requested": self._requested, "used": self.used, "reason": self.reason}
        uncounted = {"spikes": None, "synaptic_ops": None} if self.used == "loihi" else {}
        switch = {"switched_at_call": self._failed_at_call}
        return {"backend": choice | switch} | self._stats.tally() | uncounted

    def weights(self) -> Learned:
        """What each on-chip learning connection holds now, shape (neurons, 2 * dimensions).

        They are levels from -127 to 127: for the positive part of each dimension, and then for the
        negative. On `loihi` they are those of an emulator that has had the same requests.
        """
        learner = self._twin or self._runner
        if not (learned := learner.weights() if isinstance(learner, Learner) else ()):
            raise BackendError(f"This network has no learned weights that {self.used} can read.")
        return learned

    def set_weights(self, learned: Sequence[ArrayLike]) -> None:
        """Reset, and start from these weights, now and after each later reset."""
        standby = self._standby[0] if self._standby else None
        if not isinstance(learner := standby or self._runner, Learner):
            raise BackendError(f"Nothing learns on the {self.used} backend.")
        learner.start_from(levels := checked_levels(learned, learner.weights()))
        if isinstance(self._runner, Watched):
            self._runner.start_from(levels)
        self._stats = InferenceStats(self._period_s)

    def save_weights(self, path: Path | str) -> None:
        """Write `weights` to a new file."""
        save_learned(path, self.weights())

    def load_weights(self, path: Path | str) -> None:
        """`set_weights`, from a file that `save_weights` wrote for the same network."""
        self.set_weights(load_learned(path))

    def reset(self) -> None:
        """Forget every earlier request, what was learned from them, and the tally."""
        self._runner.reset()
        if self._twin:
            self._twin.reset()
        self._stats = InferenceStats(self._period_s)

    def close(self) -> None:
        self._runner.close()
        if self._standby:
            self._standby[0].close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Rack(dict[str, Backend]):
    """Each circuit's backend, by its name. Each fails over by itself."""

    @property
    def health(self) -> Health:
        healths = {name: backend.health for name, backend in self.items()}
        first, *others = healths.values()
        if all(health == first for health in others):
            return first
        said = "; ".join(f"{name} on {health.message}" for name, health in healths.items())
        return Health(first.part, all(health.ok for health in healths.values()), said)

    def tally(self) -> dict[str, Any]:
        """Of several circuits: their sums and worst latencies, and each one's own in `circuits`."""
        tallies = {name: backend.tally() for name, backend in self.items()}
        if "" in tallies:
            return tallies[""]
        choices = [tally["backend"] for tally in tallies.values()]
        switched = next((c for c in choices if c["switched_at_call"] is not None), choices[0])
        used = "+".join(dict.fromkeys(choice["used"] for choice in choices))
        totals: dict[str, Any] = {}
        for key in (key for key in next(iter(tallies.values())) if key != "backend"):
            known = [tally[key] for tally in tallies.values() if tally[key] is not None]
            totals[key] = (max if "latency" in key else sum)(known) if known else None
        return {"backend": switched | {"used": used}} | totals | {"circuits": tallies}

    def restart(self, seed: int) -> None:
        """For another episode."""
        for backend in self.values():
            backend.reset()
            if backend.lesion:
                backend.lesion.reseed(seed)

    def close(self) -> None:
        for backend in self.values():
            backend.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _on_chip(form: ChipForm, deadline_s: float) -> Watched:
    from instar.backends.chip.loihi import Loihi

    return Watched(lambda: Loihi(form), deadline_s)


def _on_reference(form: ChipForm) -> Runner:
    from instar.backends.chip.reference import Reference

    return Reference(form)


def _emulated(form: ChipForm) -> tuple[Runner, BackendName, str]:
    from instar.backends.emulator import Emulator

    try:
        return Emulator(form), "emulator", ""
    except UnsupportedError as refusal:
        return _on_reference(form), "reference", str(refusal)


def _as_twin(standby: Runner) -> Runner | None:
    """`reference` is too slow to keep up, and a Node's Python would be called twice."""
    from instar.backends.emulator import Emulator

    if not (isinstance(standby, Learner) and standby.weights()):
        return None
    if isinstance(standby, Emulator) and not standby.calls:
        return standby
    _log.warning("What this network learns on the chip cannot be read, and ends with the chip.")
    return None
