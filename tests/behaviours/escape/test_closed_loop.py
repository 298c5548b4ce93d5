import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.backends import Backend
from instar.behaviours import scenarios
from instar.behaviours.escape import air, model
from instar.behaviours.escape.controller import Steering
from instar.core.topics import CERCUS_LEFT, CMD_VEL_RAW, GROUND_TRUTH
from tests.support import episode


@given(st.floats(0, 6.28), st.floats(0.01, 0.05))
def test_the_bow_wave_has_no_curl_and_is_mirrored_in_the_ground(angle, distance):
    def flow(offset, up=0.0):
        return air.bow_wave(np.array([offset]), up, 0.3 + 0.1j, 0.005)[0]

    at, step = distance * np.exp(1j * angle), 1e-6
    along_x = (flow(at + step) - flow(at - step)) / (2 * step)
    along_y = (flow(at + 1j * step) - flow(at - 1j * step)) / (2 * step)
    assert along_x.imag == pytest.approx(along_y.real, abs=1e-4)
    assert flow(at, 1e-4) == pytest.approx(flow(at, -1e-4))


def test_far_ahead_the_flow_is_twice_that_of_a_free_sphere():
    flow = air.bow_wave(np.array([0.5 + 0j]), 0.004, 0.3, 0.005)
    assert flow == pytest.approx(2 * 0.3 * (0.005 / 0.5) ** 3, rel=1e-2)


def test_eddies_have_the_size_that_the_setting_gives():
    settings = scenarios.load("escape", {"wind.eddies": 0.2})
    blocks = air.background(settings, np.random.default_rng(0))
    left, right = np.concatenate([next(blocks) for _ in range(100)]).T
    ratio = np.mean(abs(left - right) ** 2) / np.mean(abs(left + right) ** 2 / 4)
    assert np.sqrt(ratio / 2) == pytest.approx(0.2, rel=0.1)


def test_it_jumps_clear_lands_and_is_ready_for_the_next_strike():
    metrics, steps = episode(
        "escape", {"backend": "emulator", "predator.attacks": 3, "duration_s": 30}
    )
    assert (metrics["success"], metrics["strikes_survived"], metrics["false_jumps"]) == (True, 3, 0)
    assert metrics["direction_error_deg"] < 15
    heights = np.array([step[GROUND_TRUTH].position_m[2] for step in steps])
    # A 0.8 m/s take-off at 45 degrees rises 16 mm.
    assert heights.max() - heights[0] == pytest.approx(0.016, abs=0.003)
    assert heights[-1] == pytest.approx(heights[0], abs=2e-4)
    assert min(step[CERCUS_LEFT].z for step in steps) < -0.3  # it feels its own jump


@pytest.mark.parametrize(
    ("changes", "survives"),
    [
        ({"controller": "tag"}, True),
        ({"controller": "none"}, False),
        ({"controller": "threshold"}, True),
        ({"controller": "logistic"}, True),
        ({"predator.angle_deg": 0}, False),
        ({"predator.speed_m_s": 5}, False),
    ],
)
def test_who_survives(changes, survives):
    metrics, _ = episode("escape", {"backend": "cpu"} | changes)
    assert (metrics["success"], metrics["caught"]) == (survives, not survives)


def test_jumping_at_everything_is_no_way_to_succeed():
    metrics, _ = episode("escape", {"backend": "cpu", "control.air_scale": 0.01})
    assert metrics["false_jumps"] > 5
    assert not metrics["success"]


def test_it_sits_out_real_wind(data):
    wind = {"wind.file": data / "wind" / "TOA5_2012_06_07_1245.dat", "predator.enabled": False}
    metrics, steps = episode("escape", wind | {"backend": "cpu", "duration_s": 60})
    assert metrics["false_jumps"] <= 1
    speeds = [np.hypot(step[CERCUS_LEFT].x, step[CERCUS_LEFT].y) for step in steps]
    assert np.mean(speeds) == pytest.approx(0.018 * 1.8, rel=0.5)


def test_a_wheeled_robot_turns_away_and_dashes_forward():
    robot = {"robot.kind": "wheeled", "robot.max_speed_m_s": 0.4, "robot.max_turn_rad_s": 2}
    flight, turned, run = Steering(scenarios.load("escape", robot)), 0.0, 0.0
    flight.start(0.0, attack_rad=np.radians(120))
    for time_s in np.arange(0, 3, 0.005):
        flight.armed(time_s)
        twist = flight.command()[CMD_VEL_RAW]
        turned, run = turned + 0.005 * twist.angular[2], run + 0.005 * twist.linear[0]
    assert (np.degrees(turned), run) == pytest.approx((-60, 0.4), rel=0.02)


def test_the_chip_form_follows_the_float_form():
    ganglion = model.load(scenarios.load("escape")).ganglion
    inputs = np.random.default_rng(0).normal(0, 0.1, (300, 16))
    with Backend(ganglion, "emulator") as chip:
        logits = [chip.infer(request).response[0] + ganglion.chip_threshold for request in inputs]
    # It measures 0.963: each tanh has 24 levels a sign, and these inputs use few of them.
    assert np.corrcoef(logits, ganglion.tag.logit(inputs))[0, 1] > 0.96


def test_a_freshly_trained_model_escapes(instar, monkeypatch):
    from instar.behaviours.escape import training  # loads torch

    for name, fewer in {"_ROUNDS": 2, "_HARD_NEGATIVES": 1000, "_BEARING_STEPS": 600}.items():
        monkeypatch.setattr(training, name, fewer)
    quick = ("--set", "training.minutes=10", "--seed", 5)
    scores = instar.json("train", "escape", *quick, "--out", "m.npz")["scores"]
    assert min(scores["tag_in_time"], scores["chip_in_time"]) > 0.9
    assert scores["direction_error_deg"] < 5
    trials = [episode("escape", {"model": instar.folder / "m.npz", "seed": n}) for n in range(5)]
    assert all(metrics["success"] for metrics, _ in trials)
