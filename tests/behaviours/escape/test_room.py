import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.backends import Backend
from instar.behaviours import scenarios
from instar.behaviours.escape import air, examples, model
from instar.behaviours.escape.controller import Steering
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.core.signals import Twist
from instar.core.topics import ALARM, CMD_VEL, CMD_VEL_RAW
from tests.support import episode


@given(st.floats(0, 6.28), st.floats(0.3, 2))
def test_a_tall_cylinder_moves_the_air_as_an_endless_one_does(angle, distance):
    at, velocity = distance * np.exp(1j * angle), 0.7 - 0.2j
    flow = air.cylinder_wave(np.array([at]), 0.15, velocity, 0.3, 1e4)[0]
    assert flow == pytest.approx(np.conj(velocity * 0.3**2 / at**2), rel=1e-4)


def test_from_afar_a_cart_is_a_dipole_of_twice_its_own_and_its_images_volume():
    flow = air.cylinder_wave(np.array([30 + 0j]), 0.15, 1.0, 0.3, 0.6)[0]
    assert flow == pytest.approx(2 * (np.pi * 0.3**2 * 1.2) / (2 * np.pi * 30**3), rel=0.01)


@pytest.mark.parametrize("speed_m_s", [0.5, 1.5])
@pytest.mark.parametrize("attack_rad", np.radians([-180, -135, -91, -89, -30, 0, 45, 90, 170]))
def test_a_dodge_sets_off_at_once_and_ends_clear_of_the_carts_path(speed_m_s, attack_rad):
    settings = scenarios.load("room_escape", {"robot.max_speed_m_s": speed_m_s})
    dodge, pose = Steering(settings), Pose()
    dodge.start(0.0, attack_rad)
    assert abs(dodge.command()[CMD_VEL_RAW].linear[0]) == speed_m_s
    for time_s in np.arange(0, 2, 0.005):
        dodge.armed(time_s)
        pose = pose.after(dodge.command()[CMD_VEL_RAW], 0.005)
    place_m = pose.place_m / np.exp(1j * attack_rad)
    assert place_m.real < 0
    assert abs(place_m.imag) > 0.5


@pytest.mark.parametrize("angle_deg", [0, 100, 200, 270])
def test_it_dodges_a_cart_from_any_side(angle_deg):
    changes = {"predator.angle_deg": angle_deg, "wind.draught_m_s": 0.05, "predator.aim_m": 0}
    metrics, _ = episode("room_escape", changes)
    assert metrics["success"]
    assert 0.25 < metrics["warning_s"] < 1.2
    assert metrics["direction_error_deg"] < 45  # the right side of the four


def test_a_rover_that_stands_still_is_hit():
    metrics, _ = episode("room_escape", {"controller": "none"})
    assert (metrics["caught"], metrics["warning_s"]) == (True, None)


def test_a_slow_robot_stays_put_and_points_at_the_threat():
    changes = {"robot": "turtlebot3_burger", "predator.angle_deg": 90, "predator.aim_m": 0}
    metrics, steps = episode("room_escape", changes)
    assert {step[CMD_VEL] for step in steps} == {Twist()}
    assert (steps[0][ALARM].y, steps[-1][ALARM].y) == pytest.approx((0, 1), abs=0.15)
    assert metrics["caught"]
    assert metrics["warning_s"] > 0.1


@pytest.mark.parametrize("draught_m_s", [0.1, 0.2])
def test_false_alarms_stay_rare_in_a_stronger_draught(draught_m_s):
    settings = scenarios.load("room_escape", {"wind.draught_m_s": draught_m_s})
    calm = examples.wind(settings, 60, np.random.default_rng(0))
    over = model.load(settings).ganglion.respond(calm.inputs)[..., 0] > 0
    alarms = over.reshape(-1, round(3 * settings.rate_hz)).any(axis=1)  # it is then deaf for 3 s
    assert alarms.sum() / 60 < 0.6  # a minute; with a fixed gain, the stronger draught makes 12


def test_the_chip_form_gives_the_bearing():
    settings = scenarios.load("room_escape")
    attacks = examples.attacks(settings, 60, np.random.default_rng(0))
    with Backend(model.load(settings).ganglion, "emulator") as chip:
        _, x, y = np.transpose([chip.infer(inputs).response for inputs in attacks.inputs[:, -1]])
    errors_rad = np.angle((x + 1j * y) / np.exp(1j * attacks.bearings_rad))
    assert np.median(abs(errors_rad)) < np.radians(15)


def test_a_model_for_the_other_air_is_refused():
    with pytest.raises(InputError, match="instar train room_escape"):
        scenarios.check(scenarios.load("room_escape", {"model": model.SHIPPED["grass"]}))


def test_the_wheeled_cricket_needs_still_air():
    assert episode("wheeled_escape", {})[0]["success"]
    assert not episode("wheeled_escape", {"wind.draught_m_s": 0.05})[0]["success"]
