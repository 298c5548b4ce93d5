import math
from dataclasses import replace

import numpy as np
import pytest

from instar import Backend, behaviours
from instar.behaviours import scenarios
from instar.behaviours.odour_tracking import model
from instar.behaviours.odour_tracking.controller import Steering
from instar.behaviours.odour_tracking.world import concentration
from instar.core.signals import Odometry, Twist, Vector
from instar.core.topics import CMD_VEL_RAW, GROUND_TRUTH, ODOM, ODOUR, WIND, Signals
from instar.sim.wind import Puffs
from tests.support import episode

REACH = {"backend": "cpu", "plume.until": "reached"}


def test_puffs_drift_and_spread_as_a_random_walk():
    puffs = Puffs(500, 0.1 + 0.1j, np.random.default_rng(0))
    for _ in range(170):
        puffs.advance(0.5, 0.1)
    places = puffs.places_m[abs(puffs.ages_s - 16) < 1]
    assert len(places) == pytest.approx(1000, rel=0.1)
    assert (places.real.mean(), places.imag.std()) == pytest.approx((8, 0.4), rel=0.07)


def test_a_puff_keeps_its_odour_as_it_grows():
    puffs = Puffs(0, 0j, np.random.default_rng(0))
    peaks = []
    for age_s in (0.0, 17.5):
        puffs.places_m, puffs.ages_s = np.zeros(1, complex), np.array([age_s])
        peaks.append(concentration(puffs, np.zeros(1, complex))[0])
    assert peaks == pytest.approx([8**1.5, 1.0])  # radii of 0.05 m and the square root of 0.02


@pytest.mark.parametrize("backend", ["cpu", "emulator"])
def test_projection_neurons_fire_as_leaky_integrators_should(backend):
    lobe = model.load(None, 0.1)
    counts = np.random.default_rng(0).poisson(
        np.repeat([0.8, 4.8], lobe.receptors), (40, 2 * lobe.receptors)
    )
    with Backend(lobe, backend) as running:
        rates = np.mean([running.infer(request).response for request in counts], axis=0)
    # At twice the threshold, the period is 20 ms times ln 2.
    assert rates == pytest.approx([0, 1 / (0.02 * np.log(2))], abs=7)


def test_its_own_headwind_is_not_taken_for_the_wind():
    steering = Steering(scenarios.load("odour_tracking"))
    driving = Odometry((0, 0, 0), (0, 0, 0, 1), Twist.planar(0.3, 0))
    # A light wind from behind, which the robot outruns and so feels from ahead.
    steering.locate(0.0, Signals({ODOM: driving, WIND: Vector(-0.2, 0.01, 0)}))
    twist = steering.command(True, True)[CMD_VEL_RAW]
    assert (twist.linear[0], abs(twist.angular[2])) == (0, 2.0)


@pytest.mark.parametrize(
    "changes",
    [
        {"plume.kind": "sparse", "plume.strength": 0.03},
        {"plume.background": 1, "backend": "emulator"},
        {"sensor.kind": "mox", "plume.strength": 30},
        {"controller": "adaptive_threshold", "plume.background": 1},
    ],
)
def test_it_reaches_the_source(changes):
    metrics, steps = episode("odour_tracking", REACH | changes)
    assert metrics["success"]
    path_m = np.array([step[GROUND_TRUTH].position_m for step in steps])
    driven_m = np.linalg.norm(np.diff(path_m, axis=0), axis=1).sum()
    straight_m = np.linalg.norm(path_m[0]) - 0.5  # to within half a metre of the source
    assert metrics["path_ratio"] == pytest.approx(driven_m / straight_m, abs=0.01)
    assert driven_m < 3 * straight_m


def test_it_stops_at_the_source():
    metrics, _ = episode("odour_tracking", {"plume.kind": "steady"})
    assert metrics["stopped"]
    assert metrics["stop_distance_m"] < 0.5


def test_with_no_odour_it_neither_arrives_nor_stops():
    metrics, _ = episode(
        "odour_tracking", {"plume.strength": 0, "backend": "cpu", "duration_s": 90}
    )
    assert not metrics["success"]
    assert not metrics["stopped"]


@pytest.mark.parametrize(
    ("controller", "blind"), [("fixed_threshold", True), ("adaptive_threshold", False)]
)
def test_in_a_background_the_plume_makes_no_difference_to_the_fixed_threshold(controller, blind):
    def commands(strength):
        changes = {"controller": controller, "plume.background": 1, "plume.strength": strength}
        steps = episode("odour_tracking", changes | {"duration_s": 15})[1]
        return [step[CMD_VEL_RAW] for step in steps]

    assert (commands(0) == commands(1)) == blind


def test_a_metal_oxide_sensor_falls_slowly():
    _, steps = episode("odour_tracking", REACH | {"sensor.kind": "mox", "plume.strength": 1000})
    readings = np.array([step[ODOUR].concentrations[0] for step in steps])
    assert (readings[10:] / readings[:-10])[readings[:-10] > 1].min() > 0.92 * np.exp(-1 / 5)


def test_it_tracks_in_recorded_wind(data):
    recorded = REACH | {"wind.file": data / "wind" / "TOA5_2012_06_07_1245.dat"}
    assert (
        sum(episode("odour_tracking", recorded | {"seed": n})[0]["success"] for n in range(3)) >= 2
    )


def test_the_benchmarks_seeds_walk_its_grid_of_starts():
    def start(seed):
        return episode("plume_benchmark", {"seed": seed, "duration_s": 0.04, "backend": "cpu"})[1][
            0
        ]

    assert [start(seed)[GROUND_TRUTH].position_m[0] for seed in (0, 80, 239)] == [4, 6, 8]
    assert start(0)[ODOUR].concentrations[0] == 0 < start(16)[ODOUR].concentrations[0]


@pytest.mark.parametrize("task", ["constant", "sparse", "one_switch"])
def test_it_finds_the_benchmarks_source(task):
    assert episode("plume_benchmark", {"plume.benchmark": task, "seed": 100})[0]["success"]


def test_one_pose_that_is_not_a_number_spoils_no_command():
    settings = scenarios.load("odour_tracking", {"controller": "adaptive_threshold"})
    steps = episode("odour_tracking", {"controller": "adaptive_threshold", "duration_s": 3})[1]
    steps[10][ODOM] = replace(steps[10][ODOM], orientation=(math.nan,) * 4)
    controller = behaviours.find("odour_tracking").controller(settings)
    turns = [controller.act(n / 10, step)[CMD_VEL_RAW].angular[2] for n, step in enumerate(steps)]
    assert math.isfinite(sum(turns))
