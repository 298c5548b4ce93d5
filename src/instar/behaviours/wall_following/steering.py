"""From the four classes to wheel commands; the same for the lattice and for the baseline."""

import math
from enum import IntEnum

from instar.behaviours.wall_following.arcs import Arcs
from instar.behaviours.wall_following.settings import Settings
from instar.core.arrays import Floats
from instar.core.geometry import Pose
from instar.core.pacing import Interval
from instar.core.signals import Scan, Twist
from instar.core.topics import CMD_VEL_RAW, Signals

_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
_SHORT_LAP_M = 20.0
_SQUEEZE_FOR_M = 8.0


class Move(IntEnum):
    """The data set's classes, in the circuit's order."""

    FORWARD = 0
    SLIGHT_RIGHT = 1
    SHARP_RIGHT = 2
    SLIGHT_LEFT = 3


class Steering:
    """Carries out each move, and copes with four cases that the recordings never show.

    - Open space, where "slight left" would circle for ever: go straight until a wall is near.
    - A pillar. With the wall on its left, a lap of a room is a full turn to the right and a lap
      of a pillar a full turn to the left: turn away, and look for another wall.
    - A cage, whose gaps are too narrow at the usual distance and whose laps are short: keep
      closer to the wall for a while.
    - A wall so near that the safety node holds the robot, whatever the class: turn right.

    Turns and distances are reckoned from its own commands, so a scan is all that the robot needs.
    For a wall on the right, all of this happens in a mirror.
    """

    def __init__(self, settings: Settings, features: int) -> None:
        self._settings = settings
        self._mirrored = settings.control.side == "right"
        self._arcs = Arcs(settings.robot, features, mirrored=self._mirrored)
        self._stops_at_m = 1.5 * settings.robot.stop_margin_m
        self._blocked = False
        self._interval = Interval(settings.period_s)
        self._commanded = Twist()
        self._seeking = True
        self._departures = 0
        self._wound_left_rad = self._wound_right_rad = 0.0
        self._to_turn_away_rad = self._to_squeeze_m = 0.0

    @property
    def _scale(self) -> float:
        """Present wall distance, as a share of the recorded robot's."""
        return self._settings.control.wall_scale * self._squeeze

    @property
    def _squeeze(self) -> float:
        return 0.6 if self._to_squeeze_m > 0 else 1.0

    def look(self, time_s: float, scan: Scan) -> Floats:
        """The distances to classify, at the data set's scale."""
        moved = Pose().after(self._commanded, self._interval.tick(time_s))
        distances = self._arcs.distances(scan, self._scale, moved)
        self._blocked = distances[self._arcs.front] * self._scale < self._stops_at_m
        return distances

    def command(self, move: Move) -> Signals:
        self._seeking &= move is Move.SLIGHT_LEFT or self._to_turn_away_rad > 0
        if self._to_turn_away_rad > 0 or self._blocked:
            move = Move.SHARP_RIGHT
        elif self._seeking:
            move = Move.FORWARD
        forward_m_s, turn_rad_s = self._velocity(move)
        self._reckon(forward_m_s * self._interval.step_s, turn_rad_s * self._interval.step_s)
        self._commanded = Twist.planar(
            forward_m_s, 0.0 - turn_rad_s if self._mirrored else turn_rad_s
        )
        return Signals({CMD_VEL_RAW: self._commanded})

    def _velocity(self, move: Move) -> tuple[float, float]:
        robot = self._settings.robot
        speed = min(self._settings.control.speed_m_s, robot.max_speed_m_s) * self._squeeze
        # Round an outer corner on the inner edge of the band in which the class is "forward".
        curve = min(0.7 * speed / (robot.radius_m + 0.5 * self._scale), robot.max_turn_rad_s)
        return {
            Move.FORWARD: (speed, 0.0),
            Move.SLIGHT_RIGHT: (0.7 * speed, -curve),
            Move.SHARP_RIGHT: (0.0, -min(1.0, robot.max_turn_rad_s)),
            Move.SLIGHT_LEFT: (0.7 * speed, curve),
        }[move]

    def _reckon(self, forward_m: float, turn_rad: float) -> None:
        self._to_squeeze_m -= forward_m
        if self._to_turn_away_rad > 0:
            self._to_turn_away_rad += turn_rad
            return
        self._wound_left_rad = max(0.0, self._wound_left_rad + turn_rad)
        # Each departure is at a new point of the lap, or two pillars could trade the robot.
        if self._wound_left_rad > math.tau * (1.1 + self._departures * _GOLDEN_RATIO % 1 / 2):
            self._departures += 1
            self._wound_left_rad, self._to_turn_away_rad, self._seeking = 0.0, math.pi / 2, True
        allowed_rad = math.tau * forward_m / _SHORT_LAP_M
        self._wound_right_rad = max(0.0, self._wound_right_rad - turn_rad - allowed_rad)
        if self._wound_right_rad > math.tau:
            self._wound_right_rad, self._to_squeeze_m = 0.0, _SQUEEZE_FOR_M
