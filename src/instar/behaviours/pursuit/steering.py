"""What every pursuer knows: how it has turned, and where the prey is now."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from instar.behaviours.pursuit.settings import Settings
from instar.core.arrays import Floats
from instar.core.frames import angles_of, cross, looking, rotation, unit
from instar.core.pacing import Interval
from instar.core.signals import HEAD_JOINTS, Joints, Twist
from instar.core.topics import CMD_VEL_RAW, EYE, HEAD_TARGET, IMU, JOINT_STATES, Signals

_COAST_STEPS = 4  # without a sighting, before the search begins
_SEARCH_LOOK_RAD = 0.9
# One eye gives no range, so the prey is taken to draw near as the chase goes on.
_CLOSING_M = 1.0
_NEAR_M = 0.12
_MOST_PARALLAX = 1 / 3  # of a change of heading, in one step; more would overshoot


@dataclass(frozen=True)
class Tracking:
    """An alpha-beta filter on the line of sight, and how far ahead it is read."""

    alpha: float
    beta: float
    ahead_s: float


class Steering:
    """Directions are in a frame fixed in space, which the gyroscope keeps.

    Attributes:
        body: The body's frame.
        head_rad: Pan and tilt.
        prey: The line of sight, or None while the prey is lost.
    """

    def __init__(self, settings: Settings, tracking: Tracking) -> None:
        self._settings = settings
        self._tracking = tracking
        self._interval = Interval(settings.period_s)
        moves = settings.robot.kind != "fixed"
        self._axes = np.array([not settings.robot.planar] * 2 + [True], float) * moves
        self._turn_rad_s = np.zeros(3)
        self._past: deque[tuple[float, Floats, Floats]] = deque()  # time, eye's frame, heading
        self._line, self._line_rate = np.zeros(3), np.zeros(3)
        self._unseen = _COAST_STEPS + 1
        self._search_axis, self._searched_rad = np.array([0.0, 0.0, 1.0]), 0.0
        self._chased_m = 0.0
        self.body = np.eye(3)
        self.head_rad = (0.0, 0.0)
        self.prey: Floats | None = None
        self.step_s = settings.period_s

    def update(self, time_s: float, senses: Signals) -> None:
        robot, self.step_s = self._settings.robot, self._interval.tick(time_s)
        turn_rad_s = senses[IMU].angular_rad_s if robot.imu else self._turn_rad_s
        if math.isfinite(sum(turn_rad_s)):
            self.body = self.body.dot(rotation(np.multiply(turn_rad_s, self.step_s)))
        eye = self.body
        if robot.head.fitted:
            self.head_rad = robot.head.angles_rad(senses[JOINT_STATES]) or self.head_rad
            eye = self.body.dot(looking(*self.head_rad))
        self._past.append((time_s, eye, self.body[:, 0]))
        seen_s = time_s - self._settings.eye.latency_s + self.step_s / 2
        while len(self._past) > 1 and self._past[1][0] < seen_s:
            self._past.popleft()
        _, eye_then, _ = self._past[0]
        sighting = senses[EYE]
        self._track(eye_then.dot((sighting.x, sighting.y, sighting.z)))
        self._chased_m = 0.0 if self.prey is None else self._chased_m + self._stride_m

    @property
    def _stride_m(self) -> float:
        return self._settings.robot.max_speed_m_s * self.step_s

    def _track(self, sighting: Floats) -> None:
        seen = 0 < sighting.dot(sighting) < math.inf
        self._unseen = 0 if seen else self._unseen + 1
        if self._unseen > _COAST_STEPS:
            self.prey = None
            return
        if self.prey is None:
            self._line, self._line_rate = unit(sighting), np.zeros(3)
        self._line = unit(self._line + self._line_rate * self.step_s)
        if seen:
            surprise = unit(sighting) - self._line
            self._line = unit(self._line + self._tracking.alpha * surprise)
            self._line_rate = self._line_rate + self._tracking.beta / self.step_s * surprise
        self.prey = unit(self._line + self._line_rate * self._tracking.ahead_s)
        self._search_axis, self._searched_rad = cross(self.body[:, 0], self.prey), 0.0

    def parallax(self, turn_rad_s: Floats) -> Floats:
        """What this turn, and those that the eye has yet to show, will take off the line of
        sight's next move. Unless a pursuer allows for it, each turn is made twice.
        """
        assert self.prey is not None
        heading = self.body.dot(rotation(self._possible(turn_rad_s) * self.step_s)[:, 0])
        *_, heading_then = self._past[min(1, len(self._past) - 1)]
        turned = heading - heading_then
        nearness_per_m = min(self._chased_m / _CLOSING_M, 1.0) / _NEAR_M
        share = min(self._stride_m * nearness_per_m, _MOST_PARALLAX)
        return share * (turned - turned.dot(self.prey) * self.prey)

    def _possible(self, turn_rad_s: Floats) -> Floats:
        turn_rad_s = turn_rad_s * self._axes
        size = math.sqrt(turn_rad_s.dot(turn_rad_s)) / self._settings.robot.max_turn_rad_s
        return turn_rad_s / size if size > 1 else turn_rad_s

    def steer(self, turn_rad_s: Floats, gaze: Floats) -> Signals:
        """Fly on, turning at this rate in the body's frame, with the head held on `gaze`."""
        robot, self._turn_rad_s = self._settings.robot, self._possible(turn_rad_s)
        head_rad = angles_of(gaze.dot(self.body.dot(rotation(self._turn_rad_s * self.step_s))))
        x, y, z = self._turn_rad_s.tolist()
        commands = Signals()
        if robot.kind != "fixed":
            commands[CMD_VEL_RAW] = Twist((robot.max_speed_m_s, 0.0, 0.0), (x, y, z))
        if robot.head.fitted:
            commands[HEAD_TARGET] = Joints(HEAD_JOINTS, head_rad)
        else:
            self.head_rad = head_rad  # gaze moves over the image instead
        return commands

    def gain_per_s(self, agile_per_s: float) -> float:
        """A turn gain that was tuned at 720 degrees/s and 200 Hz, for this robot and sensor."""
        return min(
            agile_per_s * self._settings.robot.max_turn_rad_s / (2 * math.tau), 1 / self.step_s
        )

    def turn_towards(self, direction: Floats, gain_per_s: float) -> Floats:
        """The turn rate, in the body's frame, that swings the heading to a direction."""
        ahead, left, up = (direction @ self.body).tolist()
        aside = math.hypot(left, up)
        size = math.atan2(aside, ahead) / (aside + 1e-12)
        return self.gain_per_s(gain_per_s) * size * np.array((0.0, -up, left))

    def search(self) -> Signals:
        """Turn hard to where the prey was last seen, looking into the turn. After a whole circle,
        try the plane across that one.
        """
        if self._settings.robot.kind == "fixed":  # it cannot turn to look, so it waits
            return self.steer(np.zeros(3), looking(*self.head_rad)[:, 0])
        rate_rad_s, heading = self._settings.robot.max_turn_rad_s, self.body[:, 0]
        inwards = cross(self._search_axis, heading)
        inwards = unit(inwards) if inwards @ inwards > 1e-12 else self.body[:, 1]
        self._searched_rad += rate_rad_s * self.step_s
        if self._searched_rad > math.tau and not self._settings.robot.planar:
            self._search_axis, self._searched_rad = inwards, 0.0
        gaze = math.cos(_SEARCH_LOOK_RAD) * heading + math.sin(_SEARCH_LOOK_RAD) * inwards
        return self.steer(rate_rad_s * cross(heading, inwards) @ self.body, gaze)
