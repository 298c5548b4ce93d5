"""Whether the sensor checks accuse a healthy robot, in simulated time. It needs INSTAR_DATA.

Each behaviour drives a TurtleBot3 in every shipped and public map, with its circuit and its
drifting odometry. In wall following the safety machine of a simulation is not given odometry, so
the checks are run beside it, on the scan, the odometry and the commands, as they are in a drive.
"""

import itertools
import os
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks import Figures
from benchmarks.results.wall_following import MAPS
from instar.behaviours import scenarios
from instar.control.sensor_checks import SensorChecks
from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL, ODOM, SCAN
from instar.lab.loop import Loop
from instar.lab.start_circuits import start_backend

SHIPPED = ("hall", "l_room", "offices", "pillars", "two_rooms")
HOUR_S = 3600
FIRST_SEED = 500


def _episode(settings: Scenario) -> tuple[float, int]:
    """The time for which the robot was told to move, and the steps with a fault."""
    checks = SensorChecks(settings.robot, settings.period_s, (SCAN, ODOM))
    moves = faults = 0
    with closing(Loop(settings, start_backend(settings))) as loop:
        while not loop.robot.over:
            time_s, signals = loop.robot.stamp_ns / 1e9, loop.step()
            for topic in (ODOM, SCAN):
                checks.accept(time_s, topic, signals[topic], time_s)
            checks.commanded(time_s, signals[CMD_VEL])
            moves += signals[CMD_VEL] != Twist()
            faults += bool(checks.fault() or loop.robot.safety.sensors.fault())
    return moves * settings.period_s, faults


def _hour(behaviour: str, noise: dict[str, float]) -> dict[str, float]:
    maps = [*SHIPPED, *(Path(os.environ["INSTAR_DATA"], "maps", name) for name in MAPS)]
    episodes, used = [], set()
    for seed in itertools.count(FIRST_SEED):
        for place in maps:
            changes = {"robot": "turtlebot3_burger", "seed": seed, "world.map": place} | noise
            try:
                episodes.append(_episode(scenarios.load(behaviour, changes)))
            except InputError as error:  # the map has no room for a route
                print(error)
                continue
            used.add(place)
        if (moving_s := sum(seconds for seconds, _ in episodes)) >= HOUR_S:
            break
    faults = sum(count for _, count in episodes)
    return {"maps": len(used), "episodes": len(episodes), "moving_s": moving_s, "faults": faults}


def run() -> Iterator[Figures]:
    yield Figures("wall_following", _hour("wall_following", {}))
    yield Figures("wall_following, noiseless lidar", _hour("wall_following", {"sensor.noise_m": 0}))
    yield Figures("route_following", _hour("route_following", {}))
