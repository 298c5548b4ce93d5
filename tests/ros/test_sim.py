"""`instar sim`, driven by a node that shares no code with instar."""

import json
import math
import subprocess
import sys
from contextlib import closing

import pytest

from tests.driving import ROOT
from tests.frames import Tree, misses_m, stamp_of
from tests.viewing import Viewer, free_port


def place(odometry):
    return odometry.pose.pose.position.x, odometry.pose.pose.position.y


def speed(odometry):
    return odometry.twist.twist.linear.x


def test_a_late_node_gets_the_robot_drives_it_and_resets_it(ros):
    sim = ros.simulator("wall_following", {"robot": "turtlebot3_burger", "world.start": [2, 2, 0]})
    ros.clock.sleep(1)
    user = ros.user()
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
    assert sim.robot.result()["metrics"]["distance_m"] < 0.01


def test_the_live_view_has_scans_that_the_transforms_put_on_the_maps_walls(ros):
    port, drifting = free_port(), {"robot": "turtlebot4", "robot.odometry_drift": 0.2}
    sim, user = ros.simulator("wall_following", drifting, foxglove_port=port), ros.user()
    user.listens("nav_msgs/Odometry", "odom")
    user.drives(0.05, 1)
    user.gets("odom", lambda odometry: odometry.pose.pose.orientation.z > 0.9)
    wanted = ("/map", "/robot_description", "/tf_static", "/cmd_vel", "/diagnostics")

    def enough(seen):
        ros.clock.sleep(0.01)
        return all(seen[topic] for topic in wanted) and len(seen["/scan"]) > 10

    with closing(Viewer(port)) as viewer:
        seen = viewer.watch(enough, patience_s=0.01)
    ros.end(sim)
    assert viewer.about["capabilities"] == ["time"]  # it may neither publish nor call
    tree = Tree(seen["/tf"], seen["/tf_static"])
    placed = [(scan, tree.in_map("laser", stamp_of(scan))) for scan in seen["/scan"][2:-1]]
    assert len(placed) > 5
    for scan, in_map in placed:
        assert misses_m(scan, in_map, seen["/map"][0]).max() < 0.08


def test_it_has_the_profiles_names_type_and_sign_and_leaves_the_map_to_slam(ros):
    ros.simulator("wall_following", {"robot": "crazyflie"}, namespace="lab", map=False)
    user = ros.user()
    user.listens("sensor_msgs/LaserScan", "/lab/cf231/scan")
    user.listens("nav_msgs/Odometry", "/lab/cf231/odom")
    user.drives(0, 0.5, kind="geometry_msgs/Twist", topic="/lab/cmd_vel")
    turning = user.gets("/lab/cf231/odom", lambda odometry: odometry.twist.twist.angular.z)
    assert turning.twist.twist.angular.z == pytest.approx(-0.5)  # as its server reverses turns
    assert len(user.gets("/lab/cf231/scan").ranges) == 4
    assert not user.does("offers", "/lab/map")


def test_a_fixed_head_takes_its_controllers_order_and_signs(ros):
    own = {"robot.head.tilt_first": True, "robot.head.pan_sign": -1, "robot.head.pan_joint": "yaw"}
    ros.simulator("pursuit", {"robot": "pan_tilt", "rate_hz": 30} | own)
    user, commands = ros.user(), "forward_position_controller/commands"
    user.listens("sensor_msgs/JointState", "joint_states")
    user.drives(1.2, 0.4, kind="std_msgs/Float64MultiArray", topic=commands)
    wanted = pytest.approx({"head_tilt": math.radians(45), "yaw": 0.4}, abs=0.01)
    user.gets("joint_states", lambda s: dict(zip(s.name, s.position, strict=True)) == wanted)


def test_a_lidar_and_odometry_are_there_in_a_world_that_has_no_need_of_them(ros):
    ros.simulator("wheeled_escape", {"robot": "turtlebot3_burger", "rate_hz": 50})
    user = ros.user()
    user.listens("sensor_msgs/LaserScan", "scan")
    user.listens("nav_msgs/Odometry", "odom")
    user.listens("geometry_msgs/Vector3Stamped", "cerci/left")
    assert set(user.gets("scan").ranges.tolist()) == {math.inf}
    ros.wait_until(lambda: user.heard("odom") and user.heard("cerci/left"))


def test_it_ends_after_a_duration_only_if_the_command_gives_one(ros):
    (file := ros.folder / "short.yaml").write_text("behaviour: odour_tracking\nduration_s: 0.5\n")
    timed = ros.simulator(str(file), {"duration_s": 1, "backend": "cpu", "lesioned": "cercal"})
    assert "give these to `drive`: backend, lesioned." in ros.said
    endless = ros.simulator(str(file), namespace="other")
    ros.clock.sleep(3.05)  # nor does it end when the robot has stood still for 2 s
    assert (timed.stopping, timed.robot.result()["sim_time_s"]) == (True, 1)
    assert (endless.stopping, endless.robot.result()["sim_time_s"]) == (False, 3)


def test_the_example_controller_turns_the_commands_robot_away_from_a_wall(harness):
    start = "--set=world.start=[0.9, 2, 3.14]"
    sim = harness.instar("sim", "wall_following", start, "--namespace=lab", "--no-map", "--json")
    command = [sys.executable, ROOT / "examples" / "wander.py", "--ros-args", "-r", "__ns:=/lab"]
    harness.callback(harness.enter_context(subprocess.Popen(command, env=harness.environment)).kill)
    user = harness.user()
    user.listens("nav_msgs/Odometry", "/lab/ground_truth")
    user.gets("/lab/ground_truth", lambda truth: abs(place(truth)[1] - 2) > 0.3)
    assert not user.does("offers", "/lab/map")
    user.drives(0, 0.5, kind="geometry_msgs/Twist", topic="/lab/cmd_vel")
    sim.tells("user sends geometry_msgs/msg/Twist on /lab/cmd_vel, but the robot takes")
    metrics = sim.interrupted()["metrics"]
    assert metrics["contacts"] == 0 < metrics["distance_m"]


def test_the_command_passes_on_the_nodes_refusal(harness):
    sim = harness.instar("sim", "wall_following", "--set=world.start=[40, 2, 0]")
    assert "world.start" in sim.ends(2)
