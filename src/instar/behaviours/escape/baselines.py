"""Plain detectors, each set for the same rate of false jumps as the ganglion."""

import cmath
import math

import numpy as np

from instar.behaviours.escape.controller import Cricket, air_at_cerci
from instar.behaviours.escape.model import Detectors
from instar.behaviours.escape.settings import Settings
from instar.behaviours.escape.steering import Steering
from instar.core.arrays import Complexes
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL_RAW, Signals

_BREEZE_S = 0.02


class SuddenAir:
    """Air velocity less its running mean. A threshold on raw speed would measure the breeze."""

    def __init__(self, settings: Settings) -> None:
        self._keep = math.exp(-settings.period_s / _BREEZE_S)
        self._scale = settings.control.air_scale
        self._breeze: Complexes | None = None

    def forget(self) -> None:
        self._breeze = None

    def sense(self, air_m_s: Complexes) -> Complexes:
        sudden = air_m_s * 0 if self._breeze is None else air_m_s - self._breeze
        self._breeze = air_m_s - sudden * self._keep
        return sudden / self._scale


class AirSpeedThreshold:
    """Jumps with the air when either cercus feels enough of it."""

    def __init__(self, settings: Settings, detectors: Detectors) -> None:
        self._threshold_m_s = detectors.air_threshold_m_s
        self._sudden = SuddenAir(settings)
        self._steering = Steering(settings)

    def act(self, time_s: float, senses: Signals) -> Signals:
        air_m_s = air_at_cerci(senses)
        if not self._steering.armed(time_s) or not cmath.isfinite(sum(air_m_s.tolist())):
            self._sudden.forget()
        elif abs(sudden := self._sudden.sense(air_m_s)).max() > self._threshold_m_s:
            self._steering.start(time_s, float(np.angle(-sudden.sum())))
        return self._steering.command()


class Logistic:
    """The cricket's hairs and bearing, with one weighted sum in place of the ganglion."""

    def __init__(self, settings: Settings, detectors: Detectors) -> None:
        self._detectors = detectors
        self._cricket = Cricket(settings, detectors.ganglion)

    def act(self, time_s: float, senses: Signals) -> Signals:
        score = self._cricket.encode(time_s, senses)[None] @ self._detectors.logistic
        return self._cricket.decode(score - self._detectors.logistic_threshold)


class StandStill:
    def act(self, time_s: float, senses: Signals) -> Signals:
        return Signals({CMD_VEL_RAW: Twist()})
