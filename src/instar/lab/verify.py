"""Sending the same requests to the chip and to the emulator, and comparing their answers."""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from instar.backends.chip.link import START_DEADLINE_S
from instar.backends.chip.loihi import Loihi
from instar.backends.emulation import emulated
from instar.backends.stats import InferenceStats
from instar.core.arrays import Floats
from instar.core.circuits import ChipForm, Inference
from instar.core.settings import Scenario
from instar.lab.sample_requests import episode_requests
from instar.lab.start_circuits import circuit_title

_MOST_SHOWN = 5


def verify(
    settings: Scenario, forms: Mapping[str, ChipForm], command: Sequence[str], *, hardware: bool
) -> dict[str, Any]:
    """The requests are those of an episode, and then each circuit's typical and extreme ones."""
    options = {"hardware": hardware, "all_spikes": settings.chip_spikes}
    with ExitStack() as stack:
        pairs = {
            name: stack.enter_context(Pair(form, command, settings.period_s, **options))
            for name, form in forms.items()
        }
        examples = ((name, request) for name, form in forms.items() for request in form.requests())
        for name, request in chain(episode_requests(settings), examples):
            pairs[name].compare(request)
    circuits = {circuit_title(settings, name): pair.result() for name, pair in pairs.items()}
    return {
        **{key: sum(own[key] for own in circuits.values()) for key in ("requests", "differences")},
        "python": (versions := next(iter(pairs.values())).chip.versions)["python"],
        "worker": versions,
        "period_ms": 1e3 * settings.period_s,
        "circuits": circuits,
    }


class Pair(ExitStack):
    """One circuit, on the chip and on the emulator."""

    def __init__(
        self,
        form: ChipForm,
        command: Sequence[str],
        period_s: float,
        *,
        hardware: bool,
        all_spikes: bool = True,
    ) -> None:
        super().__init__()
        self._form, self._hardware = form, hardware
        self._round_trips = InferenceStats(period_s)
        self._requests = self._differences = self._responses = self._spikes = self._wrong = 0
        self._first: list[dict[str, Any]] = []
        self._emulator = self.enter_context(closing(emulated(replace(form, look_inside=True))[0]))
        chip = Loihi(form, command, START_DEADLINE_S, all_spikes=all_spikes, hardware=hardware)
        self.chip = self.enter_context(closing(chip))

    def compare(self, request: Floats) -> Inference:
        """Returns the chip's answer."""
        expected, started_s = self._emulator.infer(request), time.perf_counter()
        got = self.chip.infer(request)
        if self._requests:  # the first waits for the board to start
            self._round_trips.add(got, time.perf_counter() - started_s)
        wrong = self._wrong_spikes(got, expected)
        same_response = np.array_equal(got.response, expected.response, equal_nan=True)
        self._spikes += got.spikes
        self._wrong += len(wrong)
        self._responses += not same_response
        if len(wrong) or not same_response:
            self._differences += 1
            if len(self._first) < _MOST_SHOWN:
                self._first.append(
                    {
                        "request": self._requests,
                        "wrong_spikes": len(wrong),
                        "first_step_and_neuron": wrong[0].tolist() if len(wrong) else None,
                        "chip": got.response.tolist(),
                        "emulator": expected.response.tolist(),
                    }
                )
        self._requests += 1
        return got

    def _wrong_spikes(self, got: Inference, expected: Inference) -> Any:
        """Each one's step and neuron. Not those that the chip is bound to misread."""
        if not got.raster.size:
            return ()
        misread = (expected.potentials == self.chip.spike_marks) & self._hardware
        return np.argwhere((got.raster != expected.raster) & ~misread)

    def result(self) -> dict[str, Any]:
        trips, seen = self._round_trips.tally(), self.chip.meter.sees_chip
        return {
            "requests": self._requests,
            "differences": self._differences,
            "wrong_responses": self._responses,
            "spikes": self._spikes if seen else None,
            "wrong_spikes": self._wrong if seen else None,
            "steps": self._form.steps,
            "trips": self._form.steps // self.chip.steps_per_trip,
            "round_trip_median_ms": trips["latency_median_ms"],
            "round_trip_p99_ms": trips["latency_p99_ms"],
            "late": trips["missed_deadlines"],
            "first_differences": self._first,
        }
