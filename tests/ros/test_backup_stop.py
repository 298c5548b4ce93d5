"""The stops that the backstop and the controller send, on a fake clock."""

import math

import pytest

from tests.driving import BURGER, is_stop


@pytest.fixture
def driving(ros):
    robot, drive = ros.robot(BURGER), ros.follow_walls(BURGER, arm=True)
    robot.order("watch")
    robot.moves()
    robot.lets_pass(10)
    return robot, drive


def is_backup_stop(command):
    return is_stop(command) and math.copysign(1, command["values"][3]) == -1


def test_the_robot_is_armed_only_after_a_trial_stop_from_each_of_the_two(ros):
    robot, drive = ros.robot(BURGER), ros.follow_walls(BURGER, arm=True)
    with drive.frozen("backstop"):
        ros.tells("Waiting for a trial stop from: backstop.")
        assert [is_backup_stop(command) for command in robot.heard("command")] == [True] * 10
    robot.moves()
    assert sum(map(is_backup_stop, robot.heard("command"))) == 2 * 10


def test_a_trial_stop_waits_until_all_who_hear_the_safety_node_are_found(ros, monkeypatch):
    robot, drive = ros.robot(BURGER), ros.follow_walls(BURGER, arm=True)
    with monkeypatch.context() as slow:
        for node in (drive.nodes["backstop"], drive.nodes["controller"]):

            def without_the_base(topic, find=node.get_subscriptions_info_by_topic):
                return [found for found in find(topic) if found.node_name != "base"]

            slow.setattr(node, "get_subscriptions_info_by_topic", without_the_base)
        ros.tells("Waiting for a trial stop from: backstop, controller.")
        assert not robot.heard("command")
    robot.moves()


def test_trial_stops_that_cannot_be_confirmed_are_repeated_for_half_a_second(ros):
    robot = ros.robot(BURGER, "--fault=best_effort_commands")
    ros.follow_walls(BURGER, arm=True)
    robot.moves()
    trials_s = [command["at_s"] for command in robot.heard("command") if is_backup_stop(command)]
    assert trials_s[-1] - trials_s[0] == pytest.approx(0.55, abs=0.06)
    assert "trial stop could not be confirmed: base listens best-effort" in ros.said


@pytest.mark.parametrize("other", ["backstop", "controller"])
def test_either_stops_the_robot_within_0_3_s_while_the_safety_node_hangs(ros, driving, other):
    robot, drive = driving
    last = robot.moves()
    with drive.frozen("safety", other):
        assert robot.stops()["at_s"] - last["at_s"] == pytest.approx(0.26, abs=0.04)
        robot.says("stopped: the safety node is silent")
        assert robot.stands_still()
    robot.moves()
    assert "yields" not in ros.said


@pytest.mark.parametrize("other", ["backstop", "controller"])
def test_either_stops_the_robot_as_it_ends_after_the_safety_node_was_killed(ros, driving, other):
    robot, drive = driving
    ros.kill(drive.nodes["safety"], drive.nodes[other])
    drive.terminate()
    assert is_backup_stop(robot.heard("command")[-1])


def test_neither_sends_anything_to_a_robot_that_was_handed_over(ros, driving):
    robot, drive = driving
    ros.user().calls("enable", data=False)
    since = robot.mark()
    ros.kill(drive.nodes["safety"])
    robot.lets_pass(10)
    drive.terminate()
    assert not robot.heard("command", since)


def test_a_drive_that_ends_before_the_check_has_passed_sends_nothing(ros):
    robot, drive = ros.robot(BURGER), ros.follow_walls(BURGER, arm=True)
    robot.lets_pass(10)
    drive.terminate()
    assert not robot.heard("command")


RESCUE = ("scenario:=wall_following", "physical:=true", "arm:=true", "rescue:=true")


def test_a_new_backstop_repeats_its_stop_for_a_second(ros):
    robot = ros.robot(BURGER)
    ros.node("backstop", *RESCUE)
    ros.tells("A new backstop has sent a stop")
    first, *_, last = commands = robot.heard("command")
    assert all(map(is_stop, commands))
    assert last["at_s"] - first["at_s"] >= 1


def test_a_new_backstop_gives_up_after_13_s_and_says_so(ros):
    started_s = ros.clock.monotonic()
    ros.node("backstop", *RESCUE)
    ros.tells("no robot listens. Stop it!")
    assert ros.clock.monotonic() - started_s == pytest.approx(13, abs=0.2)
