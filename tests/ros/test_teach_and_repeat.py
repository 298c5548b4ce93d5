"""A stranger's node drives `instar sim`, the drive teaches, and `instar drive` repeats it."""

import json
import math

from tests.ros.test_sim import place
from tests.support import read_bag

ROBOT = ("route_following", "--robot=turtlebot4")


def test_a_route_that_a_user_drove_is_repeated_to_its_end(harness, instar):
    harness.instar("sim", *ROBOT, "--set=world.start=[2, 1.5, 0]", "--set=route.start_error_m=0")
    user = harness.user()
    user.listens("nav_msgs/Odometry", "ground_truth")
    user.listens("geometry_msgs/TwistStamped", "cmd_vel_raw")
    user.listens("diagnostic_msgs/DiagnosticArray", "route_status")
    start = place(user.gets("ground_truth"))
    watching = harness.instar(
        "drive", *ROBOT, "--use-sim-time", "--teach=route.npz", "--out=lesson"
    )
    user.gets("cmd_vel_raw")
    watching.tells("Start driving")
    user.drives(0.3, 0.3)
    user.gets("ground_truth", lambda truth: math.dist(place(truth), start) > 1.8)
    user.does("let_go")
    end = place(user.gets("ground_truth", lambda truth: abs(truth.twist.twist.linear.x) < 1e-3))
    watching.terminate()
    assert "Try it: instar drive route_following --model route.npz" in watching.ends()
    assert (harness.folder / "route.npz").stat().st_size < 6000
    again = instar.json("train", "route_following", "lesson/bag", "--robot=turtlebot4")
    assert again["scores"]["offset_left_m"] < 0.75 * again["scores"]["offset_m"]

    assert json.loads(user.calls("reset")["message"])["metrics"]["contacts"] == 0
    user.gets("ground_truth", lambda truth: math.dist(place(truth), start) < 0.01)
    drive = harness.instar(
        "drive", *ROBOT, "--use-sim-time", "--model=route.npz", "--arm", "--until-done", "--out=run"
    )
    user.gets("route_status", lambda said: said.status[0].name == "arrived")
    assert math.dist(place(user.gets("ground_truth")), end) < 0.3
    assert "Job 1 succeeded: Stopped at the route's end" in drive.ends()
    assert instar.json("replay", "run")["differences"] == 0
    assert read_bag(harness.folder / "run" / "bag")["/route_status"]


def test_teaching_is_refused_when_it_cannot_work(instar):
    assert "leave --arm out" in instar.refusal("drive", *ROBOT, "--teach=m.npz", "--arm")
    assert "no physical robot" in instar.refusal("drive", *ROBOT, "--controller=odometry")
