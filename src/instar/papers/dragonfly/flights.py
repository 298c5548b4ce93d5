"""First passes at prey that flies straight, and how far the line of sight turns in them."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from instar.behaviours.pursuit import Pursuit
from instar.behaviours.pursuit.settings import Settings
from instar.control.control_step import ControlStep
from instar.control.guarded_robot import GuardedRobot
from instar.core.arrays import Floats
from instar.core.geometry import frame_of
from instar.core.topics import GROUND_TRUTH, MARKERS
from instar.core.vectors import cross, unit

SETTLED_S = 0.1  # the first turn, onto a course, is over by then
NEAR_M = 0.1  # any nearer, the least miss swings the line of sight


@dataclass(frozen=True)
class Flight:
    flyer_m: Floats  # (steps, 3)
    prey_m: Floats
    period_s: float
    captured: bool

    def crossing_m(self) -> float:
        """How far the prey flies across the first line of sight."""
        line = unit(self.prey_m[0] - self.flyer_m[0])
        return float(np.linalg.norm(cross(line, self.prey_m[-1] - self.prey_m[0])))

    def sight_turn_deg(self) -> Floats:
        """At each step from `SETTLED_S` to `NEAR_M`, the line of sight's angle from its first."""
        lines = (self.prey_m - self.flyer_m)[round(SETTLED_S / self.period_s) :]
        ranges_m = np.linalg.norm(lines, axis=1)
        lines = (lines / ranges_m[:, None])[np.minimum.accumulate(ranges_m) > NEAR_M]
        return np.degrees(np.arccos(np.clip(lines @ lines[0], -1, 1)))

    def sight_rate_deg_s(self) -> float:
        """Its mean rate over that time, which is zero in parallel navigation."""
        turn_deg = self.sight_turn_deg()
        return float(turn_deg[-1] / (max(len(turn_deg) - 1, 1) * self.period_s))


def fly(changes: dict[str, Any], seed: int) -> Flight:
    """The default world with these settings changed, on the floating-point circuit."""
    behaviour = Pursuit()
    settings = Settings.model_validate(
        {"behaviour": "pursuit", "seed": seed, "prey": {"path": "straight"}} | changes
    )
    control, places = ControlStep(behaviour, settings), []
    circuits = {name: load().float_form() for name, load in behaviour.circuits(settings).items()}
    with closing(GuardedRobot(behaviour, settings)) as robot:
        world = robot.world
        while not robot.out_of_time:
            signals = robot.sense()
            truth, prey_m = signals[GROUND_TRUTH], signals[MARKERS].markers[0].points_m[0]
            places.append((truth.position_m, prey_m))
            if world.done or (prey_m - truth.position_m) @ frame_of(truth.orientation)[:, 0] < 0:
                break
            robot.command(control.run(robot.stamp_ns / 1e9, robot.senses, circuits))
            robot.step()
        flyer_m, prey_m = np.array(places).transpose(1, 0, 2)
        return Flight(flyer_m, prey_m, settings.period_s, bool(world.metrics()["success"]))
