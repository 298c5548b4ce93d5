"""The check before a robot may move, on a fake clock.

One process cannot have a topic in two types, so test_drive.py has the wrong types.
"""

import math
import re
import sys
from types import SimpleNamespace

import pytest

from instar.core.geometry import facing
from instar.core.signals import Transform
from instar.core.topics import TF_STATIC
from instar.wire import messages
from tests.driving import BURGER

pytest.importorskip("rclpy")

from std_msgs.msg import String

from instar.ros import preflight
from tests.stand_in_robot import JOYSTICK_M_S

HEAD = {"controller": "pure_pursuit"}


def refusal(robot, drive):
    """The message with which the drive ends. The robot has been sent nothing."""
    said = drive.ends()
    assert said.startswith("The robot is not ready.\n")
    assert all(command["values"][0] == JOYSTICK_M_S for command in robot.heard("command"))
    return said


@pytest.mark.parametrize(
    ("faults", "changes", "named"),
    [
        (
            ["busy_teleop"],
            {"robot.topics.scan": "laser"},
            [
                "- /lab/laser is silent: nothing publishes it. Did you mean /lab/scan?",
                "- /lab/cmd_vel has a second publisher, base, which is sending",
            ],
        ),
        (
            ["late_clock", "durable_commands"],
            {},
            [
                "- The clocks disagree: /lab/scan is stamped 100 s behind this computer",
                "- /lab/cmd_vel has a QoS mismatch with base: Volatile publisher",
            ],
        ),
    ],
    ids=["misnamed", "late"],
)
def test_all_faults_of_a_base_are_named_in_one_message(ros, faults, changes, named):
    ros.robot(BURGER, "--namespace=another")  # its scan is no suggestion
    robot = ros.robot(BURGER, "--namespace=lab", *(f"--fault={fault}" for fault in faults))
    said = refusal(robot, ros.follow_walls(BURGER, changes, arm=True, namespace="lab"))
    assert [text for text in named if text not in said] == []


def test_a_missing_clock_and_a_missing_base_are_named_after_six_seconds(ros):
    robot, started_s = ros.robot("diff_drive"), ros.clock.monotonic()
    said = refusal(robot, ros.follow_walls(BURGER, arm=True, use_sim_time=True))
    assert "/clock is silent" in said
    assert "Nothing listens to /cmd_vel" in said
    assert 6 < ros.clock.monotonic() - started_s < 7


def test_a_behaviour_that_reads_no_scan_still_needs_the_profiles_lidar(ros):
    robot = ros.robot(BURGER, "--fault=no_lidar", "--lure=odour")
    drive = ros.drive("odour_tracking", BURGER, {"controller": "fixed_threshold"}, arm=True)
    said = refusal(robot, drive)
    assert "/scan is silent: nothing publishes it." in said
    assert "set robot.lidar.fitted=false" in said


@pytest.mark.parametrize(
    ("order", "named"),
    [
        (("lidar", "off"), "/scan is silent: base offers it, but sends nothing."),
        (("spoil", "nan_odometry"), "odom is not finite"),
    ],
)
def test_a_sensor_that_is_there_but_of_no_use_is_named(ros, order, named):
    robot = ros.robot(BURGER)
    robot.order(*order)
    assert named in refusal(robot, ros.follow_walls(BURGER, arm=True))


@pytest.mark.parametrize(
    ("stand_in", "changes", "named"),
    [
        (["--camera=usb_cam"], {}, "- The eye sees nothing. The camera is not calibrated"),
        (["--camera=camera_ros"], {}, "- The eye sees nothing. No image has come on /image_raw or"),
        ([], {"robot.head.pan_joint": "neck"}, "robot.head.pan_joint"),
    ],
    ids=["uncalibrated", "unplugged", "headless"],
)
def test_a_fault_of_a_head_is_named(ros, stand_in, changes, named):
    head = ros.robot("pan_tilt", *stand_in)
    assert named in refusal(head, ros.drive("pursuit", "pan_tilt", HEAD | changes, arm=True))


def test_unarmed_a_fault_of_the_command_topic_is_only_a_warning(ros):
    ros.robot(BURGER, "--fault=durable_commands")
    ros.follow_walls(BURGER)
    ros.tells("Not armed: nothing is sent.")
    assert "Before --arm: /cmd_vel has a QoS mismatch" in ros.said


def test_before_arming_it_gives_the_nearest_return_and_checks_the_mount(ros, monkeypatch):
    # The ROS wheels have no tf2_msgs. Raw bytes travel in any type, so another stands in for it.
    monkeypatch.setitem(sys.modules, "tf2_msgs.msg", SimpleNamespace(TFMessage=String))
    monkeypatch.setattr(preflight, "HAS_TF", True)
    links = [
        Transform("base_footprint", "base_link", (0.0, 0.0, 0.01), facing(0)),
        Transform("base_link", "base_scan", (-0.032, 0.0, 0.17), facing(math.pi / 2)),
    ]
    tree = messages.serialise(TF_STATIC, links, 0)
    ros.user().does("send", "tf2_msgs/msg/TFMessage", "/tf_static", tree.hex(), True)
    robot = ros.robot(BURGER, "--worn")
    ros.follow_walls(BURGER, arm=True)
    robot.moves()
    before_arming = ros.said.partition("Armed")[0]
    found = re.search(r"nearest return is (\S+) m .* bearing (\S+) degrees: (.*)\.", before_arming)
    # The stand-in starts with its rim 0.18 m from a wall on its left.
    assert float(found[1]) == pytest.approx(0.285, abs=0.025)
    assert (int(found[2]), found[3]) == (pytest.approx(90, abs=25), "to the left")
    assert "If /tf_static is right, add --set robot.lidar.yaw_deg=90.0\n" in before_arming
