"""Repeating a route, by a memory that says how far the robot is from where it thinks it is."""

import cmath
import math
from typing import Any

import numpy as np

from instar.behaviours.route_following.route import STRIDE_M, Route
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.views import OUTPUTS, UNITS, view
from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose, wrap
from instar.core.jobs import PROGRESS, Progress
from instar.core.signals import Control, Scan, Twist
from instar.core.topics import CMD_VEL_RAW, ODOM, ROUTE, SCAN, Signals
from instar.senses import scans
from instar.senses.local_planner import Pilot

_LARGEST_ANSWER = 100.0  # a memory answers about -1 to 1, and far more would ruin the Kalman filter
STARTING = Control("starting", "Finding the route's start.")
FOLLOWING = Control("following", "Following the route.")
ARRIVED = Control("arrived", "Stopped at the route's end.")
BLOCKED = Control("blocked", "Stopped: the way is blocked. It goes on when the way is clear.")
LOST = Control("lost", "Stopped: lost. Nothing here looks like the route.")
ELSEWHERE = Control("lost", "Stopped: lost. This does not look like the route's start.")
UNTAUGHT = Control("untaught", "There is no --model, so no route to repeat. --teach makes one.")
_JOB_STATES: dict[str, Any] = {
    "starting": "running",
    "following": "running",
    "blocked": "blocked",
    "arrived": "succeeded",
    "lost": "failed",
    "untaught": "failed",
}

_FIRST_HEADINGS_RAD = (0.0, 0.3, -0.3, 0.6, -0.6)
_LOOKS = 4  # at each of them
_STRANGE_START = -0.6
_AHEAD_M = 0.5
_TURN_PER_S, _MOST_TURN_RAD_S = 2.0, 1.2
_SIDESTEPS = np.exp(1j * np.array([0, 0.15, -0.15, 0.3, -0.3, 0.45, -0.45, 0.6, -0.6]))
_CLEAR_M = 0.2
_PATIENCE_S = 1.0
# Variances of x, y and heading. Answers are much alike until the robot has moved on, so a metre's
# worth of them counts as one measurement.
_AT_FIRST = np.array([0.1, 0.1, 0.06]) ** 2
_DRIFT_A_METRE = np.array([0.04, 0.04, 0.03]) ** 2
_DRIFT_A_RADIAN = np.array([0.0, 0.0, 0.02]) ** 2
_ANSWERS_OF_A_METRE = np.array([0.04, 0.04, 0.035]) ** 2

_STRANGE = 0.3  # a familiarity below which doubt grows
_MOST_DOUBT_M = 1.8
_STARTLING = 0.8  # a fall in familiarity that one step's move cannot explain


class RouteController:
    response_size = OUTPUTS

    def __init__(self, settings: Settings, route: Route) -> None:
        self._follower = Follower(settings, route)

    def encode(self, time_s: float, senses: Signals) -> Floats:
        """With no error, so that the memory stays as it was taught."""
        place, points_m = self._follower.look(time_s, senses)
        return np.concatenate([view(points_m), [place], np.zeros(OUTPUTS)])

    def decode(self, response: Floats) -> Signals:
        return self._follower.steer(response.clip(-_LARGEST_ANSWER, _LARGEST_ANSWER))


