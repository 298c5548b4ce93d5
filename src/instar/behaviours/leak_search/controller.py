"""The antennal lobe in the loop: gas in, and its level out to the tracker."""

from instar.behaviours.leak_search.settings import Settings
from instar.behaviours.leak_search.tracking import Tracker
from instar.circuits.antennal_lobe import levels
from instar.circuits.antennal_lobe.projection import ANTENNAE
from instar.core.arrays import Floats
from instar.core.topics import Signals


class LeakTracker:
    """The tracker knows of gas only what the projection neurons say."""

    response_size = ANTENNAE

    def __init__(self, settings: Settings, receptors: int) -> None:
        self._tracker = Tracker(settings)
        self._per_hz = levels.sensitivities(receptors) * settings.period_s

    @property
    def reason(self) -> str:
        return self._tracker.reason

    def encode(self, time_s: float, senses: Signals) -> Floats:
        rates_hz = levels.receptor_rates_hz(self._tracker.sniff(time_s, senses))
        return (rates_hz[:, None] * self._per_hz).ravel()

    def decode(self, response: Floats) -> Signals:
        return self._tracker.command(levels.level(response))
