"""What each shipped profile's robot is sent, and what its user is told, on a fake clock."""

import math
from importlib.util import find_spec
from itertools import pairwise

import pytest

from tests.driving import BURGER, is_stop
from tests.support import read_bag
from tests.windy_room import windy_room

# In m/s and rad/s. The TurtleBots' are their vendors'.
LIMITS = {
    "turtlebot3_burger": (0.22, 2.84),
    "turtlebot4": (0.306, 1.9),
    "diff_drive": (0.3, 1.0),
    "crazyflie": (0.3, 1.0),
}
SNIFF = {"controller": "fixed_threshold"}


@pytest.mark.parametrize("name", LIMITS)
def test_it_follows_a_wall_round_a_corner_within_the_limits_and_ends_with_a_stop(ros, name):
    namespace = "" if name == "crazyflie" else name  # vel_mux has none
    robot = ros.robot(name, "--namespace", namespace)
    changes = {"controller": "mushroom_body", "backend": "cpu"} if name == BURGER else {}
    changes["control.speed_m_s"] = 2
    drive = ros.follow_walls(name, changes, arm=True, namespace=namespace)
    start = robot.wait_for("state")
    end = robot.wait_for("state", lambda state: state["y"] < start["y"] - 0.7)
    drive.terminate()

    states = robot.heard("state")
    assert all(0.02 < state["gap_m"] < 0.4 for state in states)
    assert end["x"] > start["x"] + 0.3
    # Its course, and not its heading: with four beams, a Crazyflie weaves.
    before = next(state for state in states if state["y"] < end["y"] + 0.4)
    course_rad = math.atan2(end["y"] - before["y"], end["x"] - before["x"])
    assert course_rad == pytest.approx(-math.pi / 2, abs=0.7)

    commands, (speed_m_s, turn_rad_s) = robot.heard("command"), LIMITS[name]
    forward, *others, turn = zip(*(command["values"] for command in commands), strict=True)
    assert max(forward) == pytest.approx(speed_m_s)
    assert next(filter(None, forward)) <= 0.1 + 1e-9  # a step of 0.1 s, at 1 m/s2 at most
    assert min(forward) == 0
    assert max(map(abs, turn)) <= turn_rad_s
    assert not any(map(any, others))  # a negative linear.z would land a Crazyflie
    assert is_stop(commands[-1])


def test_each_command_has_a_fresh_stamp_and_not_its_scans(ros):
    robot = ros.robot(BURGER)
    ros.follow_walls(BURGER, arm=True)
    robot.moves()
    robot.lets_pass(10)
    moves = [command for command in robot.heard("command") if not is_stop(command)]
    assert all(a["stamp_ns"] < b["stamp_ns"] for a, b in pairwise(moves))
    assert all(0 < move["heard_ns"] - move["stamp_ns"] < 10**6 for move in moves)
    assert not {move["stamp_ns"] for move in moves} & {s["stamp_ns"] for s in robot.heard("sensed")}


@pytest.mark.skipif(bool(find_spec("tf2_msgs")), reason="the stand-in publishes no /tf")
def test_without_tf2_msgs_the_bags_frames_join_the_robots_odometry_to_its_scan(ros):
    robot, drive = ros.robot("turtlebot4"), ros.follow_walls("turtlebot4", arm=True, limit_s=0.5)
    drive.ends()
    bag = read_bag(drive.folder.bag)
    (moving,), (fixed,) = (bag[name][-1][1].transforms for name in ("/tf", "/tf_static"))
    assert (moving.header.frame_id, moving.child_frame_id) == ("odom", "base_footprint")
    assert moving.transform.translation.x == pytest.approx(robot.heard("state")[-1]["x"])
    assert (fixed.header.frame_id, fixed.child_frame_id) == ("base_footprint", "base_scan")
    assert fixed.transform.rotation.z == pytest.approx(math.sin(math.pi / 4))


def test_with_sim_time_commands_and_the_bag_keep_the_simulators_clock(ros):
    robot = ros.robot("diff_drive", "--simulated")
    drive = ros.follow_walls("diff_drive", arm=True, use_sim_time=True, limit_s=2.0)
    assert not drive.ends()
    assert 2 <= drive.folder.read_summary()["safety"]["driven_s"] < 2.5
    robot.lets_pass(2)
    commands, now_ns = robot.heard("command"), robot.heard("sensed")[-1]["stamp_ns"]
    assert not all(map(is_stop, commands))
    assert all(10**9 < command["stamp_ns"] <= command["heard_ns"] for command in commands)
    recorded = read_bag(drive.folder.bag).values()
    assert all(10**9 <= time_ns <= now_ns for topic in recorded for time_ns, _ in topic)


