import math

import pytest

from instar.behaviours.sentry.listening import WhileParked
from instar.core.geometry import facing
from instar.core.robot import Robot
from instar.core.signals import Odometry, Twist, Vector
from instar.core.topics import CERCUS_LEFT, ODOM, ODOUR, Signals
from instar.senses.air_sensors import odour


class Feeler:
    def act(self, time_s, senses):
        return math.isfinite(senses[CERCUS_LEFT].x)


@pytest.mark.parametrize(("gas", "first_s"), [(0.0, 3), (1.0, 7)])
def test_it_feels_the_air_once_parked_and_in_gas_only_after_a_pause_to_smell(gas, first_s):
    dodger, felt_s = WhileParked(Feeler(), 0.004), []
    for time_s in range(10):
        odometry = Odometry((0, 0, 0), facing(0), Twist.planar(0.4 * (time_s <= 2), 0))
        senses = {ODOM: odometry, ODOUR: odour(Robot(), [gas, gas]), CERCUS_LEFT: Vector(0.1)}
        if dodger.act(time_s, Signals(senses)):
            felt_s.append(time_s)
    assert felt_s == list(range(first_s, 10))
