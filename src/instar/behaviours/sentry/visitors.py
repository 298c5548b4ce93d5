"""What comes to the sentry, once each: a cart, and a rolling target. Places are x + iy."""

import cmath
import math

import numpy as np

from instar.behaviours.sentry.settings import HALF_VIEW_RAD, Settings
from instar.core.arrays import Complexes
from instar.core.seeds import stream
from instar.sim.draught import cylinder_wave
from instar.sim.floor import Floor
from instar.sim.styles import OTHER_COLOUR

_PARKED_FOR_S = (7.0, 9.0)
_AIM_M, _OVERRUN_M = 0.1, 3.0
_TARGET_FROM_S = (30.0, 90.0)
_WALL_GAP_M = 0.6  # at which the target rebounds
_TRIES = 20


class Visitor:
    """`place_m` is None before and after its visit. `touched` is whether it met the robot."""

    def __init__(self, floor: Floor, radius_m: float, robot_radius_m: float) -> None:
        self._floor = floor
        self.radius_m, self._touching_m = radius_m, radius_m + robot_radius_m
        self.place_m: complex | None = None
        self.velocity_m_s = 0j
        self.came_s: float | None = None
        self.left_s: float | None = None
        self.touched = False
        self._show = floor.physics.ball(radius_m, OTHER_COLOUR)

    def _move(self, time_s: float, step_s: float, robot_was_m: complex) -> None:
        """Both go straight within a step, so a quick pass is not missed."""
        assert self.place_m is not None
        before_m = self.place_m - robot_was_m
        self.place_m += self.velocity_m_s * step_s
        self._show((self.place_m.real, self.place_m.imag, self.radius_m))
        shift_m = self.place_m - self._floor.place_m - before_m
        share = min(max(-(before_m / shift_m).real, 0), 1) if shift_m else 0
        if abs(before_m + share * shift_m) <= self._touching_m:
            self.touched = True
            self._leave(time_s)

    def _leave(self, time_s: float) -> None:
        self.place_m, self.left_s = None, time_s
        self._show((0.0, 0.0, -10.0))

    def _clear(self, start_m: complex, end_m: complex, gap_m: float) -> bool:
        places_m = np.linspace(start_m, end_m, 2 + int(abs(end_m - start_m) / 0.1)).tolist()
        return all(self._floor.arena.clearance_m(at.real, at.imag) > gap_m for at in places_m)


class Cart(Visitor):
    """It comes at a robot that has stood still for some time, from any side that is open."""

    def __init__(self, settings: Settings, floor: Floor) -> None:
        super().__init__(floor, settings.cart.radius_m, settings.robot.radius_m)
        self._cart, self._rng = settings.cart, stream(settings.seed, "cart")
        self._wait_s = self._rng.uniform(*_PARKED_FOR_S)
        self._run_s = 0.0

    def set_off(self, time_s: float, parked_s: float) -> None:
        if self.came_s is not None or parked_s < self._wait_s:
            return
        rng, reach_m = self._rng, self._touching_m + self._cart.gap_m
        for _ in range(_TRIES):
            outwards = cmath.rect(1, rng.uniform(0, math.tau))
            aim_m = self._floor.place_m + 1j * outwards * rng.uniform(-_AIM_M, _AIM_M)
            if self._clear(aim_m + outwards * reach_m, aim_m, self.radius_m):
                speed_m_s = rng.uniform(*self._cart.speed_m_s)
                self.place_m, self.velocity_m_s = aim_m + outwards * reach_m, -outwards * speed_m_s
                self.came_s, self._run_s = time_s, (reach_m + _OVERRUN_M) / speed_m_s
                return

    def advance(self, time_s: float, step_s: float, robot_was_m: complex) -> None:
        if self.place_m is None or self.came_s is None:
            return
        at_a_wall = not self._clear(self.place_m, self.place_m, self.radius_m / 2)
        if at_a_wall or time_s - self.came_s > self._run_s:
            self._leave(time_s)
        else:
            self._move(time_s, step_s, robot_was_m)

    def wave_m_s(self, places_m: Complexes, height_m: float) -> Complexes | float:
        if self.place_m is None:
            return 0.0
        size_m = (self.radius_m, self._cart.height_m)
        return cylinder_wave(places_m - self.place_m, height_m, self.velocity_m_s, *size_m)


class Target(Visitor):
    """It comes into view over open floor, and takes no notice of the robot."""

    def __init__(self, settings: Settings, floor: Floor) -> None:
        super().__init__(floor, settings.target.radius_m, settings.robot.radius_m)
        self._target, self._rng = settings.target, stream(settings.seed, "target")
        self._from_s = self._rng.uniform(*_TARGET_FROM_S)

    def set_off(self, time_s: float) -> None:
        if self.came_s is not None or time_s < self._from_s:
            return
        floor, rng = self._floor, self._rng
        bearing_rad = 0.75 * HALF_VIEW_RAD * rng.uniform(-1, 1)
        offset_m = floor.heading * cmath.rect(rng.uniform(*self._target.distance_m), bearing_rad)
        place_m = floor.place_m + offset_m
        if self._clear(place_m, place_m, _WALL_GAP_M) and self._clear(floor.place_m, place_m, 0.2):
            self.place_m, self.came_s = place_m, time_s
            self.velocity_m_s = cmath.rect(self._target.speed_m_s, rng.uniform(0, math.tau))

    def advance(self, time_s: float, step_s: float, robot_was_m: complex) -> None:
        if self.place_m is None or self.came_s is None:
            return None
        if time_s - self.came_s > self._target.stays_s:
            return self._leave(time_s)
        ahead_m_s = self.velocity_m_s
        for velocity_m_s in (ahead_m_s, ahead_m_s.conjugate(), -ahead_m_s.conjugate(), -ahead_m_s):
            self.velocity_m_s, next_m = velocity_m_s, self.place_m + velocity_m_s * step_s
            if self._clear(next_m, next_m, _WALL_GAP_M):
                break
        return self._move(time_s, step_s, robot_was_m)
