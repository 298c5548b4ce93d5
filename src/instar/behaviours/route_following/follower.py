"""Repeating a route, by a memory that says how far the robot is from where it thinks it is."""

import logging

import numpy as np

from instar.behaviours.route_following.lost_detector import Doubt
from instar.behaviours.route_following.pose_filter import Reckoning, corrected
from instar.behaviours.route_following.route import JUMP_M, STRIDE_M, Route
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.steering import AHEAD_M, Steering
from instar.behaviours.route_following.views import UNITS
from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose
from instar.core.signals import Control, Twist
from instar.core.topics import CMD_VEL_RAW, ODOM, ROUTE, SCAN, Signals
from instar.senses import scans

STARTING = Control("starting", "Finding the route's start.")
FOLLOWING = Control("following", "Following the route.")
ARRIVED = Control("arrived", "Stopped at the route's end.")
BLOCKED = Control("blocked", "Stopped: the way is blocked. It goes on when the way is clear.")
LOST = Control("lost", "Stopped: lost. Nothing here looks like the route.")
ELSEWHERE = Control("lost", "Stopped: lost. This does not look like the route's start.")
UNTAUGHT = Control(
    "untaught", "There is no --model, so no route to repeat. This drive can teach one."
)

_FIRST_HEADINGS_RAD = (0.0, 0.3, -0.3, 0.6, -0.6)
_LOOKS = 4  # at each of them
_STRANGE_START = -0.6
_log = logging.getLogger(__name__)


class Follower:
    """Each `look` gives a scan as seen from one of the route's places. `steer` takes the answer."""

    def __init__(self, settings: Settings, route: Route) -> None:
        self._route, self._lidar = route, settings.robot.lidar
        self._steering = Steering(settings)
        self._state, self._said = STARTING if route.length_m else UNTAUGHT, Control()
        self._reckoning = Reckoning(Pose())
        self._odometry: Pose | None = None
        self._tried: list[tuple[float, Pose]] = []
        self._looks = self._aim = self._place = 0
        self._stride_m, self._doubt = 0.0, Doubt()

    def look(self, time_s: float, senses: Signals) -> tuple[int, Complexes]:
        odometry = Pose.of(senses[ODOM])
        if odometry.finite:
            step, self._odometry = odometry.since(self._odometry or odometry), odometry
            if abs(step.place_m) < JUMP_M:
                self._reckoning.move(step)
                self._stride_m += abs(step.place_m)
        self._steering.look(time_s, self._odometry or Pose(), senses[SCAN])
        share = (self._aim - AHEAD_M / STRIDE_M) / len(self._route.path_m)
        self._place = int(self._route.place_at(np.array(share)))
        points_m = self._reckoning.pose.places(scans.points(senses[SCAN], self._lidar))
        return self._place, points_m - self._route.places_m[self._place]

    def steer(self, answer: Floats) -> Signals:
        error, familiarity = (answer * UNITS)[:3], min(max(float(answer[3]), -1.0), 1.0)
        place_m, command = complex(self._route.places_m[self._place]), Twist()
        if self._state in (STARTING, ELSEWHERE):
            self._find_the_start(error, familiarity, place_m)
        elif self._state in (FOLLOWING, BLOCKED):
            trust = min(max(familiarity + 0.5, 0.0), 1.0)
            self._reckoning.correct(error, place_m, self._stride_m * trust**2)
            self._doubt.add(float(answer[3]), self._place, self._stride_m)
            command = self._drive()
        self._stride_m = 0.0
        return Signals({CMD_VEL_RAW: command} | self._news())

    def _find_the_start(self, error: Floats, familiarity: float, place_m: complex) -> None:
        """Standing still, it tries a few headings in its mind, and keeps the most familiar."""
        self._reckoning.pose = corrected(self._reckoning.pose, 0.8 * error, place_m)
        self._looks += 1
        if self._looks % _LOOKS:
            return
        self._tried.append((familiarity - float(np.linalg.norm(error)), self._reckoning.pose))
        if len(self._tried) < len(_FIRST_HEADINGS_RAD):
            self._reckoning = Reckoning(Pose(0j, _FIRST_HEADINGS_RAD[len(self._tried)]))
            return
        best, pose = max(self._tried, key=lambda trial: trial[0])
        self._state = FOLLOWING if best > _STRANGE_START else ELSEWHERE
        # If not, it tries again: someone may yet put it in the right place.
        self._reckoning, self._tried = Reckoning(pose if self._state is FOLLOWING else Pose()), []

    def _drive(self) -> Twist:
        path_m, pose = self._route.path_m, self._reckoning.pose
        while self._aim < len(path_m) - 1 and abs(path_m[self._aim] - pose.place_m) < AHEAD_M:
            self._aim += 1
        goal_m = complex(pose.sees(path_m[self._aim]))
        at_the_end = self._aim == len(path_m) - 1 and abs(goal_m) < STRIDE_M
        if self._doubt.share > 1 or at_the_end:
            self._state = LOST if self._doubt.share > 1 else ARRIVED
            return Twist()
        command = self._steering.towards(goal_m)
        # A wall where the route should go on, in a place that looks strange, is no mere obstacle.
        held = LOST if self._doubt.share > 0.5 else BLOCKED
        self._state = held if self._steering.blocked else FOLLOWING
        return command

    def _news(self) -> Signals:
        if self._state is self._said:
            return Signals()
        self._said = self._state
        trouble = self._state.part in ("lost", "blocked", "untaught")
        _log.log(logging.WARNING if trouble else logging.INFO, self._state.reason)
        return Signals({ROUTE: self._state})
