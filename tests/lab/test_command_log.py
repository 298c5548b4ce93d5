"""The table of a replay's commands, beside what the robot did."""

import math

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.core.signals import Twist
from instar.importers.bags.reading import Bag
from instar.importers.bags.source import Source
from instar.lab.command_log import CommandLog, write_commands
from tests.foreign import START_NS, STEP_NS, Recorder


@pytest.mark.parametrize(
    ("turn_rad_s", "reported", "converted"),
    [(0.5, math.degrees(0.5), True), (0.5, 0.5, False), (0.0, 0.01, False)],
    ids=["degrees", "radians", "a still robot's gyro bias"],
)
def test_the_measured_turn_is_in_radians_a_second(tmp_path, turn_rad_s, reported, converted):
    log = CommandLog()
    with Recorder(tmp_path / "bag") as bag:
        for bag.step in range(50):  # past half a turn, where the heading wraps
            heading = bag.turn(yaw_deg=math.degrees(turn_rad_s * bag.step * STEP_NS / 1e9))
            pose = bag.new("geometry_msgs/Pose", bag.new("geometry_msgs/Point", 0, 0, 0), heading)
            parts = (
                bag.new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
                bag.new(
                    "geometry_msgs/TwistWithCovariance", bag.twist(0.2, reported), np.zeros(36)
                ),
            )
            bag.write("/odom", bag.new("nav_msgs/Odometry", bag.header("world"), "cf231", *parts))
            log.replayed.add(START_NS + bag.step * STEP_NS, Twist())
    source = Source(Bag(tmp_path / "bag"))
    write_commands(source, scenarios.load("wall_following"), log, tmp_path)
    table = np.genfromtxt(tmp_path / "commands.csv", delimiter=",", names=True)
    assert table["measured_turn_rad_s"] == pytest.approx(turn_rad_s if converted else reported)
    assert table["measured_forward_m_s"] == pytest.approx(0.2)
    assert any("degrees a second" in said for said in source.bag.assumptions) == converted
