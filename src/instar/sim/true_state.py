"""What a score knows of a robot among walls, whichever simulator moves it."""

import cmath

import numpy as np

from instar.core.geometry import yaw_of
from instar.core.signals import Odometry
from instar.sim.arena import Arena

# From the rim, at the scale of the recorded robot, which kept 0.5 to 0.9 m. Nearer is scraping.
_FOLLOWING_M = (0.3, 1.4)
_LEFT = np.exp(1j * np.radians(np.linspace(60, 120, 13)))


class TrueState:
    """A round robot's true pose in an arena, and its contacts.

    Attributes:
        truth: Where the robot is now.
        contacts_m: Where each touch began.
    """

    def __init__(self, arena: Arena, radius_m: float, truth: Odometry) -> None:
        self.arena, self.truth = arena, truth
        self._radius_m = radius_m
        self._touching = self._new_contact = False
        self.contacts_m: list[complex] = []

    @property
    def place_m(self) -> complex:
        return complex(*self.truth.position_m[:2])

    @property
    def heading(self) -> complex:
        return cmath.rect(1, yaw_of(self.truth.orientation))

    def moved(self, truth: Odometry, *, touching: bool) -> None:
        """After a control period. A touch that goes on from the last period is the same contact."""
        self.truth = truth
        self._new_contact, self._touching = touching and not self._touching, touching
        if self._new_contact:
            self.contacts_m.append(self.place_m)

    def follows_a_wall(self, wall_scale: float, side: str = "left") -> bool:
        """Whether a wall on that side is at a follower's distance. The map's edge is no wall."""
        nearest_m, reach_m = (self._radius_m + gap_m * wall_scale for gap_m in _FOLLOWING_M)
        rays_m = reach_m * self.heading * (_LEFT if side == "left" else _LEFT.conj())
        shares = self.arena.cast(self.place_m, rays_m)
        ray = shares.argmin()
        if not nearest_m / reach_m < shares[ray] < 1:
            return False
        return not self.arena.at_the_edge(self.place_m + rays_m[ray] * shares[ray])
