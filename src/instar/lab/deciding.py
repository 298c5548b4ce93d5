"""From one step's sensor signals to its commands: what a live episode and a replay share."""

from typing import Any

from instar import behaviours
from instar.backends import Backend
from instar.core.settings import Scenario
from instar.core.topics import REQUEST, RESPONSE, SPIKES, Signals


class Decider:
    """A fresh controller, with its circuit if it has one."""

    def __init__(self, settings: Scenario, backend: Backend | None) -> None:
        behaviour = behaviours.find(settings.behaviour)
        self._controller: Any = behaviour.controller(settings.unharmed())
        self._stop = behaviour.stop(settings)
        self._backend = backend

    def ask_in_vain(self, time_s: float, senses: Signals, *, heard: bool) -> None:
        """A step whose answer came late or never. The circuit may yet have `heard` it."""
        if self._backend:
            request = self._controller.encode(time_s, senses)
            if heard:
                self._backend.infer(request)

    def decide(self, time_s: float, senses: Signals) -> Signals:
        """The commands, and what passed to and from the circuit."""
        if self._backend is None:
            return self._controller.act(time_s, senses)
        request = self._controller.encode(time_s, senses)
        inference = self._backend.infer(request)
        answered = inference.response.size
        signals = self._controller.decode(inference.response) if answered else Signals(self._stop)
        signals[REQUEST], signals[RESPONSE] = request, inference.response
        if inference.raster.size:
            signals[SPIKES] = inference.raster
        return signals
