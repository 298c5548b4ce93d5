"""The states of one job on a route, whichever memory corrects its pose."""

import math
from typing import Any

from instar.behaviours.route_following.driving import states
from instar.behaviours.route_following.driving.detour import Detour
from instar.behaviours.route_following.driving.display import RouteDisplay
from instar.behaviours.route_following.driving.halt import Halt
from instar.behaviours.route_following.driving.itinerary import Itinerary
from instar.behaviours.route_following.driving.localiser import Localiser
from instar.behaviours.route_following.driving.steering import Steering
from instar.behaviours.route_following.route import STRIDE_M, Route
from instar.behaviours.route_following.settings import Settings
from instar.core.arrays import Floats
from instar.core.geometry import Pose
from instar.core.jobs import PROGRESS, Progress
from instar.core.signals import Control, Twist
from instar.core.topics import CMD_VEL_RAW, ODOM, ROUTE, SCAN, Signals

_FIRST_LOOKS_S = 2.0  # so that someone who walks away from the robot fails no job
# How near a stop is near enough: ahead of the robot; beside it; and when the way is blocked.
_THERE_M, _BESIDE_M, _BLOCKED_M = 0.04, 0.12, 0.25
_LEFT_M, _NUDGE_M = 0.4, 0.01


class Follower:
    """Call `look`, ask a memory about what the `localiser` sees, and give its answer to `steer`."""

    def __init__(self, settings: Settings, route: Route) -> None:
        self._control, self.itinerary = settings.control, Itinerary(route, settings)
        self.localiser, self._steering = Localiser(settings, self.itinerary), Steering(settings)
        self._display = RouteDisplay()
        self._state, self._said = states.first(settings, route), Control()
        self._detour: Detour | None = None
        self._halt: Halt | None = None
        self._not_found = states.ELSEWHERE if self._state is states.STARTING else states.LOST
        self._time_s, self._lost_since_s, self._given_up = 0.0, math.inf, False

    def retune(self, settings: Settings) -> None:
        self._control = settings.control
        self.itinerary.set_pausing(settings.control.longest_pause_s > 0)
        self._steering.pilot.set_speed(settings.control.speed_m_s)

    def look(self, time_s: float, senses: Signals) -> None:
        self._time_s = time_s
        self.localiser.sense(time_s, Pose.of(senses[ODOM]), senses[SCAN])
        self._steering.look(time_s, self.localiser.odometry, senses[SCAN])

    def steer(self, answer: Floats) -> Signals:
        localiser, itinerary, command = self.localiser, self.itinerary, Twist()
        if self._said.part and self._state not in states.FINAL:  # its first step only says that
            (localiser.track if localiser.knows_its_place else localiser.search)(answer)
            command = self._drive() if localiser.knows_its_place else command
            if not localiser.knows_its_place:
                command = self._stand()
        signals = Signals({CMD_VEL_RAW: command, PROGRESS: self._progress()})
        if self._state != self._said:
            signals[ROUTE] = self._said = self._state
        if localiser.ever_knew:
            belief = (localiser.pose, localiser.odometry, localiser.confidence)
            signals |= self._display.signals(
                self._time_s, itinerary.path_m, itinerary.stride, *belief
            )
        return signals

    def _stand(self) -> Twist:
        """While it looks for its place. Its patience counts from when it was last moved."""
        localiser, self._detour, self._halt = self.localiser, None, None
        if localiser.moved_m > _NUDGE_M or self._lost_since_s > self._time_s:
            self._lost_since_s = self._time_s
        patience_s = self._control.lost_wait_s if localiser.ever_knew else _FIRST_LOOKS_S
        self._given_up = localiser.has_looked and self._time_s >= self._lost_since_s + patience_s
        if localiser.ever_knew or self._given_up:
            self._state = states.ALIKE if localiser.finder.alike else self._not_found
        return Twist()

    def _drive(self) -> Twist:
        localiser, itinerary = self.localiser, self.itinerary
        self._lost_since_s, self._given_up, self._not_found = math.inf, False, states.LOST
        if itinerary.back and localiser.beams.is_narrow:
            self._state = states.UNSEEN_WAY
            return Twist()
        if self._detour and self._control.detour_m and not self._detour.is_over(localiser.pose):
            return self._go_round(self._detour)
        self._detour = None
        itinerary.follow(localiser.pose.place_m, localiser.moved_m)
        if itinerary.stop_is_next and not (self._halt and self._halt.announced):
            localiser.check()
        goal_m = Pose(itinerary.goal_m).since(localiser.pose).place_m
        if itinerary.stop_is_next and self._has_reached(goal_m):
            return self._at_the_stop()
        self._halt = None
        command = self._steering.towards(goal_m)
        self._state = states.BLOCKED if self._steering.blocked else states.FOLLOWING
        # A wall where the route should go on, in a place that looks strange, is no mere obstacle.
        if self._steering.blocked and localiser.require_check() and self._control.detour_m:
            return self._go_round(Detour(itinerary, self._steering.pilot, self._control.detour_m))
        return command

    def _go_round(self, detour: Detour) -> Twist:
        waypoint_m = detour.waypoint_m(self.localiser.pose, self.localiser.outline)
        command = Twist() if waypoint_m is None else self._steering.towards(waypoint_m)
        held = waypoint_m is None or self._steering.blocked
        self._detour, self._state = detour, states.BLOCKED if held else states.DETOURING
        if held:
            self.localiser.require_check()
        return command

    def _has_reached(self, goal_m: complex) -> bool:
        if self._halt and self._halt.stop is self.itinerary.stop:
            return abs(goal_m) < _LEFT_M
        self._halt = None
        if self._steering.blocked or self.itinerary.goes_round_again:
            return abs(goal_m) < _BLOCKED_M
        return abs(goal_m) < (_THERE_M if goal_m.real > abs(goal_m.imag) else _BESIDE_M)

    def _at_the_stop(self) -> Twist:
        """It takes the taught heading, and checks where it is before it says so."""
        localiser = self.localiser
        if self.itinerary.goes_round_again:
            if not localiser.require_check():
                return Twist()
            localiser.next_lap()
            return self._drive()
        halt = self._halt = self._halt or Halt(self.itinerary.stop)
        if turn_rad := halt.turn_left_rad(self._time_s, localiser.pose.yaw_rad):
            self._state = states.FOLLOWING
            return self._steering.turn_by(turn_rad)
        if halt.waited_s(self._time_s) >= 0 and (halt.announced or localiser.require_check()):
            self._wait(halt)
        return Twist()

    def _wait(self, halt: Halt) -> None:
        itinerary, pause = self.itinerary, self.itinerary.pause
        if not pause:
            self._state = states.ARRIVED if self.localiser.is_sure else states.UNSURE
        elif not halt.announced:
            halt.announced = True
            self._state = states.paused(itinerary.pauses_passed + 1, len(itinerary.pauses))
        elif halt.waited_s(self._time_s) >= min(pause.wait_s, self._control.longest_pause_s):
            itinerary.pauses_passed += 1
            self._state, self._halt = states.FOLLOWING, None
            self.localiser.require_check()  # it may have been moved meanwhile

    def _progress(self) -> Progress:
        itinerary, state = self.itinerary, self._state
        route_m = itinerary.route.length_m
        along_m = route_m if state is states.ARRIVED else itinerary.stride * STRIDE_M
        values: dict[str, Any] = {
            "along_m": round(along_m, 2),
            "route_m": round(route_m, 2),
            "confidence": round(self.localiser.confidence, 2),
            "lap": itinerary.lap,
            "laps": itinerary.laps,
            "pause": itinerary.pauses_passed + 1 if state.part == "paused" else 0,
            "pauses": len(itinerary.pauses),
            "pauses_missed": itinerary.pauses_missed,
            "scan_checks": self.localiser.checks,
        }
        return Progress(states.job_state(state, given_up=self._given_up), state.reason, values)
