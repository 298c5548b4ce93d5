"""Messages that are wrong, in a real drive. benchmarks/lying_sensors.py times the stops."""

import math
import re

import pytest

from instar.core.geometry import facing
from instar.core.signals import Health, Transform
from instar.core.topics import DIAGNOSTICS, TF_STATIC
from instar.wire import messages
from tests.driving import RosHarness
from tests.support import read_bag

pytest.importorskip("rclpy")

BURGER = "turtlebot3_burger"
# The ROS wheels have no tf2_msgs. Raw bytes travel in any type, so another stands in for it.
TF2_MSGS = "from std_msgs.msg import String as TFMessage"


@pytest.fixture(scope="module")
def driving(tmp_path_factory):
    """Each test but the last leaves the robot moving."""
    with RosHarness(tmp_path_factory.mktemp("lies")) as harness:
        (package := harness.folder / "extra" / "tf2_msgs").mkdir(parents=True)
        (package / "msg.py").write_text(TF2_MSGS)
        paths = filter(None, [str(package.parent), harness.environment.get("PYTHONPATH")])
        harness.environment["PYTHONPATH"] = ":".join(paths)
        robot, user = harness.robot(BURGER, "--worn"), harness.user()
        user.listens("diagnostic_msgs/DiagnosticArray", "safety_state", latched=True)
        links = [
            Transform("base_footprint", "base_link", (0.0, 0.0, 0.01), facing(0)),
            Transform("base_link", "base_scan", (-0.032, 0.0, 0.17), facing(math.pi / 2)),
        ]
        tree = messages.serialise(TF_STATIC, links, 0)
        user.does("send", "tf2_msgs/msg/TFMessage", "/tf_static", tree.hex(), True)
        hot = messages.serialise(DIAGNOSTICS, Health("motor", True, "80 xC"), 0)
        latin_1 = hot.replace(b"xC", b"\xb0C")
        user.does("send", "diagnostic_msgs/msg/DiagnosticArray", "/diagnostics", latin_1.hex())
        drive = harness.follow_walls(BURGER, "--arm", "--out", "run")
        robot.moves()
        yield robot, user, drive, harness.folder / "run"


def test_before_arming_it_gives_the_nearest_return_and_checks_the_mount(driving):
    before_arming = driving[2].said.partition("Armed")[0]
    found = re.search(r"nearest return is (\S+) m .* bearing (\S+) degrees: (.*)\.", before_arming)
    # The stand-in starts with its rim 0.18 m from a wall on its left.
    assert float(found[1]) == pytest.approx(0.285, abs=0.025)
    assert (int(found[2]), found[3]) == (pytest.approx(90, abs=25), "to the left")
    assert "If /tf_static is right, add --set robot.lidar.yaw_deg=90.0\n" in before_arming


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("frozen_scan", "scan is frozen"),
        ("negative_range", "scan has a header that makes no sense: range_max is -1"),
        ("nan_odometry", "odom is not finite"),
        ("stuck_odometry", "odom is stuck"),
    ],
)
def test_a_sensor_that_lies_stops_the_robot_until_it_recovers(driving, fault, reason):
    robot, user, drive, _ = driving
    robot.moves()
    since = user.mark()
    robot.order("spoil", fault)
    (status,) = user.gets("safety_state", lambda s: reason in s.status[0].message, since).status
    assert status.name == "sensor fault"
    assert robot.stands_still()
    drive.tells(f"Safety: stopped: {reason}")
    robot.order("spoil")
    robot.moves()


def test_the_drive_ends_well_and_its_bag_has_the_states_and_replays(driving, instar):
    _, _, drive, folder = driving
    drive.terminate()
    drive.ends()
    states = [said.status[0].name for _, said in read_bag(folder / "bag")["/safety_state"]]
    assert "driving" in states
    assert states[-1] == "ended"
    assert (folder / "report.html").exists()
    assert instar.json("replay", folder)["differences"] == 0
