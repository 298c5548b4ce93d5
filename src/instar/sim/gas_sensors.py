"""A robot's two gas sensors and its anemometer."""

import cmath

import numpy as np

from instar.core.arrays import Complexes, Floats
from instar.core.seeds import stream
from instar.core.settings import Scenario
from instar.core.signals import Odour, Vector
from instar.senses import air_sensors
from instar.sim.building import GasSensor

_MOX_RISE_S, _MOX_FALL_S = 1.0, 5.0
_VANE_NOISE_RAD = 0.2


class AirSensors:
    """Read each once a step."""

    def __init__(self, settings: Scenario, sensor: GasSensor) -> None:
        self._places_m = air_sensors.odour(settings.robot, [0, 0]).places_m
        self.antennae_m: Complexes = self._places_m[:, :2] @ [1, 1j]  # on the body
        self._lags, self._period_s = sensor.kind == "mox", settings.period_s
        self._rng = stream(settings.seed, "sensors")
        self._mox: Floats | None = None

    def odour(self, present: Floats) -> Odour:
        if self._lags:
            before = present if self._mox is None else self._mox
            lag_s = np.where(present > before, _MOX_RISE_S, _MOX_FALL_S)
            self._mox = present = before - np.expm1(-self._period_s / lag_s) * (present - before)
        read = present + (0.01 * present + 0.001) * self._rng.standard_normal(2)
        return Odour(self._places_m, read.astype(np.float32))

    def wind(self, felt_m_s: complex) -> Vector:
        """From the air's velocity past the body, in its frame."""
        felt_m_s *= cmath.rect(1, self._rng.normal(0, _VANE_NOISE_RAD))
        return Vector(felt_m_s.real, felt_m_s.imag, 0.0)
