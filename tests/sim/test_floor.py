import math
from contextlib import closing

import pytest

from instar.core.geometry import yaw_of
from instar.core.robot import Robot
from instar.core.signals import Twist
from instar.sim.floor import Hoverer
from instar.sim.physics import Physics


def test_it_flies_the_commanded_arc_at_one_height():
    with closing(Physics(0.1, longest_step_s=0.01)) as physics:
        drone = Hoverer(physics, Robot(radius_m=0.07), (1, 2, math.pi / 2))
        for _ in range(40):
            drone.drive(Twist.planar(0.25, 0.5))
            for _ in range(physics.substeps):
                physics.stepSimulation()
        truth, reckoned = drone.truth(), drone.odometry()
    ahead_m, left_m = 0.5 * math.sin(2), 0.5 * (1 - math.cos(2))  # on a circle of 0.5 m radius
    assert reckoned.position_m == pytest.approx((ahead_m, left_m, 0.5), abs=1e-3)
    assert truth.position_m == pytest.approx((1 - left_m, 2 + ahead_m, 0.5), abs=1e-3)
    assert yaw_of(reckoned.orientation) == pytest.approx(2, abs=1e-3)
