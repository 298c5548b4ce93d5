"""The ganglion in the loop: air in, a jump out."""

import cmath

import numpy as np

from instar.behaviours.escape.settings import Settings
from instar.behaviours.escape.steering import Steering
from instar.circuits.cercal.circuit import Ganglion
from instar.circuits.cercal.hairs import Hairs
from instar.circuits.cercal.tag import INPUTS
from instar.core.arrays import Complexes, Floats
from instar.core.seeds import stream
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, Signals


def air_at_cerci(senses: Signals) -> Complexes:
    left, right = senses[CERCUS_LEFT], senses[CERCUS_RIGHT]
    return np.array([complex(left.x, left.y), complex(right.x, right.y)])


class Cricket:
    def __init__(self, settings: Settings, ganglion: Ganglion) -> None:
        self._ganglion = ganglion
        self._hairs = Hairs(
            settings.period_s, settings.control.air_scale, stream(settings.seed, "hairs")
        )
        self._steering = Steering(settings)
        self._time_s = 0.0
        self._inputs = np.zeros(INPUTS)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        air_m_s = air_at_cerci(senses)
        if not self._steering.armed(time_s) or not cmath.isfinite(sum(air_m_s.tolist())):
            self._hairs.forget()
            self._inputs = np.zeros(INPUTS)
        else:
            self._inputs = self._hairs.sense(air_m_s)
        self._time_s = time_s
        return self._inputs

    def decode(self, response: Floats) -> Signals:
        if response[0] > 0 and self._steering.armed(self._time_s):
            self._steering.start(self._time_s, float(self._ganglion.bearing_rad(self._inputs)))
        return self._steering.command()