class Follower:
    """Each `look` gives a scan as seen from one of the route's places. `steer` takes the answer."""

    def __init__(self, settings: Settings, route: Route) -> None:
        self._route, self._lidar = route, settings.robot.lidar
        self._steering = Steering(settings)
        self._state, self._said = STARTING if route.length_m else UNTAUGHT, Control()
        self._filter = PoseFilter(Pose())
        self._odometry: Pose | None = None
        self._tried: list[tuple[float, Pose]] = []
        self._looks = self._aim = self._place = 0
        self._stride_m, self._lost = 0.0, LostDetector()

    def look(self, time_s: float, senses: Signals) -> tuple[int, Complexes]:
        odometry = Pose.of(senses[ODOM])
        if odometry.finite:
            step, self._odometry = odometry.since(self._odometry or odometry), odometry
            if abs(step.place_m) < 1.0:
                self._filter.move(step)
                self._stride_m += abs(step.place_m)
        self._steering.look(time_s, self._odometry or Pose(), senses[SCAN])
        share = (self._aim - _AHEAD_M / STRIDE_M) / len(self._route.path_m)
        self._place = int(self._route.place_at(np.array(share)))
        points_m = self._filter.pose.places(scans.points(senses[SCAN], self._lidar))
        return self._place, points_m - self._route.places_m[self._place]

    def steer(self, answer: Floats) -> Signals:
        error, familiarity = (answer * UNITS)[:3], min(max(float(answer[3]), -1.0), 1.0)
        place_m, command = complex(self._route.places_m[self._place]), Twist()
        if self._state in (STARTING, ELSEWHERE):
            self._find_the_start(error, familiarity, place_m)
        elif self._state in (FOLLOWING, BLOCKED):
            trust = min(max(familiarity + 0.5, 0.0), 1.0)
            self._filter.correct(error, place_m, self._stride_m * trust**2)
            self._lost.add(float(answer[3]), self._place, self._stride_m)
            command = self._drive()
        self._stride_m = 0.0
        commands = self._news()
        commands[CMD_VEL_RAW], commands[PROGRESS] = command, self._progress()
        return commands

    def _progress(self) -> Progress:
        """`along_m` is how far it believes that it has come."""
        state, route_m = self._state, self._route.length_m
        along_m = route_m if state is ARRIVED else max(self._aim * STRIDE_M - _AHEAD_M, 0.0)
        values = {"along_m": round(min(along_m, route_m), 2), "route_m": round(route_m, 2)}
        return Progress(_JOB_STATES[state.part], state.reason, values)

    def _find_the_start(self, error: Floats, familiarity: float, place_m: complex) -> None:
        """Standing still, it tries a few headings in its mind, and keeps the most familiar."""
        self._filter.pose = corrected(self._filter.pose, 0.8 * error, place_m)
        self._looks += 1
        if self._looks % _LOOKS:
            return
        self._tried.append((familiarity - float(np.linalg.norm(error)), self._filter.pose))
        if len(self._tried) < len(_FIRST_HEADINGS_RAD):
            self._filter = PoseFilter(Pose(0j, _FIRST_HEADINGS_RAD[len(self._tried)]))
            return
        best, pose = max(self._tried, key=lambda trial: trial[0])
        self._state = FOLLOWING if best > _STRANGE_START else ELSEWHERE
        # If not, it tries again: someone may yet put it in the right place.
        self._filter, self._tried = PoseFilter(pose if self._state is FOLLOWING else Pose()), []

    def _drive(self) -> Twist:
        path_m, pose = self._route.path_m, self._filter.pose
        while self._aim < len(path_m) - 1 and abs(path_m[self._aim] - pose.place_m) < _AHEAD_M:
            self._aim += 1
        goal_m = complex(pose.sees(path_m[self._aim]))
        at_the_end = self._aim == len(path_m) - 1 and abs(goal_m) < STRIDE_M
        if self._lost.share > 1 or at_the_end:
            self._state = LOST if self._lost.share > 1 else ARRIVED
            return Twist()
        command = self._steering.towards(goal_m)
        # A wall where the route should go on, in a place that looks strange, is no mere obstacle.
        held = LOST if self._lost.share > 0.5 else BLOCKED
        self._state = held if self._steering.blocked else FOLLOWING
        return command

    def _news(self) -> Signals:
        if self._state is self._said:
            return Signals()
        self._said = self._state
        return Signals({ROUTE: self._state})


