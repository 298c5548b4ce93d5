"""What every pursuer knows: its gains, how it has turned, and where the prey is now.

Here, in `bodies` and in `controllers`, the classes hold the state, and compiled functions do the
geometry that every step needs.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass

from instar.behaviours.pursuit.settings import Settings
from instar.core.kernels import compiled_as_annotated
from instar.core.pacing import Interval
from instar.core.signals import HEAD_JOINTS, Joints, Twist, Vector, Vector3
from instar.core.topics import CMD_VEL_RAW, EYE, HEAD_TARGET, JOINT_STATES, Signals
from instar.core.vectors import (
    AHEAD,
    IDENTITY,
    ZERO,
    Angles,
    Frame,
    between,
    dot,
    from_frame,
    looking,
    minus,
    plus,
    scaled,
    to_frame,
    unit,
)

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
        self._gains, self._latency_s = (gains.alpha, gains.beta, gains.ahead_s), latency_s
        self._past: deque[tuple[float, Frame, Angles]] = deque()  # time, body and head
        self._line = self._line_rate = ZERO
        self._unseen = _COAST_STEPS + 1

    @property
    def heading_then(self) -> Vector3:
        """The heading that the next sighting will show the effect of."""
        _, body, _ = self._past[1 if len(self._past) > 1 else 0]
        return body[0]

    def remember(self, time_s: float, body: Frame, head_rad: Angles) -> None:
        past = self._past
        past.append((time_s, body, head_rad))
        while len(past) > 1 and past[1][0] <= time_s - self._latency_s + 1e-6:
            past.popleft()

    def track(self, sighting: Vector, step_s: float) -> Vector3 | None:
        """The direction of the prey, or None while it is lost."""
        line = self._when_seen((sighting.x, sighting.y, sighting.z))
        seen, was_lost = 0 < dot(line, line) < math.inf, self._unseen > _COAST_STEPS
        self._unseen = 0 if seen else self._unseen + 1
        if self._unseen > _COAST_STEPS:
            return None
        if was_lost:
            self._line, self._line_rate = unit(line), ZERO
        self._line, self._line_rate, prey = _alpha_beta(
            self._line, self._line_rate, line, seen, step_s, self._gains
        )
        return prey

    def _when_seen(self, sighting: Vector3) -> Vector3:
        """Turned by the eye's frame when it was made, which may be between two steps."""
        before_s, body, head_rad = self._past[0]
        line = _in_space(body, head_rad, sighting)
        since_s = self._past[-1][0] - self._latency_s - before_s
        if since_s > 1e-6:
            after_s, body, head_rad = self._past[1]
            later = _in_space(body, head_rad, sighting)
            line = between(line, later, since_s / (after_s - before_s))
        return line


@compiled_as_annotated
def _in_space(body: Frame, head_rad: Angles, on_eye: Vector3) -> Vector3:
    return from_frame(body, from_frame(looking(*head_rad), on_eye))


@compiled_as_annotated
def _alpha_beta(
    line: Vector3, rate: Vector3, sighting: Vector3, seen: bool, step_s: float, gains: Vector3
) -> tuple[Vector3, Vector3, Vector3]:
    """The line and its rate after a step, and the line as it is foreseen."""
    alpha, beta, ahead_s = gains
    line = unit(plus(line, rate, step_s))
    if seen:
        surprise = minus(unit(sighting), line)
        line, rate = unit(plus(line, surprise, alpha)), plus(rate, surprise, beta / step_s)
    return line, rate, unit(plus(line, rate, ahead_s))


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
        self._moves = settings.robot.kind != "fixed"
        self._head = settings.robot.head if settings.robot.head.fitted else None
        self._sight = Sight(gains, settings.control.latency_s)
        self._interval = Interval(settings.period_s)
        self._aim = ZERO
        self.body = self.course = IDENTITY
        self.head_rad = (0.0, 0.0)
        self.prey: Vector3 | None = None
        self.step_s = settings.period_s

    def update(self, time_s: float, senses: Signals) -> None:
        self.step_s = self._interval.tick(time_s)
        self._locate(senses)
        if self._head:
            self.head_rad = self._head.angles_rad(senses[JOINT_STATES]) or self.head_rad
        self._sight.remember(time_s, self.body, self.head_rad)
        if self.prey is None:
            self._aim = _in_space(self.body, self.head_rad, AHEAD)
        self.prey = self._sight.track(senses[EYE], self.step_s)

    @abstractmethod
    def _locate(self, senses: Signals) -> None:
        """Bring `body` and `course` up to date."""

    @property
    @abstractmethod
    def turn_per_s(self) -> float:
        """The turn rate for each radian that the course is off."""

    @abstractmethod
    def parallax(self, turn_rad_s: Vector3) -> Vector3:
        """What this turn, and those that the eye has yet to show, will take off the line of
        sight's next move. Unless a pursuer allows for it, each turn is made twice.
        """

    @abstractmethod
    def steer(self, turn_rad_s: Vector3, aim: Vector3) -> Signals:
        """Fly on, turning at this rate in the course's frame, with the head following `aim`."""

    @abstractmethod
    def search(self) -> Signals:
        """Look for prey that is lost."""

    def turn_towards(self, direction: Vector3) -> Vector3:
        """The turn rate, in the course's frame, that swings the course to a direction."""
        ahead, left, up = to_frame(self.course, direction)
        aside = math.hypot(left, up)
        size = math.atan2(aside, ahead) / (aside + 1e-12)
        return scaled((0.0, -up, left), self.turn_per_s * size)

    def _follow(self, aim: Vector3) -> Vector3:
        """Where the head is to look."""
        if self.prey is not None and self.gains.head_s:
            aim = self._aim = _lagging(self._aim, aim, self.step_s / self.gains.head_s)
        return aim

    def _commands(self, velocity: Twist, look_rad: Angles) -> Signals:
        commands = Signals()
        if self._moves:
            commands[CMD_VEL_RAW] = velocity
        if self._head:
            commands[HEAD_TARGET] = Joints(HEAD_JOINTS, look_rad)
        return commands


@compiled_as_annotated
def _lagging(direction: Vector3, target: Vector3, time_constants: float) -> Vector3:
    return unit(between(target, direction, math.exp(-time_constants)))
