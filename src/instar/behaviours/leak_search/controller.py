"""From gas readings to wheel commands, through the antennal lobe or by a plain rule."""

import cmath
import math
from collections import deque

import numpy as np

from instar.behaviours.leak_search.settings import Settings
from instar.behaviours.leak_search.strategy import Strategy, Trail
from instar.circuits.antennal_lobe import levels
from instar.circuits.antennal_lobe.circuit import ANTENNAE
from instar.core.arrays import Floats
from instar.core.geometry import Pose
from instar.core.jobs import PROGRESS, Progress, found
from instar.core.pacing import Interval
from instar.core.seeds import stream
from instar.core.signals import Point, Twist
from instar.core.topics import CMD_VEL_RAW, LEAK, ODOM, ODOUR, SCAN, Signals
from instar.senses.air_sensors import RISE, outermost, smelled, true_wind_m_s
from instar.senses.local_planner import COURSES, Pilot

_RISE_OVER_FALL = 0.2  # of a metal-oxide sensor's time constants
_SMOOTH_S = 0.3
_WINDOW_S = 0.6
_PROMPT_S = 1.0  # a sensor that lags less is taken at its word
_PLAIN = 20.0  # times the faintest: a reading whose fall is not noise
_BLOCKED_M, _OPEN_M = 0.15, 0.6
_SURGE_S, _CAST_S, _CASTS = 1.5, 2.0, 4
_STILL_M_S = 0.03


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


class Tracker:
    """Each step, it is shown the senses, and then the levels that are made of its `sniff`."""

    def __init__(self, settings: Settings) -> None:
        control = settings.control
        self._faintest = control.faintest
        self._compensate = LagCompensator(control.sensor_lag_s, control.faintest)
        self._interval = Interval(settings.period_s)
        self._pilot = Pilot(settings.robot, control.speed_m_s)
        self._trail = Trail(settings.period_s)
        self._strategy = Strategy(self._pilot, self._trail)
        self._steps = self._strategy.steps()
        self._time_s = 0.0
        self._senses: Signals | None = None
        self.reason = ""

    def sniff(self, time_s: float, senses: Signals) -> Floats:
        """The gas at the left and right antenna, without their lag, in units of the faintest."""
        step_s, pose, odour = self._interval.tick(time_s), Pose.of(senses[ODOM]), smelled(senses)
        self._time_s += step_s  # its own clock, which no stall or jump of the robot's can upset
        if odour is None or not pose.finite:
            self._senses = None
            return np.zeros(2)
        self._senses = senses
        self._pilot.look(pose, senses[SCAN])
        return self._compensate(self._time_s, step_s, odour) / self._faintest

    def command(self, levels: Floats) -> Signals:
        """With no readings it stands still if it has control, and keeps its plan."""
        twist, pose = Twist(), self._pilot.pose
        if senses := self._senses:
            on_body_m = senses[ODOUR].places_m[outermost(senses[ODOUR]), :2] @ [1, 1j]
            antennae_m = pose.place_m + cmath.rect(1, pose.yaw_rad) * on_body_m
            wind_m_s = true_wind_m_s(senses)
            self._trail.add(self._time_s, self._interval.step_s, antennae_m, levels, wind_m_s)
            self.reason, twist = next(self._steps)
        commands = Signals({CMD_VEL_RAW: twist, PROGRESS: self._progress()})
        if (leak_m := self._strategy.leak_m) is not None:
            commands[LEAK] = Point(leak_m.real, leak_m.imag)
        return commands

    def _progress(self) -> Progress:
        """Levels are in the sensors' own unit."""
        level = float(f"{self._trail.now.level * self._faintest:.4g}")
        if (leak_m := self._strategy.leak_m) is None:
            return Progress("running", "Searching for a leak.", {"level": level})
        return found("leak", "A leak was found", leak_m, level=level)


class LagCompensator:
    """A reading that lags by T is the true one less T times its own slope.

    No reading can fall faster than by a factor of e in T, so the quickest fall so far bounds T. A
    fast sensor soon shows that it needs next to no correction.
    """

    def __init__(self, longest_s: float, faintest: float) -> None:
        self._fall_s, self._faintest = longest_s, faintest
        self._smooth: Floats | None = None
        self._lately: deque[tuple[float, float]] = deque()

    def __call__(self, time_s: float, step_s: float, readings: Floats) -> Floats:
        if self._fall_s <= _PROMPT_S:
            return readings
        self._learn(time_s, float(readings.mean()))
        before = readings if self._smooth is None else self._smooth
        self._smooth = before - math.expm1(-step_s / _SMOOTH_S) * (readings - before)
        slope = (self._smooth - before) / step_s
        lag_s = self._fall_s * np.where(slope > 0, _RISE_OVER_FALL, 1.0)
        quick = self._smooth + lag_s * slope * (self._smooth > self._faintest)
        return np.maximum(quick, 0) if self._fall_s > _PROMPT_S else readings

    def _learn(self, time_s: float, reading: float) -> None:
        self._lately.append((time_s, reading))
        while time_s - self._lately[0][0] > _WINDOW_S + 1e-6:
            self._lately.popleft()
        then_s, then = self._lately[0]
        if then > max(_PLAIN * self._faintest, reading) and time_s - then_s > _WINDOW_S / 2:
            fall = math.log(then / max(reading, self._faintest))
            self._fall_s = min(self._fall_s, (time_s - then_s) / fall)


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
