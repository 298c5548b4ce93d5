import math

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.wall_following.controller import Arcs, teacher
from instar.behaviours.wall_following.world import WallWorld
from instar.core.geometry import Pose
from instar.core.robot import Robot
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL, GROUND_TRUTH, Signals
from instar.importers.distances import LABELS
from instar.importers.tables import read_table
from tests import support
from tests.support import wall_at


def episode(**overrides):
    """Metrics, and the path as an array."""
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    metrics, steps = support.episode(
        "wall_following", {"backend": "cpu", "duration_s": 70} | overrides
    )
    return metrics, np.array([step[GROUND_TRUTH].position_m[:2] for step in steps])


def test_the_baseline_gives_every_label_of_the_recordings(data):
    table = read_table(data / "wall_following" / "sensor_readings_2.data")
    moves = map(teacher, table.numbers(0), table.numbers(1))
    assert [LABELS[move] for move in moves] == table.labels(-1)


def test_arcs_are_in_the_recordings_order_and_measured_from_the_rim():
    scan = wall_at(0.5, bearing_rad=np.pi / 2)
    front, left, right, back = Arcs(Robot(), 4).distances(scan, 0.5, Pose())
    assert (front, left, right, back) == pytest.approx((1.6, 0.6, 5.0, 1.6), abs=1e-3)
    assert Arcs(Robot(), 24).distances(scan, 0.5, Pose()).argmin() == 18  # US19


@pytest.mark.parametrize(
    ("controller", "sensor", "side"),
    [
        ("mushroom_body", "lidar", "right"),
        ("mushroom_body", "sonar", "left"),
        ("threshold", "lidar", "left"),
        ("threshold", "sonar", "right"),
    ],
)
def test_it_goes_round_a_room_with_the_wall_on_its_side(controller, sensor, side):
    changes = {"controller": controller, "sensor.kind": sensor, "control.side": side}
    metrics, steps = support.episode(
        "wall_following", changes | {"world.map": "l_room", "duration_s": 60}
    )
    assert metrics["success"]
    to_the_left_rad = sum(step[CMD_VEL].angular[2] for step in steps) / 10
    assert (-to_the_left_rad if side == "left" else to_the_left_rad) > math.pi


@pytest.mark.parametrize("scale", [0.3, 0.8])
def test_wall_scale_sets_the_distance_that_it_keeps(scale):
    start = [0.2 + 0.7 * scale, 1.5, np.pi / 2]
    _, path = episode(
        world__map="pillars", world__start=start, control__wall_scale=scale, duration_s=20
    )
    assert 0.49 * scale < np.median(path[:, 0]) - 0.2 < 0.91 * scale


def test_it_finds_a_wall_from_open_space():
    _, path = episode(world__map="pillars", world__start=[5, 5, 0], duration_s=30)
    assert path[:, 0].max() > 9.4


def test_it_leaves_a_pillar_that_it_circles():
    _, path = episode(world__map="pillars", world__start=[3, 2.35, 0])
    round_pillar = (path - 3) @ [1, 1j]
    assert np.ptp(np.unwrap(np.angle(round_pillar))) > 2 * np.pi
    assert abs(round_pillar[-1]) > 2


def test_it_squeezes_out_from_between_four_pillars(data):
    sandbox = data / "maps" / "tb3_sandbox" / "tb3_sandbox.yaml"
    metrics, path = episode(world__map=sandbox, world__start=[0.55, -0.55, 0], duration_s=70)
    assert metrics["success"]
    assert np.hypot(*path[-100:].T).min() > 1.8  # beyond the nine pillars


def test_driving_into_a_wall_is_a_contact_and_a_failure():
    world = WallWorld(scenarios.load("wall_following", {"world.start": [1, 3, np.pi]}))
    for _ in range(50):
        world.step(Signals({CMD_VEL: Twist.planar(0.3, 0)}))
    metrics = world.metrics()
    world.close()
    assert metrics["contacts"] >= 1
    assert not metrics["success"]
    assert metrics["distance_m"] == pytest.approx(0.8, abs=0.05)
