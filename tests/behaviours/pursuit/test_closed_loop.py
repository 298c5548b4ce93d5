from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from instar.behaviours import scenarios
from instar.behaviours.pursuit import prey
from instar.behaviours.pursuit.eye import Eye
from instar.behaviours.pursuit.prey import entry
from instar.core.geometry import frame_of
from instar.core.topics import EYE, GROUND_TRUTH, JOINT_STATES
from instar.core.vectors import IDENTITY, looking
from instar.senses.spotting import UNSEEN
from tests.support import episode

points = arrays(np.float64, 3, elements=st.floats(-1, 1))


@given(points, points)
def test_capture_is_found_anywhere_along_the_swept_path(start, end):
    shares = np.linspace(0, 1, 2001)
    distances = np.linalg.norm(start + shares[:, None] * (end - start), axis=1)
    share = entry(tuple(start), tuple(end), 0.5)
    if distances.min() < 0.499:
        assert share == pytest.approx(shares[np.argmax(distances <= 0.5)], abs=1e-3)
    elif distances.min() > 0.501:
        assert share is None


def flown(path, steps=20_000):
    settings = scenarios.load("pursuit", {"prey.path": path})
    velocities = np.diff(
        list(islice(prey.places(settings, np.random.default_rng(0)), steps)), axis=0
    )
    speeds = np.linalg.norm(velocities, axis=1)
    cosines = (velocities[1:] * velocities[:-1]).sum(axis=1) / speeds[1:] / speeds[:-1]
    return speeds * 200, np.degrees(np.arccos(cosines.clip(-1, 1)))


def test_prey_flies_as_the_manual_says():
    speeds, turns = flown("turning")
    assert (speeds.mean(), turns.mean() * 200) == pytest.approx((1.0, 120))
    _, turns = flown("erratic")
    assert turns[turns > 1] == pytest.approx(60)
    assert (turns > 1).sum() / 100 == pytest.approx(3, rel=0.15)


def test_a_recorded_track_is_played_at_the_asked_speed_and_never_jumps(tmp_path):
    rows = "".join(f"a,{t},{np.cos(t / 50)},{np.sin(t / 50)},0\n" for t in range(100))
    (tmp_path / "t.csv").write_text("Track,Time s,X,Y,Z\n" + rows)
    speeds, turns = flown(tmp_path / "t.csv", steps=2000)
    assert speeds == pytest.approx(1.0, rel=1e-3)
    assert turns.max() < 2


def test_the_eye_is_late_and_has_a_field_of_view():
    eye, seen = Eye(scenarios.load("pursuit", {"eye.noise_deg": 0}), 0.005), []
    for step in range(16):
        eye.show(IDENTITY, (0.0, 0.0), looking(np.radians(7 * step), 0)[0])
        seen.append(eye.read())
    assert np.degrees(np.arctan2(seen[14].y, seen[14].x)) == pytest.approx(7 * (14 - 6))
    assert seen[15] == UNSEEN


@pytest.mark.parametrize(
    "changes",
    [{"backend": "cpu"}, {"backend": "emulator"}, {"controller": "proportional_navigation"}],
)
def test_turning_prey_is_caught_on_a_nearly_straight_course(changes):
    for seed in range(3):
        metrics, _ = episode("pursuit", changes | {"seed": seed})
        assert metrics["success"]
        assert 1 <= metrics["time_ratio"] < 1.25


@pytest.mark.parametrize("controller", ["gain_field", "proportional_navigation"])
@pytest.mark.parametrize("hard", [{"prey.speed_ratio": 0.8}, {"prey.distance_m": 3}])
def test_fast_prey_and_far_prey_are_caught_on_the_first_pass(controller, hard):
    changes = {"controller": controller, "backend": "cpu"} | hard
    assert sum(episode("pursuit", changes | {"seed": n})[0]["success"] for n in range(8)) >= 7


@pytest.mark.parametrize("latency_s", [0.01, 0.05])
def test_turning_prey_is_caught_with_a_latency_that_it_was_not_told(latency_s):
    settings = scenarios.load("pursuit", {"eye.latency_s": latency_s})
    assert settings.control.latency_s == 0.03
    changes = {"eye.latency_s": latency_s, "duration_s": 1.5}
    assert sum(episode("pursuit", changes | {"seed": n})[0]["success"] for n in range(10)) >= 8


@pytest.mark.parametrize("fault", ["faults.sensor_delay_s", "faults.command_delay_s"])
def test_turning_prey_is_caught_when_turns_are_felt_late(fault):
    changes = {fault: 0.02, "duration_s": 1.5}
    assert sum(episode("pursuit", changes | {"seed": n})[0]["success"] for n in range(10)) >= 8


def test_a_file_or_a_drive_with_the_eyes_latency_alone_tells_the_controller(tmp_path):
    (tmp_path / "s.yaml").write_text("behaviour: pursuit\neye: {latency_s: 0.08}")
    assert scenarios.load(tmp_path / "s.yaml").control.latency_s == 0.08
    for name in ("pursuit", "drone_pursuit"):
        driven = scenarios.for_robot(name, {"eye.latency_s": 0.09})
        assert driven.control.latency_s == 0.09


def test_gaze_holds_still_while_the_body_turns_within_its_limit():
    _, steps = episode("pursuit", {"backend": "cpu", "prey.path": "straight", "prey.spread_deg": 0})
    bodies = np.array([frame_of(step[GROUND_TRUTH].orientation) for step in steps[:40]])
    heads = bodies @ [
        np.transpose(looking(*step[JOINT_STATES].positions_rad)) for step in steps[:40]
    ]
    assert np.ptp(heads[:, :, 0], axis=0).max() < 0.5 * np.ptp(bodies[:, :, 0], axis=0).max()
    rates = [np.linalg.norm(step[GROUND_TRUTH].twist.angular) for step in steps]
    assert max(rates) < np.radians(720) * 1.01


def test_prey_out_of_sight_is_searched_for_and_is_no_first_pass():
    outcomes = [episode("pursuit", {"prey.spread_deg": 180, "seed": seed}) for seed in range(6)]
    lost = [metrics for metrics, steps in outcomes if steps[0][EYE] == UNSEEN]
    assert len(lost) >= 3
    assert all(metrics["captured"] for metrics in lost)
    assert not all(metrics["success"] for metrics in lost)


def test_the_posters_rule_needs_damping():
    def successes(gain):
        changes = {"controller": "poster", "backend": "cpu", "control.poster_head_gain": gain}
        changes |= {"prey.path": "straight", "duration_s": 1}
        return sum(episode("pursuit", changes | {"seed": n})[0]["success"] for n in range(8))

    assert successes(1.0) <= 2 < 5 <= successes(0.5)


def test_it_catches_real_insects_at_their_own_speed(data):
    path = data / "flight" / "flydra_tracks_moving.csv"
    assert (
        sum(
            episode("pursuit", {"prey.path": path, "prey.speed_ratio": 0.075, "seed": n})[0][
                "success"
            ]
            for n in range(5)
        )
        >= 4
    )