def test_a_head_turns_to_the_prey_by_position_and_within_its_limits(ros):
    head = ros.robot("pan_tilt")
    drive = ros.drive("pursuit", "pan_tilt", {"backend": "cpu", "rate_hz": 30}, arm=True)
    for prey_rad, pan_rad in (((0.5, -0.3), 0.5), ((1.7, 0.2), math.radians(80))):
        head.order("look", *prey_rad)
        wanted = pytest.approx([pan_rad, prey_rad[1]], abs=0.05)
        head.wait_for("state", lambda state, wanted=wanted: state["angles_rad"] == wanted)
    drive.terminate()
    assert "Another node publishes /eye/prey" in ros.said
    angles_rad = [command["values"] for command in head.heard("command")]
    assert max(pan for pan, _ in angles_rad) <= math.radians(80)
    assert angles_rad[-1][0] > 1  # a zero would swing it back, and is no stop


def test_a_simulated_sentry_is_driven_with_each_circuit_on_its_own_topics(ros):
    room, user = windy_room(ros.folder), ros.user()
    world = {key: room[key] for key in ("world.map", "air.file")}
    ros.simulator("sentry", world | {"robot": "sentry_rover"})
    user.listens("geometry_msgs/TwistStamped", "cmd_vel")
    drive = ros.drive("sentry", "sentry_rover", {"backend": "cpu"}, arm=True, use_sim_time=True)
    user.gets("cmd_vel", lambda command: command.twist.linear.x > 0.1)
    ros.clock.sleep(0.5)
    drive.terminate()
    bag = read_bag(drive.folder.bag)
    for name in ("cercal", "gain_field", "antennal_lobe", "mushroom_body"):
        assert bag[f"/inference/{name}/response"]
    assert all(message.status[0].message for _, message in bag["/arbiter"])


def test_it_does_not_arm_or_blame_the_robot_until_the_other_nodes_have_started(ros):
    robot = ros.robot(BURGER)
    ros.drive("wall_following", BURGER, arm=True, without=["inference"])
    ros.tells("Waiting for these nodes to start: inference.")
    assert not robot.heard("command")


def test_bearings_alone_do_not_arm_a_head_until_its_eye_has_said_what_it_sees(ros, monkeypatch):
    """A blind eye sends bearings too, and on a busy computer they can outrun its own word."""
    head = ros.robot("pan_tilt", "--camera=usb_cam")
    drive = ros.drive("pursuit", "pan_tilt", {"controller": "pure_pursuit"}, arm=True)
    (states,) = (p for p in drive.nodes["eye"].publishers if p.topic_name.endswith("node_state"))
    monkeypatch.setattr(states, "publish", lambda _: None)
    ros.tells("Waiting for these nodes to start: eye.")
    assert "Eye: The camera is not calibrated" in ros.said
    assert not head.heard("command")


def test_disabled_before_it_has_armed_it_waits_and_sends_not_even_a_trial_stop(ros):
    robot, user = ros.robot(BURGER), ros.user()
    ros.follow_walls(BURGER, arm=True)
    user.calls("enable", data=False)
    since = robot.mark()
    robot.lets_pass(70)
    assert not robot.heard("command", since)
    assert "Armed" not in ros.said
    user.calls("enable", data=True)
    robot.moves()


def test_a_lidar_that_the_profile_leaves_out_guards_from_its_first_scan_and_is_then_needed(ros):
    (profile := ros.folder / "robot.yaml").write_text("radius_m: 0.11\nmax_speed_m_s: 0.02")
    robot = ros.robot(BURGER, "--lure=odour")
    robot.order("lidar", "off")
    ros.drive("odour_tracking", profile, SNIFF, arm=True)
    assert robot.moves()["at_s"] - robot.events[0]["at_s"] > 6  # it waits for an offered scan
    assert "Nothing guards against obstacles: the profile has no lidar, and no scan" in ros.said
    robot.order("lidar", "on")
    ros.tells("is taken to be centred and to face forward")
    robot.order("lidar", "off")
    ros.tells("stopped: scan is silent")
    assert robot.stands_still()


def test_arming_says_that_nothing_guards_a_robot_without_a_lidar(ros):
    robot = ros.robot(BURGER, "--lure=odour", "--fault=no_lidar")
    ros.drive("odour_tracking", BURGER, SNIFF | {"robot.lidar.fitted": False}, arm=True)
    robot.moves()
    assert "Nothing guards against obstacles: the profile has no lidar.\n" in ros.said


def test_arming_says_that_no_odometry_has_come(ros):
    robot = ros.robot(BURGER)
    ros.follow_walls(BURGER, {"robot.topics.odom": "unused"}, arm=True)
    robot.moves()
    assert "Nothing has come on /unused, so instar cannot tell" in ros.said
