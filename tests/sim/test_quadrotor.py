import numpy as np
import pytest

from instar.core.geometry import yaw_of
from instar.core.signals import HEAD_JOINTS, Joints, Twist
from instar.sim.physics import Physics
from instar.sim.quadrotor import Quadrotor


class Calm:
    standard_normal = staticmethod(np.zeros)


@pytest.fixture
def drone():
    physics = Physics(0.005, longest_step_s=0.005)
    yield Quadrotor(physics, Calm())
    physics.close()


def fly(drone, command, seconds):
    """Its velocity on the world's axes, and its tilt in degrees, at each step."""
    drone.drive(command)
    flown = []
    for _ in range(round(seconds / 0.005)):
        drone.substep()
        flown.append(
            [
                *np.dot(drone.truth.twist.linear, drone.frame),
                np.degrees(np.arccos(min(drone.frame[2][2], 1))),
            ]
        )
    return np.array(flown)


def test_its_rotors_hold_its_weight(drone):
    fly(drone, Twist(), 2)
    assert drone.truth.position_m == pytest.approx((0, 0, 0), abs=1e-3)


def test_it_must_tilt_before_it_can_speed_up(drone):
    flown = fly(drone, Twist((2.0, 0.0, 0.0)), 4)
    assert flown[20, 0] < 0.02  # after 0.1 s
    assert 25 < flown[:, 3].max() < 35
    assert np.diff(flown[:, 0]).max() / 0.005 < 9.81 * np.tan(np.radians(35))
    # The autopilot's 3 / s against a drag of 0.25 / s.
    assert flown[-1, :3] == pytest.approx((2 * 3 / 3.25, 0, 0), abs=0.01)


def test_a_velocity_is_in_the_level_frame_of_its_heading(drone):
    fly(drone, Twist.planar(0, np.pi / 2), 1)
    fly(drone, Twist(), 1.5)
    assert yaw_of(drone.truth.orientation) == pytest.approx(np.pi / 2, abs=0.02)
    flown = fly(drone, Twist((1.0, 0.5, -0.3)), 4)
    assert flown[-1, :3] == pytest.approx(np.array((-0.5, 1, -0.3)) * 3 / 3.25, abs=0.03)


def test_the_gimbal_has_a_servos_lag_and_top_speed(drone):
    drone.aim(Joints(HEAD_JOINTS, (1.3, 0.05)))
    fly(drone, Twist(), 0.03)
    wanted = (np.radians(400) * 0.03, 0.05 * (1 - np.exp(-1)))
    assert drone.head_rad == pytest.approx(wanted, rel=0.05)
