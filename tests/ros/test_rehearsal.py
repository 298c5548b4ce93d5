"""`instar drive` steering `instar sim`, while a user tunes it, disables it and watches."""

from contextlib import closing

import pytest

from instar.lab.report import report_run
from tests.frames import Tree, misses_m, stamp_of
from tests.support import read_bag
from tests.viewing import Viewer, free_port

BURGER = {"robot": "turtlebot3_burger"}
BASELINE = {"controller": "threshold"}


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def forward(command):
    return command.twist.linear.x


def moves(command):
    return forward(command) or command.twist.angular.z


def rehearse(ros, changes=(), **mode):
    ros.simulator("wall_following", BURGER | {"seed": 11})
    user = ros.user()
    user.listens("geometry_msgs/TwistStamped", "cmd_vel")
    user.listens("sensor_msgs/LaserScan", "scan")
    mode |= {"arm": True, "use_sim_time": True}
    return ros.drive("wall_following", BURGER["robot"], changes, **mode), user


def test_a_new_speed_takes_effect_and_the_bag_replays_with_no_difference(ros, instar):
    port = free_port()
    drive, user = rehearse(ros, foxglove_port=port)
    user.gets("cmd_vel", lambda command: forward(command) > 0.2)
    assert user.does("set", "controller", "control.speed_m_s", 0.08)["success"]
    set_s = seconds(user.gets("scan"))
    user.gets("cmd_vel", lambda command: seconds(command) > set_s + 2)
    later = [forward(c) for c in user.messages("cmd_vel") if seconds(c) > set_s + 1]
    assert 0 < max(later) <= 0.08

    with closing(Viewer(port)) as viewer:
        wanted = ("/map", "/robot_description", "/inference/spikes", "/cmd_vel", "/tf", "/scan")
        viewer.watch(lambda seen: ros.clock.sleep(0.01) or all(map(seen.get, wanted)), 0.01)
    with drive.frozen("inference"):  # the controller asks in vain
        user.hears_more("scan", 10)
    assert user.does("set", "controller", "control.wall_scale", 1)["success"]  # an integer will do
    user.hears_more("scan", 20)
    drive.terminate()

    run = drive.folder.path
    report_run(drive.folder)
    replayed = instar.json("replay", run)
    assert replayed["differences"] == 0 < replayed["commands"]
    assert instar.json("replay", run, "--set=control.speed_m_s=0.3")["differences"] > 10
    assert "control.speed_m_s is 0.08" in (run / "report.html").read_text()
    bag = {name: [m for _, m in ms] for name, ms in read_bag(run / "bag").items()}
    scan, tree = bag["/scan"][-5], Tree(bag["/tf"], bag["/tf_static"])
    assert misses_m(scan, tree.in_map("laser", stamp_of(scan)), bag["/map"][0]).max() < 0.08
    assert "<robot" in bag["/robot_description"][0].data


def test_disabled_it_sends_one_stop_and_then_nothing_and_the_emergency_stop_latches(ros):
    drive, user = rehearse(ros, BASELINE)

    def sent_since(mark):
        user.hears_more("scan", 10)
        return user.messages("cmd_vel", mark)

    user.gets("cmd_vel", moves)
    mark = user.mark()
    assert user.calls("enable", data=False)["success"]
    *before, last = sent_since(mark)
    assert not moves(last)
    assert not before or moves(before[-1])
    assert not sent_since(user.mark())

    other = ros.user()
    other.drives(0, 0.125)
    user.gets("cmd_vel", moves)
    assert {command.twist.angular.z for command in sent_since(user.mark())} == {0.125}
    other.does("let_go")
    user.hears_more("scan", 3)
    user.calls("enable", data=True)
    user.gets("cmd_vel", forward)
    assert "yields to" not in ros.said

    user.calls("emergency_stop")
    user.calls("enable", data=False)
    user.hears_more("scan", 3)
    assert not sent_since(user.mark())
    assert "emergency stop holds" in user.calls("enable", data=True)["message"]
    stops = sent_since(user.mark())
    assert stops
    assert not any(map(moves, stops))
    user.calls("emergency_release")
    user.gets("cmd_vel", moves)

    user.calls("enable", data=False)
    user.hears_more("scan", 3)
    mark = user.mark()
    drive.terminate()
    assert not sent_since(mark)


def test_parameters_are_described_and_a_live_change_cannot_loosen_a_limit(ros):
    _, user = rehearse(ros, BASELINE | {"robot.max_speed_m_s": 0.1})
    user.gets("cmd_vel", lambda command: forward(command) == pytest.approx(0.1))
    described = {node: user.does("describe", node) for node in ("controller", "safety")}
    for parameters in described.values():
        settings = {key: about for key, about in parameters.items() if "." in key}
        assert len(settings) > 50
        assert all(about["description"] for about in settings.values())
        assert all(about["range"] for about in settings.values() if about["number"])
    assert described["controller"]["control.wall_scale"]["range"] == [0.05, 5]
    assert described["safety"]["robot.max_speed_m_s"]["range"] == [0, 0.1]

    for node, key, value, reason in (
        ("safety", "robot.max_speed_m_s", 0.5, "cannot go above 0.1"),
        ("safety", "robot.stop_margin_m", 0.0, "cannot go below 0.04"),
        ("safety", "robot.max_speed_m_s", float("nan"), "finite"),
        ("safety", "robot.radius_m", 0.01, "is read once"),
        ("safety", "arm", False, "is read once"),
        ("controller", "control.speed_m_s", 5.0, "cannot go above"),
        ("controller", "control.speed_m_s", -1.0, "greater than 0"),
        ("controller", "control.speed_m_s", "fast", "valid number"),
        ("controller", "control.sped_m_s", 0.1, "Did you mean 'control.speed_m_s'"),
    ):
        answer = user.does("set", node, key, value)
        assert not answer["success"]
        assert reason in answer["message"]
    assert max(map(forward, user.messages("cmd_vel"))) <= 0.1
    assert user.does("set", "safety", "robot.best_effort", ["scan"])["success"]  # as it is
    for speed_m_s in (0.05, 0.1):
        assert user.does("set", "safety", "robot.max_speed_m_s", speed_m_s)["success"]
        user.gets("cmd_vel", lambda c, wanted=speed_m_s: forward(c) == pytest.approx(wanted))
