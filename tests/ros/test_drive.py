"""`instar drive` with each shipped profile, against the stand-in robot."""

import json
import math
import re
from importlib.util import find_spec
from itertools import pairwise

import pytest

from instar.behaviours import scenarios
from instar.lab.start_circuits import start_backend
from tests.driving import RosHarness, is_stop
from tests.support import nodes_of, read_bag, wait_until

pytest.importorskip("rclpy")

# In m/s and rad/s. The TurtleBots' are their vendors'.
LIMITS = {
    "turtlebot3_burger": (0.22, 2.84),
    "turtlebot4": (0.306, 1.9),
    "diff_drive": (0.3, 1.0),
    "crazyflie": (0.3, 1.0),
}


def go_without(harness, *packages):
    """Make these packages fail to import."""
    (folder := harness.folder / "lacking").mkdir()
    for package in packages:
        (folder / f"{package}.py").write_text(f"raise ModuleNotFoundError(name='{package}')")
    paths = filter(None, [str(folder), harness.environment.get("PYTHONPATH")])
    harness.environment["PYTHONPATH"] = ":".join(paths)


@pytest.fixture(scope="module")
def laps(tmp_path_factory):
    """Every profile at once, each in its own namespace, until it is well past the corner."""
    with RosHarness(tmp_path_factory.mktemp("laps")) as harness:
        go_without(harness, "pybullet", "torch")
        robots, drives = {}, {}
        for name in LIMITS:
            harness.next_domain()
            place = () if name == "crazyflie" else ("--namespace", name)  # vel_mux has none
            controller = "mushroom_body" if name == "turtlebot3_burger" else "threshold"
            robots[name] = harness.robot(name, *place)
            drives[name] = harness.instar(
                *("drive", "wall_following", "--robot", name, "--arm", *place, "--out", name),
                *("--controller", controller, "--set", "control.speed_m_s=2"),
            )
        goals_m = {name: robots[name].wait_for("state")["y"] - 0.7 for name in robots}

        def all_arrived():
            for name in [n for n in goals_m if robots[n].heard("state")[-1]["y"] < goals_m[n]]:
                drives[name].terminate()
                del goals_m[name]
            return not goals_m

        wait_until(all_arrived)
        for drive in drives.values():
            drive.ends()
        yield robots, harness.folder


@pytest.mark.parametrize("name", LIMITS)
def test_it_follows_a_wall_round_a_corner_without_pybullet_or_torch(laps, name):
    states = laps[0][name].heard("state")
    assert all(0.02 < state["gap_m"] < 0.4 for state in states)
    assert states[-1]["x"] > states[0]["x"] + 0.3
    # Its course, and not its heading: with four beams, a Crazyflie weaves.
    end = states[-1]
    before = next(state for state in states if state["y"] < end["y"] + 0.4)
    course_rad = math.atan2(end["y"] - before["y"], end["x"] - before["x"])
    assert course_rad == pytest.approx(-math.pi / 2, abs=0.7)


@pytest.mark.parametrize("name", LIMITS)
def test_commands_reach_the_limit_keep_within_it_and_end_with_a_stop(laps, name):
    commands, (speed_m_s, turn_rad_s) = laps[0][name].heard("command"), LIMITS[name]
    forward, *others, turn = zip(*(command["values"] for command in commands), strict=True)
    assert max(forward) == pytest.approx(speed_m_s)
    assert next(filter(None, forward)) <= 0.1 + 1e-9  # a step of 0.1 s, at 1 m/s2 at most
    assert min(forward) == 0
    assert max(map(abs, turn)) <= turn_rad_s
    assert not any(map(any, others))  # a negative linear.z would land a Crazyflie
    assert is_stop(commands[-1])


@pytest.mark.parametrize("name", [name for name in LIMITS if name != "crazyflie"])
def test_each_command_has_a_fresh_stamp_and_not_its_scans(laps, name):
    robot = laps[0][name]
    moves = [command for command in robot.heard("command") if not is_stop(command)]
    sensed_ns = [reading["stamp_ns"] for reading in robot.heard("sensed")]
    assert all(a["stamp_ns"] < b["stamp_ns"] for a, b in pairwise(moves))
    assert all(sensed_ns[0] < move["stamp_ns"] <= move["heard_ns"] for move in moves)
    assert not {move["stamp_ns"] for move in moves} & set(sensed_ns)


