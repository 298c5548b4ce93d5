"""From one step's sensor signals to its commands: what a live episode and a replay share."""

from collections.abc import Container
from typing import Any

from instar import behaviours
from instar.backends import Rack
from instar.core.screening import Screened
from instar.core.settings import Scenario
from instar.core.topics import Signals, Topic, channel


class Decider:
    """A fresh controller, with its circuits if it has any."""

    def __init__(self, settings: Scenario, rack: Rack | None) -> None:
        behaviour = behaviours.find(settings.behaviour)
        controller = behaviour.controller(settings.unharmed())
        self._controller = Screened(controller, behaviour.stop(settings), settings.period_s)
        self._rack = rack

    def replay_unanswered(
        self, time_s: float, senses: Signals, heard: Container[Topic[Any]]
    ) -> None:
        """A step whose answers came late or never. A circuit ran if its response was `heard`."""
        if self._rack:
            for name, request in self._controller.encode(time_s, senses).items():
                if channel(name).response in heard:
                    self._rack[name].infer(request)

    def decide(self, time_s: float, senses: Signals) -> Signals:
        """The commands, and what passed to and from the circuits."""
        if self._rack is None:
            return self._controller.act(time_s, senses)
        passed, responses = Signals(), {}
        for name, request in self._controller.encode(time_s, senses).items():
            inference, topics = self._rack[name].infer(request), channel(name)
            passed[topics.request] = request
            passed[topics.response] = responses[name] = inference.response
            if inference.raster.size:
                passed[topics.spikes] = inference.raster
        signals = self._controller.decode(responses)
        signals.update(passed)
        return signals
