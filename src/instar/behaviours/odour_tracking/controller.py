"""The antennal lobe in the loop: odour in, surge and cast out."""

import numpy as np

from instar.behaviours.odour_tracking.settings import Settings
from instar.behaviours.odour_tracking.steering import Steering
from instar.circuits.antennal_lobe.projection import ANTENNAE
from instar.circuits.antennal_lobe.receptor import Receptor, Receptors
from instar.core.arrays import Floats
from instar.core.seeds import stream
from instar.core.topics import Signals
from instar.senses.air_sensors import smelled

ON_HZ = 22.0
_HALF_OVER_FAINTEST = 2.5  # which puts a projection neuron at ON_HZ for the faintest odour


class OdourController:
    response_size = ANTENNAE

    def __init__(self, settings: Settings, receptors: int) -> None:
        control = settings.control
        half_odour = _HALF_OVER_FAINTEST * control.faintest
        self._receptors = Receptors(
            Receptor(half_odour=half_odour, adaptation_s=control.adaptation_s)
        )
        self._count = receptors
        self._period_s = settings.period_s
        self._rng = stream(settings.seed, "receptors")
        self._steering = Steering(settings)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        self._steering.locate(time_s, senses)
        odour = smelled(senses)
        if odour is None:
            return np.zeros(2 * self._count)
        expected = self._receptors.rates_hz(odour, self._steering.interval.step_s) * self._period_s
        return self._rng.poisson(np.repeat(expected, self._count)).astype(np.float64)

    def decode(self, response: Floats) -> Signals:
        return self._steering.command(*(response > ON_HZ).tolist())