def test_a_drive_leaves_a_bag_and_names_the_backend_and_its_latency(laps):
    folder = laps[1] / "turtlebot3_burger"
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["status"], summary["backend"]["used"]) == ("finished", "emulator")
    assert any("latency" in key for key in summary["inference"])
    assert {"/scan", "/odom", "/cmd_vel", "/inference/spikes"} <= set(read_bag(folder / "bag"))


@pytest.mark.skipif(bool(find_spec("tf2_msgs")), reason="the stand-in publishes no /tf")
def test_without_tf2_msgs_the_bags_frames_join_the_robots_odometry_to_its_scan(laps):
    bag = read_bag(laps[1] / "turtlebot4" / "bag")
    (moving,), (fixed,) = (bag[name][-1][1].transforms for name in ("/tf", "/tf_static"))
    assert (moving.header.frame_id, moving.child_frame_id) == ("odom", "base_footprint")
    assert moving.transform.translation.x == bag["/odom"][-1][1].pose.pose.position.x
    assert (fixed.header.frame_id, fixed.child_frame_id) == ("base_footprint", "base_scan")
    assert fixed.transform.rotation.z == pytest.approx(math.sin(math.pi / 4))


def test_a_head_turns_to_the_prey_by_position_and_within_its_limits(harness):
    head = harness.robot("pan_tilt")
    drive = harness.instar(
        *("drive", "pursuit", "--robot", "pan_tilt", "--arm", "--backend", "cpu"),
        *("--set", "rate_hz=30"),
    )
    for prey_rad, pan_rad in (((0.5, -0.3), 0.5), ((1.7, 0.2), math.radians(80))):
        head.order("look", *prey_rad)
        wanted = pytest.approx([pan_rad, prey_rad[1]], abs=0.05)
        head.wait_for("state", lambda state, wanted=wanted: state["angles_rad"] == wanted)
    drive.terminate()
    assert "Another node publishes /eye/prey" in drive.ends()
    angles_rad = [command["values"] for command in head.heard("command")]
    assert max(pan for pan, _ in angles_rad) <= math.radians(80)
    assert angles_rad[-1][0] > 1  # a zero would swing it back, and is no stop


def test_unarmed_nothing_is_published_and_the_user_sees_what_would_be(harness):
    go_without(harness, "nengo", "nengo_loihi")  # a baseline must outlive a broken Nengo
    robot = harness.robot("turtlebot3_burger")
    drive = harness.follow_walls("turtlebot3_burger", "--out", "run")
    wait_until(lambda: "Would send +0.22 m/s, +0.00 rad/s" in drive.said)
    drive.terminate()
    assert "Not armed" in drive.ends()
    assert not robot.heard("command")
    assert {state["publishers"] for state in robot.heard("state")} == {0}
    assert "/cmd_vel_safe" in read_bag(harness.folder / "run" / "bag")


def test_a_warm_start_builds_nothing_and_only_inference_loads_numba(harness):
    start_backend(scenarios.load("wall_following"))  # fills the caches
    go_without(harness, "matplotlib", "nengo", "nengo_loihi", "pybullet", "sklearn", "torch")
    robot = harness.robot("turtlebot3_burger")
    drive = harness.instar("drive", "wall_following", "--robot", "turtlebot3_burger", "--arm")
    robot.order("watch")
    robot.says("commands pass")
    loaded = {role: str(node.memory_maps()) for role, node in nodes_of(drive).items()}
    assert [role for role, files in loaded.items() if "llvmlite" in files] == ["inference"]
    assert [role for role, files in loaded.items() if "markupsafe" in files] == []


def test_with_sim_time_commands_and_the_bag_keep_the_simulators_clock(harness):
    robot = harness.robot("diff_drive", "--simulated")
    drive = harness.follow_walls(
        "diff_drive", "--arm", "--use-sim-time", "--duration", 2, "--json", "--out", "run"
    )
    summary = json.loads(re.search(r'^\{"format.*', drive.ends(), re.MULTILINE)[0])
    assert summary["safety"]["driven_s"] >= 2
    robot.lets_pass(2)
    commands, now_ns = robot.heard("command"), robot.heard("sensed")[-1]["stamp_ns"]
    assert not all(map(is_stop, commands))
    assert all(10**9 < command["stamp_ns"] <= command["heard_ns"] for command in commands)
    recorded = read_bag(harness.folder / "run" / "bag").values()
    assert all(10**9 <= time_ns <= now_ns for topic in recorded for time_ns, _ in topic)
