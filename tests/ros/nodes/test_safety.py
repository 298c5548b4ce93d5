"""Faults that pass, on a fake clock: the robot stops, says why, and goes on."""

import pytest

from instar.core.errors import InputError
from instar.core.signals import Health
from instar.core.topics import DIAGNOSTICS
from instar.wire import messages
from tests.driving import BURGER
from tests.obstacle_runs import BEHAVIOURS, WORN_BURGER, approach
from tests.support import read_bag


@pytest.mark.parametrize(
    ("behaviour", "obstacle"),
    [("odour_tracking", "wall"), ("wheeled_escape", "corner"), ("pursuit", "post")],
)
def test_a_behaviour_that_sees_no_scan_is_stopped_short(ros, behaviour, obstacle):
    lure, changes = BEHAVIOURS[behaviour]
    robot = ros.robot(*WORN_BURGER, *lure)
    ros.drive(behaviour, BURGER, changes, arm=True)
    robot.moves()
    assert 0.01 < approach(robot, obstacle, seed=0, near_m=0.07) < 0.07
    ros.tells("Safety: stopped: an obstacle is in the way")
    assert "The lidar on /scan guards against obstacles." in ros.said


def test_a_sensor_that_lies_stops_the_robot_until_it_recovers_and_the_bag_replays(ros, instar):
    robot, user = ros.robot(BURGER, "--worn"), ros.user()
    user.listens("diagnostic_msgs/DiagnosticArray", "safety_state", latched=True)
    hot = messages.serialise(DIAGNOSTICS, Health("motor", True, "80 xC"), 0)
    latin_1 = hot.replace(b"xC", b"\xb0C")
    user.does("send", "diagnostic_msgs/msg/DiagnosticArray", "/diagnostics", latin_1.hex())
    drive = ros.follow_walls(BURGER, arm=True)
    robot.moves()
    for fault, reason in (
        ("frozen_scan", "scan is frozen"),
        ("negative_range", "scan has a header that makes no sense: range_max is -1"),
        ("nan_odometry", "odom is not finite"),
        ("stuck_odometry", "odom is stuck"),
    ):
        robot.order("spoil", fault)
        (status,) = user.gets("safety_state", lambda s, r=reason: r in s.status[0].message).status
        assert status.name == "sensor fault"
        assert robot.stands_still()
        assert f"Safety: stopped: {reason}" in ros.said
        robot.order("spoil")
        robot.moves()
    drive.terminate()
    states = [said.status[0].name for _, said in read_bag(drive.folder.bag)["/safety_state"]]
    assert "driving" in states
    assert states[-1] == "ended"
    replayed = instar.json("replay", drive.folder.path)
    assert replayed["differences"] == 0 < replayed["commands"]


def test_a_controller_that_hangs_stops_the_robot_within_0_3_s_until_it_recovers(ros):
    robot, drive = ros.robot(BURGER), ros.follow_walls(BURGER, arm=True)
    last = robot.moves()
    with drive.frozen("controller"):
        assert robot.stops()["at_s"] - last["at_s"] == pytest.approx(0.23, abs=0.02)
        assert "Safety: stopped: no fresh command" in ros.said
        assert robot.stands_still()
    robot.moves()


def test_of_two_robots_in_one_domain_neither_notices_what_happens_to_the_other(ros):
    robot, other = (ros.robot(BURGER, "--namespace", name) for name in ("one", "two"))
    drive, _ = (ros.follow_walls(BURGER, arm=True, namespace=name) for name in ("one", "two"))
    robot.order("watch")
    robot.moves()

    robot.order("mute")
    robot.says("stopped: scan is silent")
    assert robot.stands_still()
    other.moves()
    robot.order("unmute")
    robot.moves()

    robot.order("call", "emergency_stop")
    assert robot.stands_still()
    other.moves()
    robot.says("stopped: emergency stop")  # again, for whoever has only now begun to listen
    robot.order("call", "emergency_release")
    robot.moves()

    robot.order("teleop")
    robot.says("/one/cmd_vel has a second publisher, base")
    drive.terminate()
    other.moves()
    statuses = [array.status[0] for _, array in read_bag(drive.folder.bag)["/diagnostics"]]
    assert {status.hardware_id for status in statuses} == {"instar/one"}


def test_a_lockstep_world_cannot_be_left_to_others(ros):
    ros.node("safety", "scenario:=wall_following")
    answer = ros.user().calls("enable", data=False)
    assert not answer["success"]
    assert "lockstep" in answer["message"]


@pytest.mark.parametrize(
    ("role", "parameter", "nearest"),
    [
        ("safety", "robot.max_sped_m_s:=0.1", "robot.max_speed_m_s"),
        ("controller", "realtme:=true", "realtime"),
    ],
)
def test_a_node_that_is_run_by_hand_refuses_an_unknown_parameter(ros, role, parameter, nearest):
    with pytest.raises(InputError, match=f"Did you mean '{nearest}'"):
        ros.node(role, "scenario:=wall_following", parameter)
