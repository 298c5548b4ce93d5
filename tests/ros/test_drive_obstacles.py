"""The lidar guards every behaviour. benchmarks/obstacles.py tries many starts."""

import pytest

from tests.obstacle_runs import BURGER, approach, lured
from tests.support import wait_until

pytest.importorskip("rclpy")

SNIFF = ("drive", "odour_tracking", "--controller", "fixed_threshold", "--arm")


@pytest.mark.parametrize(
    ("behaviour", "obstacle"),
    [("odour_tracking", "wall"), ("wheeled_escape", "corner"), ("pursuit", "post")],
)
def test_a_behaviour_that_sees_no_scan_is_stopped_short(harness, behaviour, obstacle):
    robot, drive = lured(harness, behaviour)
    robot.moves()
    assert 0.01 < approach(robot, obstacle, seed=0, near_m=0.07) < 0.07
    wait_until(lambda: "Safety: stopped: an obstacle is in the way" in drive.said)
    assert "The lidar on /scan guards against obstacles." in drive.said


def test_a_lidar_that_the_profile_leaves_out_guards_from_its_first_scan_and_is_then_needed(harness):
    (harness.folder / "robot.yaml").write_text("radius_m: 0.11\nmax_speed_m_s: 0.02")
    robot = harness.robot(BURGER, "--lure=odour")
    robot.order("lidar", "off")
    robot.order("watch")
    drive = harness.instar(*SNIFF, "--robot", "robot.yaml")
    robot.moves()
    assert "Nothing guards against obstacles: the profile has no lidar, and no scan" in drive.said
    robot.order("lidar", "on")
    wait_until(lambda: "is taken to be centred and to face forward" in drive.said)
    robot.order("lidar", "off")
    robot.says("stopped: scan is silent")
    assert robot.stands_still()


def test_arming_says_what_it_cannot_vouch_for(harness):
    robot = harness.robot(
        BURGER, "--lure=odour", "--fault=no_lidar", "--fault=best_effort_commands"
    )
    drive = harness.instar(*SNIFF, "--robot", BURGER, "--set", "robot.lidar.fitted=false")
    robot.moves()
    drive.terminate()
    said = drive.ends()
    assert "Nothing guards against obstacles: the profile has no lidar." in said
    assert "trial stop could not be confirmed: base listens best-effort" in said
    assert robot.stands_still()
