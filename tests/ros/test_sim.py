"""`instar sim`, driven by a node that shares no code with instar."""

import json
import math
import subprocess
import sys
from contextlib import closing

import pytest

from tests.driving import ROOT
from tests.frames import Tree, misses_m, stamp_of
from tests.support import wait_until
from tests.viewing import Viewer, free_port


def place(odometry):
    return odometry.pose.pose.position.x, odometry.pose.pose.position.y


def speed(odometry):
    return odometry.twist.twist.linear.x


def test_a_late_node_gets_the_robot_drives_it_and_resets_it(harness):
    start = "--set=world.start=[2, 2, 0]"
    sim = harness.instar("sim", "wall_following", "--robot=turtlebot3_burger", start, "--json")
    sim.tells("Simulating")
    user = harness.user()
    user.listens("nav_msgs/OccupancyGrid", "map", latched=True)
    user.listens("std_msgs/String", "robot_description", latched=True)
    user.listens("rosgraph_msgs/Clock", "/clock")
    user.listens("sensor_msgs/LaserScan", "scan")
    for topic in ("odom", "ground_truth"):
        user.listens("nav_msgs/Odometry", topic)
    assert {0, 100} <= set(user.gets("map", since=0).data.tolist())
    assert 'radius="0.11"' in user.gets("robot_description", since=0).data
    assert len(user.gets("scan").ranges) == 360
    assert user.does("offers", "/scan") == [["sensor_msgs/msg/LaserScan", "BEST_EFFORT"]]

    user.drives(5, 0)
    user.gets("odom", lambda odometry: place(odometry)[0] > 0.3)
    user.does("let_go")
    stopped = user.gets("ground_truth", lambda truth: abs(speed(truth)) < 1e-3)
    assert place(stopped)[0] > 2.3
    assert max(map(speed, user.messages("ground_truth"))) == pytest.approx(0.22, abs=0.01)

    ended = json.loads(user.calls("reset")["message"])
    assert ended["metrics"]["distance_m"] == pytest.approx(place(stopped)[0] - 2, abs=0.02)
    user.gets("ground_truth", lambda truth: math.dist(place(truth), (2, 2)) < 0.01)
    times = [(m.clock.sec, m.clock.nanosec) for m in user.messages("/clock")]
    assert times == sorted(set(times))
    assert sim.interrupted()["metrics"]["distance_m"] < 0.01


def test_the_live_view_has_scans_that_the_transforms_put_on_the_maps_walls(harness):
    port, drifting = free_port(), "--set=robot.odometry_drift=0.2"
    sim = harness.instar(
        "sim", "wall_following", "--robot=turtlebot4", drifting, "--foxglove-port", port
    )
    user = harness.user()
    user.listens("nav_msgs/Odometry", "odom")
    user.drives(0.05, 1)
    user.gets("odom", lambda odometry: odometry.pose.pose.orientation.z > 0.9)
    with closing(Viewer(port)) as viewer:
        wanted = ("/map", "/robot_description", "/tf_static", "/cmd_vel", "/diagnostics")
        seen = viewer.watch(lambda seen: all(seen[t] for t in wanted) and len(seen["/tf"]) > 10)
    assert viewer.about["capabilities"] == ["time"]  # it may neither publish nor call
    tree = Tree(seen["/tf"], seen["/tf_static"])
    placed = [(scan, tree.in_map("laser", stamp_of(scan))) for scan in seen["/scan"][2:]]
    assert len(placed) > 5
    for scan, in_map in placed:
        assert misses_m(scan, in_map, seen["/map"][0]).max() < 0.08
    sim.terminate()
    assert "distance_m" in sim.ends()


def test_it_has_the_profiles_names_type_and_sign_and_leaves_the_map_to_slam(harness):
    sim = harness.instar(
        "sim", "wall_following", "--robot=crazyflie", "--namespace=lab", "--no-map"
    )
    user, stamped = harness.user(), harness.user()
    user.listens("sensor_msgs/LaserScan", "/lab/cf231/scan")
    user.listens("nav_msgs/Odometry", "/lab/cf231/odom")
    stamped.drives(0, -0.5, topic="/lab/cmd_vel")
    sim.tells("user sends geometry_msgs/msg/TwistStamped on /lab/cmd_vel, but the robot takes")
    user.drives(0, 0.5, kind="geometry_msgs/Twist", topic="/lab/cmd_vel")
    turning = user.gets("/lab/cf231/odom", lambda odometry: odometry.twist.twist.angular.z)
    assert turning.twist.twist.angular.z == pytest.approx(-0.5)  # as its server reverses turns
    assert len(user.gets("/lab/cf231/scan").ranges) == 4
    assert not user.does("offers", "/lab/map")


def test_a_fixed_head_takes_its_controllers_order_and_signs(harness):
    own = ("head.tilt_first=true", "head.pan_sign=-1", "head.pan_joint=yaw")
    changes = (f"--set=robot.{change}" for change in own)
    harness.instar("sim", "pursuit", "--robot=pan_tilt", "--set=rate_hz=30", *changes)
    user, commands = harness.user(), "forward_position_controller/commands"
    user.listens("sensor_msgs/JointState", "joint_states")
    user.drives(1.2, 0.4, kind="std_msgs/Float64MultiArray", topic=commands)
    wanted = pytest.approx({"head_tilt": math.radians(45), "yaw": 0.4}, abs=0.01)
    user.gets("joint_states", lambda s: dict(zip(s.name, s.position, strict=True)) == wanted)


def test_a_lidar_and_odometry_are_there_in_a_world_that_has_no_need_of_them(harness):
    harness.instar("sim", "wheeled_escape", "--robot=turtlebot3_burger", "--set=rate_hz=50")
    user = harness.user()
    user.listens("sensor_msgs/LaserScan", "scan")
    user.listens("nav_msgs/Odometry", "odom")
    user.listens("geometry_msgs/Vector3Stamped", "cerci/left")
    assert set(user.gets("scan").ranges.tolist()) == {math.inf}
    wait_until(lambda: user.heard("odom") and user.heard("cerci/left"))


def test_the_example_controller_turns_away_from_a_wall(harness):
    sim = harness.instar("sim", "wall_following", "--set=world.start=[0.9, 2, 3.14]", "--json")
    command = [sys.executable, ROOT / "examples" / "wander.py"]
    harness.callback(harness.enter_context(subprocess.Popen(command, env=harness.environment)).kill)
    user = harness.user()
    user.listens("nav_msgs/Odometry", "ground_truth")
    user.gets("ground_truth", lambda truth: abs(place(truth)[1] - 2) > 0.3)
    assert sim.interrupted()["metrics"]["contacts"] == 0


def test_it_ends_after_a_duration_only_if_the_command_gives_one(harness):
    (harness.folder / "short.yaml").write_text("behaviour: odour_tracking\nduration_s: 0.5\n")
    idle = ("--set=backend=cpu", "--set=lesioned=cercal")
    timed = harness.instar("sim", "short.yaml", "--duration=1", "--json", *idle)
    timed.tells("give these to `drive`: backend, lesioned.")
    assert '"sim_time_s": 1.0' in timed.ends()
    sim, user = harness.instar("sim", "short.yaml", "--json"), harness.user()
    user.listens("nav_msgs/Odometry", "odom")
    user.hears_more("odom", 30)  # nor does it end when the robot has stood still for 2 s
    assert sim.interrupted()["sim_time_s"] > 2.5
