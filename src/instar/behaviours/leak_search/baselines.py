"""Searches with no circuit. Only the first knows when to stop."""

import cmath
import math

import numpy as np

from instar.behaviours.leak_search.settings import Settings
from instar.behaviours.leak_search.tracking import Tracker
from instar.core.geometry import Pose
from instar.core.seeds import stream
from instar.core.topics import CMD_VEL_RAW, ODOM, SCAN, Signals
from instar.senses.air_sensors import RISE, smelled, true_wind_m_s
from instar.senses.local_planner import COURSES, Pilot

_BLOCKED_M, _OPEN_M = 0.15, 0.6
_SURGE_S, _CAST_S, _CASTS = 1.5, 2.0, 4
_STILL_M_S = 0.03


class GasThreshold:
    """The insect's tracker, on the readings themselves wherever they pass the faintest."""

    def __init__(self, settings: Settings) -> None:
        self._tracker = Tracker(settings)

    @property
    def reason(self) -> str:
        return self._tracker.reason

    def act(self, time_s: float, senses: Signals) -> Signals:
        gas = self._tracker.sniff(time_s, senses)
        return self._tracker.command(gas * (gas > 1))


class Bounce:
    """Straight on until something is in the way, and then on a random open course."""

    reason = "bouncing"

    def __init__(self, settings: Settings) -> None:
        self._pilot = Pilot(settings.robot, settings.control.speed_m_s)
        self._rng = stream(settings.seed, "bounce")
        self._course = 1 + 0j

    def act(self, time_s: float, senses: Signals) -> Signals:
        self._pilot.look(Pose.of(senses[ODOM]), senses[SCAN])
        return self._along(self._bounce())

    def _bounce(self) -> complex:
        place_m, yaw_rad = self._pilot.pose
        if abs(self._pilot.reach(place_m + self._course) - place_m) < _BLOCKED_M:
            free_m = self._pilot.free_m()
            course = self._rng.choice(COURSES[free_m >= min(_OPEN_M, free_m.max())])
            self._course = complex(course) * cmath.rect(1, yaw_rad)
        return self._course

    def _along(self, course: complex) -> Signals:
        return Signals({CMD_VEL_RAW: self._pilot.towards(self._pilot.pose.place_m + course)})


class SurgeCast(Bounce):
    """Upwind in gas, across the wind in ever longer casts after it, and otherwise bouncing."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._faintest, self._share = settings.control.faintest, min(settings.period_s, 1.0)
        self._wind_m_s, self._mean, self._smelled_s = 0j, 0.0, -math.inf

    def act(self, time_s: float, senses: Signals) -> Signals:
        self._pilot.look(Pose.of(senses[ODOM]), senses[SCAN])
        if cmath.isfinite(wind_m_s := true_wind_m_s(senses)):
            self._wind_m_s += self._share * (wind_m_s - self._wind_m_s)
        if (odour := smelled(senses)) is not None:
            # Over its running mean, since a building fills with gas.
            if (gas := float(np.mean(odour))) > self._faintest + RISE * self._mean:
                self._smelled_s = time_s
            self._mean += self._share / 4 * (gas - self._mean)
        casting_s = time_s - self._smelled_s - _SURGE_S
        casts = math.sqrt(max(casting_s, 0) / _CAST_S)
        if casts > _CASTS or abs(self._wind_m_s) < _STILL_M_S:
            self.reason = "bouncing"
            return self._along(self._bounce())
        self.reason = "casting" if casts else "surging"
        upwind = -self._wind_m_s / abs(self._wind_m_s)
        return self._along(upwind * (1j * (-1) ** int(casts) if casts else 1))
