"""How the predator moves, and what it must reach. The world and the training streams share it."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from instar.behaviours.escape.air import cerci_m, middle_m
from instar.behaviours.escape.settings import Predator, Settings
from instar.core.arrays import Complexes, Floats
from instar.core.kernels import compiled

_LAUNCH_S = 0.03  # from stalking to full speed


@dataclass(frozen=True)
class Attack:
    """A straight run at the robot: a slow stalk, then a strike that carries on past it."""

    bearing_rad: float  # of the predator, from the robot's heading
    speed_m_s: float
    stalk_speed_m_s: float
    stalk_s: float
    strike_from_m: float
    overrun_m: float
    aside_m: float  # by which its path misses the robot's centre

    @classmethod
    def random(cls, settings: Settings, rng: np.random.Generator) -> "Attack":
        predator = settings.predator
        touching_m = settings.robot.radius_m + predator.radius_m
        stalk_m_s, overrun_m = predator.stalk_speed_m_s, predator.overrun_m
        return cls(
            bearing_rad=math.radians(rng.uniform(*predator.angle_deg)),
            speed_m_s=(speed_m_s := rng.uniform(*predator.speed_m_s)),
            stalk_speed_m_s=speed_m_s if stalk_m_s is None else stalk_m_s,
            stalk_s=rng.uniform(1.0, 2.0),
            strike_from_m=touching_m + rng.uniform(*predator.strike_gap_m),
            overrun_m=settings.robot.radius_m if overrun_m is None else overrun_m,
            aside_m=predator.aim_m and rng.uniform(-predator.aim_m, predator.aim_m),
        )

    @cached_property
    def end_s(self) -> float:
        lost_s = _LAUNCH_S * (1 - self.stalk_speed_m_s / self.speed_m_s) / 2
        return self.stalk_s + lost_s + (self.strike_from_m + self.overrun_m) / self.speed_m_s

    def motion(self, time_s: float | Floats) -> tuple[Complexes, Complexes]:
        """The predator's place and velocity, in the frame that the robot had at the start."""
        speeds_m_s = (self.stalk_speed_m_s, self.speed_m_s)
        run_m, speed_m_s = _run(time_s - self.stalk_s, self.end_s - self.stalk_s, *speeds_m_s)
        outwards = cmath.rect(1, self.bearing_rad)
        return outwards * (self.strike_from_m - run_m + 1j * self.aside_m), -outwards * speed_m_s

    def contact_s(self, settings: Settings) -> float:
        """When it would touch a robot that stood still, or else pass nearest to it."""
        strike_s = np.linspace(self.stalk_s, self.end_s, 1000)
        places_m = self.motion(strike_s)[0]
        centres_m, radii_m = outline(settings)
        centres_m[:, 2] = middle_m(settings)
        gaps_m = gap_m(settings.predator, places_m[:, None], centres_m, radii_m)
        return float(strike_s[np.maximum(gaps_m, 0).argmin()])


@compiled()
def _run(
    time_s: float | Floats, end_s: float, stalk_m_s: float, strike_m_s: float
) -> tuple[Floats, Floats]:
    """Distance and speed, with time and distance counted from the start of the strike."""
    since_s = np.minimum(time_s, end_s)
    launching_s = np.minimum(np.maximum(since_s, 0.0), _LAUNCH_S)
    gained_m_s = (strike_m_s - stalk_m_s) * launching_s / _LAUNCH_S
    run_m = stalk_m_s * since_s + gained_m_s * (since_s - launching_s / 2)
    return run_m, (stalk_m_s + gained_m_s) * (time_s < end_s)


def outline(settings: Settings) -> tuple[Floats, Floats]:
    """Spheres that make up the body and cerci: centres in its frame (spheres, 3), and radii."""
    size_m, cerci = settings.robot.radius_m, cerci_m(settings)
    if settings.robot.kind == "hopper":
        along_m, girth_m = np.linspace(-0.4, 0.4, 5) * size_m, 0.2 * size_m
    else:
        along_m, girth_m = np.zeros(1), size_m
    centres = np.r_[along_m, cerci]
    radii = np.r_[np.full(len(along_m), girth_m), 0, 0]
    return np.column_stack([centres.real, centres.imag, np.zeros(len(centres))]), radii


def gap_m(predator: Predator, places_m: Any, centres_m: Floats, radii_m: Floats) -> Floats:
    """From the predator at each place to the nearest of some spheres; negative if it touches."""
    rise_m = 0.0 if predator.height_m else predator.radius_m - centres_m[:, 2]
    level_m = abs(places_m - centres_m[:, :2] @ [1, 1j])
    return (np.hypot(level_m, rise_m) - radii_m).min(axis=-1) - predator.radius_m
