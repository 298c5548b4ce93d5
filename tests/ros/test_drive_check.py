"""The check before a robot may move. A fault takes seconds to be sure of, so all run at once."""

import pytest

from tests.driving import RosHarness

pytest.importorskip("rclpy")

from tests.stand_in_robot import JOYSTICK_M_S

WALLS = ("wall_following", "--controller", "threshold", "--robot", "turtlebot3_burger")
HEAD = ("pursuit", "--controller", "pure_pursuit", "--robot", "pan_tilt")
# The stand-in's arguments, and those of `drive`.
CASES = {
    "misnamed": (("turtlebot3_burger", "--fault=busy_teleop"), (*WALLS, "--remap", "scan:=laser")),
    "mistyped": (("turtlebot3_burger", "--fault=scan_type", "--fault=plain_twist"), WALLS),
    "late": (("turtlebot3_burger", "--fault=late_clock", "--fault=durable_commands"), WALLS),
    "clockless": (("diff_drive",), (*WALLS, "--use-sim-time")),
    "sightless": (
        ("turtlebot3_burger", "--fault=no_lidar", "--lure=odour"),
        ("odour_tracking", "--controller", "fixed_threshold", "--robot", "turtlebot3_burger"),
    ),
    "uncalibrated": (("pan_tilt", "--camera=usb_cam"), HEAD),
    "unplugged": (("pan_tilt", "--camera=camera_ros"), HEAD),
    "headless": (("pan_tilt",), (*HEAD, "--set", "robot.head.pan_joint=neck")),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    """What each `drive` said, and the commands that its robot heard."""
    with RosHarness(tmp_path_factory.mktemp("check")) as harness:
        harness.robot("turtlebot3_burger", "--namespace", "another")  # its scan is no suggestion
        robots, drives = {}, {}
        for name, (stand_in, words) in CASES.items():
            robots[name] = harness.robot(*stand_in, "--namespace", name)
            robots[name].wait_for("state")
            drives[name] = harness.instar("drive", *words, "--arm", "--namespace", name)
            harness.next_domain()
        yield {name: (drives[name].ends(2), robots[name].heard("command")) for name in CASES}


@pytest.mark.parametrize(
    ("case", "named"),
    [
        ("misnamed", "laser is silent: nothing publishes it. Did you mean /misnamed/scan?"),
        ("misnamed", "/misnamed/cmd_vel has a second publisher, base, which is sending"),
        ("mistyped", "/mistyped/scan has the wrong type: sensor_msgs/msg/JointState"),
        ("mistyped", "cmd_vel has the wrong type: the robot takes geometry_msgs/msg/Twist,"),
        ("late", "The clocks disagree: /late/scan is stamped 1"),
        ("late", "/late/cmd_vel has a QoS mismatch with base: Volatile publisher"),
        ("clockless", "/clock is silent"),
        ("clockless", "Nothing listens to /clockless/cmd_vel"),
        ("sightless", "/sightless/scan is silent: nothing publishes it."),
        ("sightless", "set robot.lidar.fitted=false"),
        ("uncalibrated", "Eye: The camera is not calibrated"),
        ("uncalibrated", "- The eye sees nothing. The camera is not calibrated"),
        ("unplugged", "- The eye sees nothing. No image has come on /unplugged/image_raw or"),
        ("headless", "robot.head.pan_joint"),
    ],
)
def test_a_fault_is_named_in_one_message_and_nothing_is_sent(refusals, case, named):
    said, commands = refusals[case]
    assert named in said
    assert said.count("Error") == said.count("is not ready") == 1
    assert all(command["values"][0] == JOYSTICK_M_S for command in commands)
