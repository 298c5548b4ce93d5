"""Whether and how soon the flyer captures its prey."""

import math
from array import array
from typing import TYPE_CHECKING

import numpy as np

from instar.behaviours.pursuit.settings import Settings
from instar.core.arrays import Floats
from instar.core.contracts import Metrics
from instar.sim.drawing import draw_chase

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def entry(start_m: Floats, end_m: Floats, radius_m: float) -> float | None:
    """The share of a straight move at which it first comes within a radius of the origin."""
    move = end_m - start_m
    a, b, c = move.dot(move), start_m.dot(move), start_m.dot(start_m) - radius_m**2
    if c <= 0:
        return 0.0
    if b >= 0 or b * b < a * c:
        return None
    share = (-b - math.sqrt(b * b - a * c)) / a
    return float(share) if share <= 1 else None


class Score:
    """Success is capture on the first pass, which ends when the prey is behind the flyer."""

    def __init__(self, settings: Settings, prey_m: Floats) -> None:
        self._settings = settings
        self._prey_m = self._offset_m = prey_m
        self._path = array("d", [0, 0, 0, *prey_m])
        self._steps = self._flips = 0
        self._turn = 0.0
        self._first_pass = True
        self._captured_s: float | None = None
        self._optimum_s: float | None = None

    @property
    def captured(self) -> bool:
        return self._captured_s is not None

    def steered(self, turn: float) -> None:
        self._flips += turn * self._turn < 0
        self._turn = turn or self._turn

    def moved(self, flyer_m: Floats, heading: Floats, prey_m: Floats) -> None:
        settings, offset_m = self._settings, prey_m - flyer_m
        self._time_the_optimum(self._prey_m, prey_m)
        if self._captured_s is None:
            share = entry(self._offset_m, offset_m, settings.prey.capture_radius_m)
            if share is not None:
                self._captured_s = (self._steps + share) * settings.period_s
            elif offset_m.dot(heading) < 0:
                self._first_pass = False
        self._prey_m, self._offset_m = prey_m, offset_m
        self._steps += 1
        self._path.extend(flyer_m.tolist() + prey_m.tolist())

    def _time_the_optimum(self, before_m: Floats, after_m: Floats) -> None:
        """When a flyer that knew the prey's future, and flew straight, would capture it."""
        if self._optimum_s is None:
            settings = self._settings
            stride_m = settings.robot.max_speed_m_s * settings.period_s
            reach_m = settings.prey.capture_radius_m + stride_m * self._steps
            short_m = math.hypot(*before_m) - reach_m, math.hypot(*after_m) - reach_m - stride_m
            if short_m[1] <= 1e-9:
                share = max(short_m[0], 0) / max(short_m[0] - short_m[1], 1e-12)
                self._optimum_s = (self._steps + share) * settings.period_s

    def metrics(self) -> Metrics:
        success, captured_s = self.captured and self._first_pass, self._captured_s
        return {
            "success": success,
            "captured": self.captured,
            "capture_time_s": captured_s,
            "time_ratio": captured_s / self._optimum_s
            if success and captured_s and self._optimum_s
            else None,
            "sign_flips_per_s": self._flips * self._settings.rate_hz / max(self._steps, 1),
        }

    def outcome(self) -> str:
        if self._captured_s is None:
            return "The prey got away."
        how = "on the first pass" if self._first_pass else "after a miss"
        return f"The flyer captured the prey {how}, in {self._captured_s:.2f} s."

    def draw(self, figure: "Figure") -> None:
        flyer_m, prey_m = np.reshape(self._path, (-1, 2, 3)).transpose(1, 0, 2)
        draw_chase(figure, flyer_m, prey_m, every=max(1, self._steps // 16))
