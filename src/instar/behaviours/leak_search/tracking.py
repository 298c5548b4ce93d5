"""From levels of gas to wheel commands; the same for the antennal lobe and for its baseline."""

import cmath

import numpy as np

from instar.behaviours.leak_search.lag import LagCompensator
from instar.behaviours.leak_search.settings import Settings
from instar.behaviours.leak_search.strategy import Strategy
from instar.behaviours.leak_search.trail import Trail
from instar.core.arrays import Floats
from instar.core.geometry import Pose
from instar.core.pacing import Interval
from instar.core.signals import Point, Twist
from instar.core.topics import CMD_VEL_RAW, LEAK, ODOM, ODOUR, SCAN, Signals
from instar.senses.air_sensors import outermost, smelled, true_wind_m_s
from instar.senses.local_planner import Pilot


class Tracker:
    """Each step, it is shown the senses, and then the levels that are made of its `sniff`."""

    def __init__(self, settings: Settings) -> None:
        control = settings.control
        self._faintest = control.faintest
        self._quicken = LagCompensator(control.sensor_lag_s, control.faintest)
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
        return self._quicken(self._time_s, step_s, odour) / self._faintest

    def command(self, levels: Floats) -> Signals:
        """With no readings it stands still if it has control, and keeps its plan."""
        twist, pose = Twist(), self._pilot.pose
        if senses := self._senses:
            on_body_m = senses[ODOUR].places_m[outermost(senses[ODOUR]), :2] @ [1, 1j]
            antennae_m = pose.place_m + cmath.rect(1, pose.yaw_rad) * on_body_m
            wind_m_s = true_wind_m_s(senses)
            self._trail.add(self._time_s, self._interval.step_s, antennae_m, levels, wind_m_s)
            self.reason, twist = next(self._steps)
        commands = Signals({CMD_VEL_RAW: twist})
        if (leak_m := self._strategy.leak_m) is not None:
            commands[LEAK] = Point(leak_m.real, leak_m.imag)
        return commands
