"""The ganglion in the loop: air in, a jump out."""

import cmath

import numpy as np

from instar.behaviours.escape.model import AnyGanglion
from instar.behaviours.escape.settings import Settings
from instar.behaviours.escape.steering import Steering
from instar.circuits.cercal.hairs import Hairs
from instar.circuits.cercal.room import RoomHairs
from instar.circuits.cercal.tag import INPUTS
from instar.core.arrays import Complexes, Floats
from instar.core.seeds import stream
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, Signals


def air_at_cerci(senses: Signals) -> Complexes | None:
    """None if it is unknown."""
    left, right = senses[CERCUS_LEFT], senses[CERCUS_RIGHT]
    air_m_s = [complex(left.x, left.y), complex(right.x, right.y)]
    return np.array(air_m_s) if cmath.isfinite(sum(air_m_s)) else None


def make_hairs(settings: Settings, rng: np.random.Generator) -> Hairs | RoomHairs:
    kind = RoomHairs if settings.in_a_room else Hairs
    return kind(settings.period_s, settings.control.air_scale, rng)


class Cricket:
    def __init__(self, settings: Settings, ganglion: AnyGanglion) -> None:
        self.response_size = 3 if settings.in_a_room else 1  # in a room, with a bearing
        self._ganglion = ganglion
        self._hairs = make_hairs(settings, stream(settings.seed, "hairs"))
        self._steering = Steering(settings)
        self._time_s = 0.0
        self._inputs = np.zeros(INPUTS)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        air_m_s = air_at_cerci(senses)
        if not self._steering.armed(time_s) or air_m_s is None:
            self._hairs.forget()
            self._inputs = np.zeros(INPUTS)
        else:
            self._inputs = self._hairs.sense(air_m_s)
        self._time_s = time_s
        return self._inputs

    def decode(self, response: Floats) -> Signals:
        if response[0] > 0 and self._steering.armed(self._time_s):
            bearing_rad = self._ganglion.bearing_rad(self._inputs, response)
            self._steering.start(self._time_s, float(bearing_rad))
        return self._steering.command()
