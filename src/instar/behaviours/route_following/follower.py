"""The states of one job on a route, whichever memory corrects its pose."""

import math
from typing import Any

from instar.behaviours.route_following import states
from instar.behaviours.route_following.detour import Detour
from instar.behaviours.route_following.display import RouteDisplay
from instar.behaviours.route_following.itinerary import Itinerary
from instar.behaviours.route_following.localiser import Localiser
from instar.behaviours.route_following.route import STRIDE_M, Route
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.steering import Steering
from instar.core.arrays import Floats
from instar.core.geometry import Pose, wrap
from instar.core.jobs import PROGRESS, Progress
from instar.core.signals import Control, Twist
from instar.core.topics import CMD_VEL_RAW, ODOM, ROUTE, SCAN, Signals

_FIRST_LOOK_S = 1.0  # so that someone who walks away from the robot fails no job
# How near a stop is near enough: ahead of the robot; beside it; and when the way is blocked.
_THERE_M, _BESIDE_M, _BLOCKED_M = 0.04, 0.12, 0.25
_LEFT_M = 0.4
_FACING_RAD, _SETTLING_S = 0.04, 0.35
_ALL_ROUND_RAD = math.radians(300)


class Follower:
    """Call `look`, ask a memory about what the `localiser` sees, and give its answer to `steer`."""

    def __init__(self, settings: Settings, route: Route) -> None:
        self._control, self.itinerary = settings.control, Itinerary(route, settings)
        self.localiser, self._steering = Localiser(settings, self.itinerary), Steering(settings)
        self._display = RouteDisplay()
        self._state, self._said = states.first(settings, route), Control()
        self._detour: Detour | None = None
        self._time_s, self._still_since_s, self._failed = 0.0, math.inf, False
        self._at_a_stop = False

    def retune(self, settings: Settings) -> None:
        self._control = settings.control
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
        """While it looks for its place. The time counts from when it was last moved."""
        localiser = self.localiser
        if localiser.moved_m > 0.01 or self._state.part not in ("starting", "lost"):
            self._still_since_s = self._time_s
        self._still_since_s = min(self._still_since_s, self._time_s)
        self._detour, self._at_a_stop = None, False
        patience_s = self._control.lost_wait_s if localiser.ever_knew else _FIRST_LOOK_S
        can_search = self.itinerary.keyframes or not localiser.ever_knew
        waited = self._time_s - self._still_since_s >= patience_s or not can_search
        self._failed = waited and localiser.searches > 0
        if localiser.ever_knew:
            self._state = states.ALIKE if localiser.alike else states.LOST
        elif self._failed:
            self._state = states.ALIKE if localiser.alike else states.not_found(self._state)
        return Twist()

    def _drive(self) -> Twist:
        localiser, itinerary, self._failed = self.localiser, self.itinerary, False
        if itinerary.back and 0 < localiser.beams.span_rad < _ALL_ROUND_RAD:
            self._state = states.UNSEEN_WAY
            return Twist()
        if self._detour and not self._detour.is_over(localiser.pose):
            return self._go_round(self._detour)
        self._detour = None
        itinerary.follow(localiser.pose.place_m, localiser.moved_m)
        if itinerary.stop_is_next:
            localiser.check()
        goal_m = complex(localiser.pose.sees(itinerary.goal_m))
        if itinerary.stop_is_next and self._has_reached(goal_m):
            return self._halt()
        self._at_a_stop = False
        command = self._steering.towards(goal_m)
        self._state = states.BLOCKED if self._steering.blocked else states.FOLLOWING
        # A wall where the route should go on, in a place that looks strange, is no mere obstacle.
        if self._steering.blocked and localiser.require_check() and self._control.detour_m:
            return self._go_round(Detour(itinerary, self._steering.pilot, self._control.detour_m))
        return command

    def _go_round(self, detour: Detour) -> Twist:
        waypoint_m = detour.waypoint_m(self.localiser.pose)
        command = Twist() if waypoint_m is None else self._steering.towards(waypoint_m)
        going = waypoint_m is not None and not self._steering.blocked
        self._detour, self._state = (detour, states.DETOURING) if going else (None, states.BLOCKED)
        return command

    def _has_reached(self, goal_m: complex) -> bool:
        if self._at_a_stop:
            return abs(goal_m) < _LEFT_M
        if self._steering.blocked or self._goes_round_again:
            return abs(goal_m) < _BLOCKED_M
        return abs(goal_m) < (_THERE_M if goal_m.real > abs(goal_m.imag) else _BESIDE_M)

    @property
    def _goes_round_again(self) -> bool:
        return not self.itinerary.pause and self.itinerary.lap < self.itinerary.laps

    def _halt(self) -> Twist:
        """At a pause or the end: it takes the taught heading, and then checks where it is."""
        localiser, itinerary = self.localiser, self.itinerary
        if self._goes_round_again:
            if localiser.require_check():
                localiser.next_lap()
                return self._drive()
            return Twist()
        error_rad = (
            wrap(itinerary.stop.pose.yaw_rad - localiser.pose.yaw_rad) if itinerary.stop else 0
        )
        settling = self._at_a_stop and self._still_since_s < self._time_s
        self._at_a_stop = True
        if self._state.part != "paused" and abs(error_rad) > _FACING_RAD * (1 + settling):
            self._state, self._still_since_s = states.FOLLOWING, math.inf
            return self._steering.turn_by(error_rad)
        self._still_since_s = self._still_since_s if settling else self._time_s
        return self._wait(self._time_s - self._still_since_s - _SETTLING_S)

    def _wait(self, waited_s: float) -> Twist:
        localiser, itinerary = self.localiser, self.itinerary
        if waited_s < 0 or (self._state.part != "paused" and not localiser.require_check()):
            return Twist()
        if not itinerary.pause:
            self._state = states.ARRIVED if localiser.is_sure else states.UNSURE
        elif self._state.part != "paused":
            self._state = states.paused(itinerary.pauses_passed + 1, len(itinerary.pauses))
        elif waited_s >= min(itinerary.pause.wait_s, self._control.longest_pause_s):
            itinerary.pauses_passed += 1
            self._state, self._at_a_stop = states.FOLLOWING, False
            localiser.require_check()  # it may have been moved meanwhile
        return Twist()

    def _progress(self) -> Progress:
        itinerary, state = self.itinerary, self._state
        route_m = itinerary.route.length_m
        values: dict[str, Any] = {
            "along_m": round(
                route_m if state is states.ARRIVED else itinerary.stride * STRIDE_M, 2
            ),
            "route_m": round(route_m, 2),
            "confidence": round(self.localiser.confidence, 2),
            "lap": itinerary.lap,
            "laps": itinerary.laps,
            "pause": itinerary.pauses_passed + 1 if state.part == "paused" else 0,
            "pauses": len(itinerary.pauses),
            "pauses_missed": itinerary.pauses_missed,
            "scan_checks": self.localiser.checks,
        }
        return Progress(states.job_state(state, given_up=self._failed), state.reason, values)
