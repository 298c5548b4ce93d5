"""A taught route as it truly lies in the map, which only the world may know."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from instar.behaviours.route_following.route import distances_m
from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose
from instar.sim.arena import Arena


class Pause(NamedTuple):
    step: int  # among the route's poses
    wait_s: float


@dataclass(frozen=True, eq=False)
class TrueRoute:
    """Its `poses` are a few centimetres apart, in the `arena` as it was in the lesson.

    Attributes:
        caveat: What an outcome must say if this may not be where the route was taught.
    """

    arena: Arena
    poses: list[Pose]
    pauses: tuple[Pause, ...] = ()
    caveat: str = ""

    @cached_property
    def path_m(self) -> Complexes:
        return np.array([pose.place_m for pose in self.poses])

    @cached_property
    def along_m(self) -> Floats:
        return distances_m(self.path_m)

    def driven(self, direction: str) -> "TrueRoute":
        """In the order in which a job meets its poses. Their headings stay as they were taught."""
        if direction == "forward":
            return self
        pauses = (Pause(len(self.poses) - 1 - step, wait_s) for step, wait_s in self.pauses[::-1])
        return replace(self, poses=self.poses[::-1], pauses=tuple(pauses))