class Steering:
    """Drives to a point a little way ahead.

    It shies from what it would brush, but does not go round what is in the way.
    """

    def __init__(self, settings: Settings) -> None:
        self._pilot = Pilot(settings.robot, settings.control.speed_m_s, room_m=0.015)
        self._most_turn_rad_s = min(settings.robot.max_turn_rad_s, _MOST_TURN_RAD_S)
        self._time_s = 0.0
        self._held_since_s = math.inf

    @property
    def blocked(self) -> bool:
        return self._time_s - self._held_since_s >= _PATIENCE_S

    def look(self, time_s: float, odometry: Pose, scan: Scan) -> None:
        self._time_s = time_s
        self._pilot.look(odometry, scan)

    def towards(self, goal_m: complex) -> Twist:
        """`goal_m` is in the body's frame."""
        courses, look_m = goal_m / abs(goal_m) * _SIDESTEPS, min(abs(goal_m), _AHEAD_M)
        free_m = self._pilot.free_m(courses, look_m)
        if free_m.max() < min(_CLEAR_M * (1 + self.blocked / 2), 0.9 * look_m):
            self._held_since_s = min(self._held_since_s, self._time_s)
            return Twist()
        self._held_since_s = math.inf
        error_rad = cmath.phase(courses[free_m.argmax()])
        turn_rad_s = min(
            max(_TURN_PER_S * error_rad, -self._most_turn_rad_s), self._most_turn_rad_s
        )
        speed_m_s = min(self._pilot.speed_m_s, 1.5 * abs(goal_m)) * max(1 - abs(error_rad), 0.0)
        return Twist.planar(speed_m_s, turn_rad_s)


class PoseFilter:
    """A Kalman filter over the pose in the lesson's frame: odometry, corrected by the memory."""

    def __init__(self, pose: Pose) -> None:
        self.pose = pose
        self._covariance = np.diag(_AT_FIRST)

    def move(self, step: Pose) -> None:
        stride_m = step.place_m * cmath.rect(1, self.pose.yaw_rad)
        turn_rad = wrap(step.yaw_rad)
        self.pose = Pose(self.pose.place_m + stride_m, self.pose.yaw_rad + turn_rad)
        swing = _lever(stride_m)
        drift = _DRIFT_A_METRE * abs(stride_m) + _DRIFT_A_RADIAN * abs(turn_rad)
        self._covariance = swing @ self._covariance @ swing.T + np.diag(drift)

    def correct(self, error: Floats, about_m: complex, worth_m: float) -> None:
        """`error` is a shift, and a turn about a place. It is worth so many metres of answers."""
        seen = _lever(about_m - self.pose.place_m)
        spread = worth_m * self._covariance @ seen.T
        gain = spread @ np.linalg.inv(seen @ spread + np.diag(_ANSWERS_OF_A_METRE))
        x_m, y_m, turn_rad = (gain @ error).tolist()
        self.pose = Pose(self.pose.place_m + complex(x_m, y_m), self.pose.yaw_rad + turn_rad)
        self._covariance -= gain @ seen @ self._covariance


def corrected(pose: Pose, error: Floats, about_m: complex) -> Pose:
    """With the whole of an error put right."""
    x_m, y_m, turn_rad = error.tolist()
    place_m = about_m + (pose.place_m - about_m) * cmath.rect(1, turn_rad) + complex(x_m, y_m)
    return Pose(place_m, pose.yaw_rad + turn_rad)


def _lever(arm_m: complex) -> Floats:
    """How a small change of a pose moves a point that is fixed to it."""
    return np.array([[1, 0, -arm_m.imag], [0, 1, arm_m.real], [0, 0, 1]])


class LostDetector:
    """Doubt grows along the way while views are strange, and shrinks while they are familiar.

    One aisle is much like the next. So after a sudden fall, as when the robot has been moved, a
    view counts as strange until it is nearly as familiar as before.
    """

    def __init__(self) -> None:
        self._doubt_m, self._strange = 0.0, _STRANGE
        self._place, self._before = -1, 0.0

    @property
    def share(self) -> float:
        """Of the doubt at which it is lost."""
        return self._doubt_m / _MOST_DOUBT_M

    def add(self, familiarity: float, place: int, stride_m: float) -> None:
        if place == self._place and self._before - familiarity > _STARTLING:
            self._strange = max(self._strange, self._before - _STARTLING / 2)
        elif familiarity > min(self._strange, 1.0):
            self._strange = _STRANGE
        self._place, self._before = place, familiarity
        growth = self._strange - min(max(familiarity, -1.0), 1.0)
        self._doubt_m = max(self._doubt_m + growth * stride_m, 0.0)
