"""Settings that change while a graph runs, on a fake clock."""

from itertools import count

import pytest

from instar.behaviours import scenarios
from instar.ros import graph
from tests.support import read_bag

pytest.importorskip("rclpy")

from sensor_msgs.msg import LaserScan


def test_a_change_in_a_lockstep_run_takes_effect_and_is_replayed_at_the_same_step(ros, instar):
    user, scans = ros.user(), count()

    def slow_down_at_the_tenth(_):
        if next(scans) == 10:
            user.node.set("controller", "control.speed_m_s", 0.125)

    user.node.create_subscription(LaserScan, "scan", slow_down_at_the_tenth, 10)
    settings = scenarios.load("wall_following", {"backend": "cpu", "duration_s": 3})
    run = ros.run(settings, graph.Mode())
    assert not run.ends()
    assert "From now on, control.speed_m_s is 0.125 in the controller node." in ros.said
    speeds = [command.twist.linear.x for _, command in read_bag(run.folder.bag)["/cmd_vel_raw"]]
    assert max(speeds[:10]) > 0.125 >= max(speeds[12:]) > 0
    replayed = instar.json("replay", run.folder.path)
    assert replayed["differences"] == 0 < replayed["commands"]
