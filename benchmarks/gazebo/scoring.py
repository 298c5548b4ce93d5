"""A Gazebo log, judged by the scores of our own simulator's worlds."""

import cmath
from collections.abc import Callable

import numpy as np

from benchmarks.gazebo import robot
from benchmarks.gazebo.log import Log, Step
from instar.behaviours.route_following.simulation import score as routes
from instar.behaviours.route_following.simulation.true_route import TrueRoute
from instar.behaviours.wall_following import world as walls
from instar.core.contracts import Metrics
from instar.core.geometry import Pose
from instar.core.settings import Scenario
from instar.sim.arena import Arena
from instar.sim.true_state import TrueState


def wall_following(log: Log, arena: Arena, settings: Scenario) -> tuple[Metrics, str]:
    state = _at_the_start(log, arena, settings)
    score = walls.Score(state, settings.control)

    def moved(number: int, _: Step) -> None:
        if number < settings.steps:
            score.moved()

    _replay(log, state, settings, moved)
    return score.metrics(), score.outcome()


def route_following(log: Log, lesson: Log, arena: Arena, settings: Scenario) -> tuple[Metrics, str]:
    """Against the path that the robot truly took in the lesson."""
    state = _at_the_start(log, arena, settings)
    poses = [Pose.of(step.truth) for step in lesson.steps(0.1)]
    score = routes.Score(state, TrueRoute(arena, poses), settings)

    def moved(number: int, step: Step) -> None:
        if number < settings.steps and not score.settled:  # where our simulator's episode ends
            score.moved(step.command)

    _replay(log, state, settings, moved)
    return score.metrics(), score.outcome()


def contacts(log: Log, arena: Arena, settings: Scenario) -> int:
    _replay(log, state := _at_the_start(log, arena, settings), settings, lambda *_: None)
    return len(state.contacts_m)


def fidelity(log: Log, arena: Arena) -> dict[str, float | None]:
    """Evidence that Gazebo was the world that it was meant to be."""
    truth, odometry = (
        Pose.of(series.at(log.now_s)).since(Pose.of(series.values[0]))
        for series in (log.truth, log.odometry)
    )
    return {
        "odometry_error_m": abs(truth.place_m - odometry.place_m),
        "scan_error_m": _scan_error_m(log, arena),
        "real_time_factor": (log.now_s - log.truth.times_s[0]) / log.wall_time_s,
    }


def _scan_error_m(log: Log, arena: Arena) -> float | None:
    """The median gap between a beam and the map, where either has a wall in the lidar's range."""
    gaps_m = []
    for time_s, scan in zip(log.scans.times_s, log.scans.values, strict=True):
        place_m, yaw_rad = Pose.of(log.truth.at(time_s))
        angles_rad = scan.angle_min_rad + scan.angle_increment_rad * np.arange(len(scan.ranges_m))
        rays_m = robot.FARTHEST_M * np.exp(1j * (yaw_rad + angles_rad.astype(float)))
        true_m = robot.FARTHEST_M * arena.cast(
            place_m + cmath.rect(robot.LIDAR_X_M, yaw_rad), rays_m
        )
        seen_m = scan.ranges_m.clip(0, robot.FARTHEST_M)
        gaps_m.append(abs(seen_m - true_m)[np.minimum(seen_m, true_m) < robot.FARTHEST_M])
    return float(np.median(all_m)) if len(all_m := np.concatenate(gaps_m)) else None


def _at_the_start(log: Log, arena: Arena, settings: Scenario) -> TrueState:
    return TrueState(arena, settings.robot.radius_m, log.truth.values[0])


def _replay(
    log: Log, state: TrueState, settings: Scenario, moved: Callable[[int, Step], None]
) -> None:
    """Contacts count to the end of the log, even after the score has stopped."""
    for number, step in enumerate(log.steps(settings.period_s)):
        state.moved(step.truth, touching=step.touching)
        moved(number, step)
