"""What every pursuer knows: its gains, how it has turned, and where the prey is now."""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass

import numpy as np

from instar.behaviours.pursuit.settings import Settings
from instar.core.arrays import Floats
from instar.core.geometry import angles_of, looking, unit
from instar.core.pacing import Interval
from instar.core.signals import HEAD_JOINTS, Joints, Twist, Vector
from instar.core.topics import CMD_VEL_RAW, EYE, HEAD_TARGET, JOINT_STATES, Signals

_COAST_STEPS = 4  # without a sighting, before the prey is lost


@dataclass(frozen=True, kw_only=True)
class Gains:
    """The gain field and proportional navigation share theirs."""

    alpha: float  # of the filter on the line of sight
    beta: float
    ahead_s: float = 0.0  # how far ahead that filter is read
    # A quicker head would turn an error in the assumed latency into a false motion of the prey.
    head_s: float = 0.0
    turn_per_s: float = 0.0  # the turn rate for each radian that the course is off
    leak_per_s: float = 1.6  # how fast the lead is forgotten
    most_lead_rad: float = 0.72


# By the kind of robot; any other kind has a flyer's.
LEADING = {
    "flyer": Gains(
        alpha=0.52, beta=0.4, ahead_s=0.011, head_s=0.2, turn_per_s=110.0, leak_per_s=2.85
    ),
    "drone": Gains(
        alpha=0.63,
        beta=0.27,
        ahead_s=0.44,
        head_s=0.11,
        turn_per_s=1.8,
        leak_per_s=2.1,
        most_lead_rad=0.83,
    ),
    "fixed": Gains(alpha=0.77, beta=0.45, ahead_s=0.01),
}
CHASING = {
    "flyer": Gains(alpha=0.85, beta=0.2, turn_per_s=200.0),
    "drone": Gains(alpha=0.7, beta=0.25, ahead_s=0.36, head_s=0.12, turn_per_s=3.0),
}
UNFILTERED = {"flyer": Gains(alpha=1.0, beta=0.0)}


class Sight:
    """The line of sight, from late and noisy sightings by an eye that moves.

    It is an alpha-beta filter, in a frame that is fixed in space.
    """

    def __init__(self, gains: Gains, latency_s: float) -> None:
        self._gains, self._latency_s = gains, latency_s
        self._past: deque[tuple[float, Floats, Floats]] = deque()  # time, eye's frame, heading
        self._line, self._line_rate = np.zeros(3), np.zeros(3)
        self._unseen = _COAST_STEPS + 1

    @property
    def heading_then(self) -> Floats:
        """The heading that the next sighting will show the effect of."""
        return self._past[min(1, len(self._past) - 1)][2]

    def remember(self, time_s: float, eye: Floats, heading: Floats) -> None:
        self._past.append((time_s, eye, heading))
        while len(self._past) > 1 and self._past[1][0] <= time_s - self._latency_s + 1e-6:
            self._past.popleft()

    def track(self, sighting: Vector, step_s: float) -> Floats | None:
        """The direction of the prey, or None while it is lost."""
        line, gains = self._in_space((sighting.x, sighting.y, sighting.z)), self._gains
        seen, was_lost = 0 < line.dot(line) < math.inf, self._unseen > _COAST_STEPS
        self._unseen = 0 if seen else self._unseen + 1
        if self._unseen > _COAST_STEPS:
            return None
        if was_lost:
            self._line, self._line_rate = unit(line), np.zeros(3)
        self._line = unit(self._line + self._line_rate * step_s)
        if seen:
            surprise = unit(line) - self._line
            self._line = unit(self._line + gains.alpha * surprise)
            self._line_rate = self._line_rate + gains.beta / step_s * surprise
        return unit(self._line + self._line_rate * gains.ahead_s)

    def _in_space(self, sighting: tuple[float, float, float]) -> Floats:
        """Turned by the eye's frame when it was made, which may be between two steps."""
        before_s, eye, _ = self._past[0]
        since_s = self._past[-1][0] - self._latency_s - before_s
        if since_s > 1e-6:
            after_s, later, _ = self._past[1]
            eye = eye + since_s / (after_s - before_s) * (later - eye)
        return eye.dot(sighting)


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
