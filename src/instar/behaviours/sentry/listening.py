"""Parking to feel the air, since a robot's own motion drowns a cart's."""

import cmath
import math
from typing import Generic, TypeVar

from instar.behaviours.sentry.settings import Settings
from instar.core.arrays import Floats
from instar.core.contracts import Baseline, Controller
from instar.core.signals import Twist, Vector
from instar.core.topics import CERCUS_LEFT, CERCUS_RIGHT, CMD_VEL_RAW, ODOM, ODOUR, SCAN, Signals
from instar.senses import scans
from instar.senses.air_sensors import true_wind_m_s

_PARKED_M_S, _PARKED_RAD_S = 0.02, 0.1
_DEAF = {topic: Vector(math.nan, math.nan) for topic in (CERCUS_LEFT, CERCUS_RIGHT)}
_SMELLING_S, _GAS = 4.5, 2.0
_ROOM_M = 1.2  # to dodge in
_CALM_M_S, _CALM_PER_S = 0.09, 0.0003  # the longer it has looked for calm air, the less it asks
_GUST_M_S, _SETTLE_S = 0.02, 4.0
_FALSE_ECHOES = 0.05  # of a scan, that may be near without meaning a wall

C = TypeVar("C", bound=Controller | Baseline, covariant=True)


def _parked(senses: Signals) -> bool:
    twist = senses[ODOM].twist
    return abs(twist.linear[0]) < _PARKED_M_S and abs(twist.angular[2]) < _PARKED_RAD_S


class WhileParked(Generic[C]):
    """An escape controller or its baseline, which feels no air unless the robot stands still.

    In gas it first waits out a pause to smell, which a dodge at a gust would spoil.
    """

    def __init__(self, controller: C, faintest: float) -> None:
        self._controller, self._faintest = controller, faintest
        self._moved_s = -math.inf

    @property
    def response_size(self) -> int:
        return getattr(self._controller, "response_size", 0)

    def encode(self: "WhileParked[Controller]", time_s: float, senses: Signals) -> Floats:
        return self._controller.encode(time_s, self._felt(time_s, senses))

    def decode(self: "WhileParked[Controller]", response: Floats) -> Signals:
        return self._controller.decode(response)

    def act(self: "WhileParked[Baseline]", time_s: float, senses: Signals) -> Signals:
        return self._controller.act(time_s, self._felt(time_s, senses))

    def _felt(self, time_s: float, senses: Signals) -> Signals:
        if not _parked(senses):
            self._moved_s = time_s
        elif not (0 <= time_s - self._moved_s < _SMELLING_S and self._in_gas(senses)):
            return senses
        return Signals(senses | _DEAF)

    def _in_gas(self, senses: Signals) -> bool:
        return bool((senses[ODOUR].concentrations > _GAS * self._faintest).any())


class Listening:
    """Now and then it stops, where the floor is open and the air is calm."""

    def __init__(self, settings: Settings) -> None:
        self._control, self._lidar = settings.control, settings.robot.lidar
        self._due_s: float | None = None
        self._began_s = -math.inf
        self._wind_m_s = 0j
        self.reason = ""

    def act(self, time_s: float, senses: Signals) -> Signals:
        self._due_s = time_s if self._due_s is None else self._due_s
        if cmath.isfinite(felt_m_s := true_wind_m_s(senses)):
            self._wind_m_s += (felt_m_s - self._wind_m_s) / 5
        control, wind_m_s = self._control, abs(self._wind_m_s)
        calm_m_s = _CALM_M_S + _CALM_PER_S * (time_s - self._due_s)
        if (listened_s := time_s - self._began_s) < control.listen_s:
            if time_s >= self._due_s and wind_m_s > calm_m_s + _GUST_M_S:  # it has come into a jet
                self._began_s = -math.inf
            elif listened_s >= min(_SETTLE_S, control.listen_s / 2):
                self._due_s = self._began_s + control.listen_s + control.listen_every_s
        elif (
            time_s >= self._due_s
            and wind_m_s < calm_m_s
            and not _parked(senses)
            and self._in_the_open(senses)
        ):
            self._began_s = time_s
        self.reason = "listening to the air" if time_s - self._began_s < control.listen_s else ""
        return Signals({CMD_VEL_RAW: Twist()})

    def _in_the_open(self, senses: Signals) -> bool:
        near = abs(scans.points(senses[SCAN], self._lidar)) < _ROOM_M
        return bool(near.sum() <= _FALSE_ECHOES * len(senses[SCAN].ranges_m))
