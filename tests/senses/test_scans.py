"""One scene, as every kind of driver would send it."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar import Backend, behaviours
from instar.behaviours import scenarios
from instar.core.robot import Lidar
from instar.core.topics import CMD_VEL_RAW, SCAN, Signals
from instar.senses import scans
from tests.support import scan_of

WALL_FOLLOWING = behaviours.find("wall_following")


@cache
def lattice():
    return Backend(WALL_FOLLOWING.circuit(scenarios.load("wall_following")), "cpu")


def corner(front_m, left_m, lidar, first, span, beams, no_return):
    """What a lidar sees of a wall ahead and a wall to the left."""
    angles = first + span / beams * np.arange(beams)
    on_body = np.radians(lidar.get("yaw_deg", 0)) + angles * (-1 if lidar.get("upside_down") else 1)
    gaps = (front_m - lidar.get("x_m", 0), left_m - lidar.get("y_m", 0))
    facing = np.maximum([np.cos(on_body), np.sin(on_body)], 1e-9)
    ranges = (np.array(gaps)[:, None] / facing).min(axis=0)
    return scan_of(np.where(ranges < 5, ranges, no_return), first, span / beams)


def decision(controller, scan, lidar):
    changes = {"controller": controller, **{f"robot.lidar.{k}": v for k, v in lidar.items()}}
    made = WALL_FOLLOWING.controller(scenarios.load("wall_following", changes))
    made._steering._seeking = False  # or "slight left" would be hidden
    senses = Signals({SCAN: scan})
    if controller == "threshold":
        return made.act(0.0, senses)[CMD_VEL_RAW]
    return made.decode(lattice().infer(made.encode(0.0, senses)).response)[CMD_VEL_RAW]


@cache
def plain_decision(controller, scene):
    return decision(controller, corner(*scene, {}, -np.pi, 2 * np.pi, 360, np.inf), {})


mounts = st.fixed_dictionaries(
    {
        "x_m": st.floats(-0.05, 0.05),
        "y_m": st.floats(-0.05, 0.05),
        "yaw_deg": st.floats(-180, 180),
        "upside_down": st.booleans(),
    }
)


@pytest.mark.parametrize("controller", ["threshold", "mushroom_body"])
@given(
    scene=st.sampled_from([(0.36, 0.38), (0.9, 0.3), (0.9, 0.375), (0.7, 0.55), (9.0, 0.375)]),
    lidar=mounts,
    first=st.floats(-7, 7),
    clockwise=st.booleans(),
    partial=st.booleans(),
    beams=st.integers(240, 1500),
    no_return=st.sampled_from([np.inf, np.nan, 0.0, 6.0, -1.0]),
)
def test_every_layout_gives_the_same_decision(
    controller, scene, lidar, first, clockwise, partial, beams, no_return
):
    span = (-1 if clockwise else 1) * np.radians(270 if partial else 360)
    if partial:  # centred on the robot's nose
        first = np.radians(lidar["yaw_deg"]) * (1 if lidar["upside_down"] else -1) - span / 2
    odd = corner(*scene, lidar, first, span, beams, no_return)
    assert decision(controller, odd, lidar) == plain_decision(controller, scene)


def test_the_scenes_call_for_all_four_moves():
    scenes = [(0.36, 0.38), (0.9, 0.3), (0.9, 0.375), (0.7, 0.55)]
    assert len({plain_decision("mushroom_body", scene) for scene in scenes}) == 4


def test_minus_infinity_is_an_obstacle_and_the_robots_own_parts_are_not():
    assert abs(scans.points(scan_of([-np.inf, 0.1, 1, 2]), Lidar())) == pytest.approx(
        [0.001, 0.1, 1, 2]
    )
    assert len(scans.points(scan_of([0.1, 1, 2, 0.12]), Lidar(ignore_within_m=0.15))) == 2
