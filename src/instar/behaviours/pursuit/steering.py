"""What every pursuer knows: how it has turned, and where the prey is now."""

import math
from abc import ABC, abstractmethod

import numpy as np

from instar.behaviours.pursuit.gains import Gains
from instar.behaviours.pursuit.settings import Settings
from instar.behaviours.pursuit.sight import Sight
from instar.core.arrays import Floats
from instar.core.geometry import angles_of, looking, unit
from instar.core.pacing import Interval
from instar.core.signals import HEAD_JOINTS, Joints, Twist
from instar.core.topics import CMD_VEL_RAW, EYE, HEAD_TARGET, JOINT_STATES, Signals


class Steering(ABC):
    """Directions are in a frame fixed in space.

    Attributes:
        body: The body's frame.
        course: A frame whose x axis is the way that it is going.
        head_rad: Pan and tilt.
        prey: The line of sight, or None while the prey is lost.
    """

    def __init__(self, settings: Settings, gains: Gains) -> None:
        self._robot, self.gains = settings.robot, gains
        self._sight = Sight(gains, settings.control.latency_s)
        self._interval = Interval(settings.period_s)
        self._aim = np.zeros(3)
        self.body = self.course = np.eye(3)
        self.head_rad = (0.0, 0.0)
        self.prey: Floats | None = None
        self.step_s = settings.period_s

    def update(self, time_s: float, senses: Signals) -> None:
        self.step_s = self._interval.tick(time_s)
        self._locate(senses)
        eye = self.body
        if self._robot.head.fitted:
            self.head_rad = self._robot.head.angles_rad(senses[JOINT_STATES]) or self.head_rad
            eye = self.body.dot(looking(*self.head_rad))
        self._sight.remember(time_s, eye, self.body[:, 0])
        if self.prey is None:
            self._aim = eye[:, 0]
        self.prey = self._sight.track(senses[EYE], self.step_s)

    @abstractmethod
    def _locate(self, senses: Signals) -> None:
        """Bring `body` and `course` up to date."""

    @property
    @abstractmethod
    def turn_per_s(self) -> float:
        """The turn rate for each radian that the course is off."""

    @abstractmethod
    def parallax(self, turn_rad_s: Floats) -> Floats:
        """What this turn, and those that the eye has yet to show, will take off the line of
        sight's next move. Unless a pursuer allows for it, each turn is made twice.
        """

    @abstractmethod
    def steer(self, turn_rad_s: Floats, aim: Floats) -> Signals:
        """Fly on, turning at this rate in the course's frame, with the head following `aim`."""

    @abstractmethod
    def search(self) -> Signals:
        """Look for prey that is lost."""

    def turn_towards(self, direction: Floats) -> Floats:
        """The turn rate, in the course's frame, that swings the course to a direction."""
        ahead, left, up = (direction @ self.course).tolist()
        aside = math.hypot(left, up)
        size = math.atan2(aside, ahead) / (aside + 1e-12)
        return self.turn_per_s * size * np.array((0.0, -up, left))

    def _follow(self, aim: Floats) -> Floats:
        """Where the head is to look."""
        if self.prey is not None and self.gains.head_s:
            keep = math.exp(-self.step_s / self.gains.head_s)
            aim = self._aim = unit(aim + keep * (self._aim - aim))
        return aim

    def _commands(self, velocity: Twist, look: Floats) -> Signals:
        """`look` is a direction in the body's frame."""
        commands = Signals()
        if self._robot.kind != "fixed":
            commands[CMD_VEL_RAW] = velocity
        if self._robot.head.fitted:
            commands[HEAD_TARGET] = Joints(HEAD_JOINTS, angles_of(look))
        return commands
