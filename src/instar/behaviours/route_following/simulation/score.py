"""The score of a repeat, from the robot's true poses and its commands."""

import math
from typing import Any

import numpy as np

from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.simulation.passage import AT_GOAL_M, Course, Passage
from instar.behaviours.route_following.simulation.true_route import TrueRoute
from instar.core.contracts import Metrics
from instar.core.geometry import Pose, wrap
from instar.core.signals import Twist
from instar.sim.true_state import TrueState

ASTRAY_M = 1.5
WRONG_WAY_M = 1.0
LOST_WITHIN_M = 3.0
_STOPPED_S, _GIVEN_UP_S, _NEVER_STARTED_S = 3.0, 6.0, 15.0
_LOOKING_STEPS_A_METRE = 0.5  # twice what two passes over the kept scans take
_STAND_S, _STILL_M, _STILL_RAD = 1.5, 0.02, 0.03


class Score:
    """Success is to drive the job's whole way, with its pauses, and to stop at its end.

    It must never be astray, and touch nothing. With `route.trouble` it may be to stop soon after
    being carried off, to wait at the box, or not to set off.
    """

    def __init__(self, robot: TrueState, taught: TrueRoute, settings: Settings) -> None:
        self._robot, self._settings, self._trouble = robot, settings, settings.route.trouble
        self._route = route = taught.driven(settings.job.direction)
        self._place_m, self._stand = robot.place_m, Pose.of(robot.truth)
        self._idle_s = self._stood_s = self.distance_m = 0.0
        self._set_off = False
        self._carried_at_m = math.inf
        boxed = np.zeros(len(route.poses), bool)
        if self._trouble == "blocked":
            boxed[:] = [not robot.arena.clearance_m(p.real, p.imag) for p in route.path_m.tolist()]
        way = Course(route, settings.job.laps, boxed, settings.control.detour_m)
        within_m = settings.route.start_error_m + AT_GOAL_M
        starts = way.passes(robot.place_m, within_m) if self._trouble == "joined" else [0]
        self._passages = [Passage(way, start) for start in starts]
        self._astray_m = max(ASTRAY_M, settings.control.detour_m + AT_GOAL_M)

    @property
    def carried(self) -> bool:
        return self._carried_at_m < math.inf

    @property
    def stopped(self) -> bool:
        return self._idle_s > _STOPPED_S

    @property
    def settled(self) -> bool:
        """Whether it has stood for longer than a pause, or a search for its place, could take."""
        if not self.stopped:
            return False
        looking_s = _LOOKING_STEPS_A_METRE * self._route.along_m[-1] * self._settings.period_s
        if not self._set_off:
            return bool(self._idle_s > _NEVER_STARTED_S + looking_s)
        longest_s = self._settings.control.longest_pause_s
        pause_s = max(
            sum(min(wait_s, longest_s) for wait_s in each.pauses_here().values())
            for each in self._passages
        )
        arrived = all(each.at_the_end(self._place_m) for each in self._passages)
        return bool(self._idle_s > pause_s + (_STOPPED_S if arrived else _GIVEN_UP_S + looking_s))

    def moved(self, command: Twist) -> None:
        pose, period_s = Pose.of(self._robot.truth), self._settings.period_s
        self._set_off |= command != Twist()
        self._idle_s = self._idle_s + period_s if command == Twist() else 0.0
        stride_m, self._place_m = pose.place_m - self._place_m, pose.place_m
        self.distance_m += abs(stride_m)
        if self.carried or not self._set_off:
            return
        shift_m, turn_rad = pose.since(self._stand)
        still = abs(shift_m) < _STILL_M and abs(wrap(turn_rad)) < _STILL_RAD
        self._stand, self._stood_s = (self._stand, self._stood_s + period_s) if still else (pose, 0)
        for passage in self._passages:
            passage.moved(pose.place_m, stride_m)
            if self._stood_s > _STAND_S:
                passage.stood(pose)
        self._passages = list(filter(self._kept_to_it, self._passages)) or [self._passage]

    def put_down(self) -> None:
        self._carried_at_m = self.distance_m
        self._place_m = self._robot.place_m

    @property
    def _passage(self) -> Passage:
        """Of the passes by the place where it joined, the one that best explains its drive."""
        if len(self._passages) == 1:
            return self._passages[0]
        return min(
            self._passages,
            key=lambda each: (
                not each.at_the_end(self._place_m),
                each.pauses_missed,
                round(each.wrong_way_m, 1),
                each.cross_track_m() or 0.0,
            ),
        )

    def _kept_to_it(self, passage: Passage) -> bool:
        return passage.farthest_m < self._astray_m and passage.wrong_way_m < WRONG_WAY_M

    @property
    def _pauses_count(self) -> bool:
        """Whether there are any, and the robot is allowed to wait long enough for it to show."""
        return bool(self._route.pauses) and self._settings.control.longest_pause_s >= _STAND_S + 0.5

    @property
    def _arrived(self) -> bool:
        there = self._passage.at_the_end(self._place_m)
        return self._set_off and self.stopped and there and not self.carried

    def _right(self) -> bool:
        passage = self._passage
        if self._trouble == "wrong_start":
            return not self._set_off
        if self._trouble == "carried":
            return self.stopped and 0 <= self.distance_m - self._carried_at_m <= LOST_WITHIN_M
        ended = self._arrived
        if self._trouble == "blocked":
            waits = self._set_off and self.stopped and passage.by_a_box
            ended = waits or (ended and self._settings.control.detour_m > 0)
        missed = self._pauses_count and passage.pauses_missed > 0
        return ended and self._kept_to_it(passage) and not missed

    def metrics(self) -> Metrics:
        passage, goal, laps = self._passage, self._route.poses[-1], self._settings.job.laps
        contacts, pose = len(self._robot.contacts_m), Pose.of(self._robot.truth)
        errors = passage.pause_errors if self._pauses_count else []
        pause_m, pause_rad = np.mean(errors, axis=0).tolist() if errors else (None, None)
        may_go_round = self._trouble == "blocked" and self._settings.control.detour_m > 0
        return {
            "success": self._right() and not contacts,
            "cross_track_m": passage.cross_track_m(),
            "stopped_at_goal": self._arrived,
            "goal_distance_m": float(abs(pose.place_m - goal.place_m)),
            "goal_heading_rad": abs(wrap(pose.yaw_rad - goal.yaw_rad)) if self._arrived else None,
            "route_m": float(self._route.along_m[-1]),
            "distance_m": self.distance_m,
            "lost_distance_m": self.distance_m - self._carried_at_m if self.carried else None,
            "contacts": contacts,
            "set_off": self._set_off,
            "wrong_way_m": passage.wrong_way_m if self._set_off else None,
            "pause_distance_m": pause_m,
            "pause_heading_rad": pause_rad,
            "pauses_missed": passage.pauses_missed if self._pauses_count else None,
            "laps": passage.laps(self._place_m) if self._set_off else 0,
            "first_lap_m": passage.cross_track_m(0) if laps > 1 else None,
            "last_lap_m": passage.cross_track_m(laps - 1) if laps > 1 else None,
            "went_round": self._arrived if may_go_round else None,
        }

    def outcome(self) -> str:
        found: dict[str, Any] = self.metrics()
        laps = self._settings.job.laps
        remarks = {
            f"It drove {found['laps']} of {laps} laps.": laps > 1 and self._set_off,
            f"It went {self._passage.wrong_way_m:.1f} m the wrong way.": (
                self._passage.wrong_way_m >= WRONG_WAY_M
            ),
            f"Pauses missed: {found['pauses_missed']}.": found["pauses_missed"],
            self._route.caveat: self._route.caveat,
            f"Contacts: {found['contacts']}.": found["contacts"],
        }
        return " ".join([self._story(found), *(text for text, due in remarks.items() if due)])

    def _story(self, found: dict[str, Any]) -> str:
        how = "stopped" if self.stopped else "was still under way"
        if self.carried:
            return f"Carried off its route, the robot {how} after {found['lost_distance_m']:.1f} m."
        if self._trouble == "wrong_start":
            did = f"set off, and drove {self.distance_m:.1f} m" if self._set_off else "stayed still"
            return f"Put down off its route, the robot {did}."
        if found["cross_track_m"] is None:
            return "The robot did not set off."
        return (
            f"The robot came {self._passage.along_m:.1f} m along a route of"
            f" {found['route_m']:.1f} m, {found['cross_track_m']:.2f} m off it on average."
            f" It {how} {found['goal_distance_m']:.2f} m from the end."
        )
