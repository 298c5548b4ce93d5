"""A scan in, a move out: the mushroom body, the rule that it learns from, and their steering."""

import math
from enum import IntEnum

import numpy as np

from instar.behaviours.wall_following.settings import Settings
from instar.core.arrays import Floats
from instar.core.geometry import Pose
from instar.core.interface import Interface, Values
from instar.core.pacing import Interval
from instar.core.robot import Robot
from instar.core.signals import Scan, Twist
from instar.core.topics import CMD_VEL_RAW, SCAN, Signals
from instar.senses import scans
from instar.senses.scans import EchoFilter

_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
_SHORT_LAP_M = 20.0
_SQUEEZE_FOR_M = 8.0
FARTHEST_M = 5.0  # the recordings' longest reading

# For each form of the data set: the arcs' centres in its column order, and their width.
_ARCS_DEG = {
    2: ([0, 90], 60),
    4: ([0, 90, -90, 180], 60),
    24: (list(range(-180, 180, 15)), 15),
}


class Move(IntEnum):
    """The data set's classes, in the circuit's order."""

    FORWARD = 0
    SLIGHT_RIGHT = 1
    SHARP_RIGHT = 2
    SLIGHT_LEFT = 3


def interface(features: int) -> Interface:
    arcs = ["ahead", "on the wall's side", "on the other side", "behind"][:features]
    if features > len(arcs):
        arcs = ["in each arc, counter-clockwise from behind"]
    unit, size = "m / control.wall_scale", features // len(arcs)
    moves = ("straight on", "bear away from the wall", "turn away on the spot", "bear to the wall")
    return Interface(
        [Values(f"The nearest reading {arc}", unit, 0, FARTHEST_M, size) for arc in arcs],
        [Values(f"Score of: {move}", "the highest wins", 0, 1) for move in moves],
    )


class WallFollower:
    response_size = len(Move)

    def __init__(self, settings: Settings, features: int) -> None:
        self._steering = Steering(settings, features)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        return self._steering.look(time_s, senses[SCAN])

    def decode(self, response: Floats) -> Signals:
        """Winner takes all among the four output neurons."""
        return self._steering.command(Move(int(response.argmax())))


class ThresholdRule:
    def __init__(self, settings: Settings) -> None:
        self._steering = Steering(settings, features=2)

    def act(self, time_s: float, senses: Signals) -> Signals:
        front_m, left_m = self._steering.look(time_s, senses[SCAN])
        return self._steering.command(teacher(front_m, left_m))


def teacher(front_m: float, left_m: float) -> Move:
    """The three thresholds that give every label of the SCITOS G5 recordings."""
    if front_m <= 0.9:
        return Move.SHARP_RIGHT
    if left_m <= 0.4945:
        return Move.SLIGHT_RIGHT
    return Move.FORWARD if left_m <= 0.9005 else Move.SLIGHT_LEFT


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
        self._count_laps(forward_m_s * self._interval.step_s, turn_rad_s * self._interval.step_s)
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

    def _count_laps(self, forward_m: float, turn_rad: float) -> None:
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


class Arcs:
    """A scan, as the sonar readings that the recorded SCITOS G5 would have had.

    Each is the nearest in its arc, from the robot's rim. `mirrored` swaps left and right.
    """

    def __init__(self, robot: Robot, features: int, *, mirrored: bool = False) -> None:
        self._mirrored = mirrored
        centres_deg, width_deg = _ARCS_DEG[features]
        self._centres = np.exp(1j * np.radians(centres_deg))[:, None]
        # A beam on an arc's edge counts, however its angle was rounded.
        self._cosine = np.cos(np.radians(width_deg) / 2 + 1e-4)
        self.front = centres_deg.index(0)
        # The left is seen from ahead of the axle, so that it shrinks as soon as the robot points
        # at the wall. Seen from the axle, nothing would damp the robot's weaving.
        self._eyes_m = np.array([[0.75 * robot.radius_m * (60 <= c <= 120)] for c in centres_deg])
        self._robot = robot
        self._echoes = EchoFilter(robot)

    def distances(self, scan: Scan, scale: float, moved: Pose) -> Floats:
        """Metres over `scale`, shape (features,). An arc with no reading is far.

        `moved` is about how the robot has moved since the last scan.
        """
        round_body = self._echoes.clean(scan, moved).points_m
        points = (round_body.conj() if self._mirrored else round_body) - self._eyes_m
        distances = np.abs(points)
        inside = (points * self._centres.conj()).real >= distances * self._cosine
        gaps = distances.min(axis=1, where=inside, initial=np.inf) - self._robot.radius_m
        # A corner between the arcs can still catch the robot's shoulder: that is "front" too.
        swept_m = self._robot.radius_m + self._robot.stop_margin_m
        travel_m = scans.free_travel(round_body, swept_m) + self._robot.stop_margin_m
        gaps[self.front] = min(gaps[self.front], travel_m)
        return np.clip(gaps / scale, 0, FARTHEST_M)
