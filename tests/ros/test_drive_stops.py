"""Faults that pass: the robot stops, says why and goes on, and its neighbour never notices."""

from pathlib import Path

import pytest

from instar.core.topics import DIAGNOSTICS
from instar.importers.bags.reading import Bag
from instar.wire import messages
from tests.driving import RosHarness, frozen
from tests.support import nodes_of

pytest.importorskip("rclpy")

BURGER = "turtlebot3_burger"  # its base has no timeout, so nothing but instar stops it


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Two robots in one domain. Each test leaves both moving."""
    with RosHarness(tmp_path_factory.mktemp("pair")) as harness:
        robots = [harness.robot(BURGER, "--namespace", name) for name in ("one", "two")]
        drives = [harness.follow_walls(BURGER, "--arm", "--namespace", n) for n in ("one", "two")]
        robots[0].order("watch")
        for robot in robots:
            robot.moves()
        yield (*robots, nodes_of(drives[0]), int(harness.environment["ROS_DOMAIN_ID"]))


def test_no_node_uses_shared_memory_or_multicast(pair):
    *_, nodes, domain = pair
    assert nodes
    for node in nodes.values():
        assert not [region.path for region in node.memory_maps() if "/dev/shm/fast" in region.path]
        multicast_port = 7400 + 250 * domain
        ports = {socket.laddr.port for socket in node.net_connections("udp")}
        assert multicast_port not in ports
        assert any(multicast_port + 10 <= port < multicast_port + 250 for port in ports)


def test_silent_sensors_stop_one_robot_alone_until_they_return(pair):
    robot, other, *_ = pair
    robot.order("mute")
    robot.says("stopped: scan is silent")
    assert robot.stands_still()
    other.moves()
    robot.order("unmute")
    robot.moves()


def test_the_emergency_stop_holds_one_robot_alone_until_it_is_released(pair):
    robot, other, *_ = pair
    robot.order("call", "emergency_stop")
    robot.says("stopped: emergency stop")
    assert robot.stands_still()
    other.moves()
    robot.says("stopped: emergency stop")  # again, for whoever has only now begun to listen
    robot.order("call", "emergency_release")
    robot.moves()


def test_a_bag_has_no_diagnostics_of_the_other_robot(pair):
    *_, nodes, _ = pair
    (path,) = (file.path for file in nodes["recorder"].open_files() if file.path.endswith(".mcap"))
    records = (r for r in Bag(Path(path)).records() if r.channel.name == "/diagnostics")
    assert {messages.deserialise(DIAGNOSTICS, r.data).namespace for r in records} == {"/one"}


def test_a_publisher_that_starts_late_is_named(pair):
    robot, *_ = pair
    since = robot.mark()
    robot.order("teleop")
    warning = robot.wait_for("diagnostic", lambda status: "second" in status["message"], since)
    assert warning["message"].startswith("/one/cmd_vel has a second publisher, base")
    robot.moves()


@pytest.mark.parametrize(
    ("victim", "reason"),
    [
        ("controller", "no fresh command"),
        ("safety", "the safety node is silent"),
        ("safety backstop", "the safety node is silent"),
    ],
)
def test_a_node_that_hangs_stops_the_robot_until_it_recovers(pair, victim, reason):
    robot, _, nodes, _ = pair
    robot.moves()
    since = robot.mark()
    with frozen(*(nodes[name] for name in victim.split())):
        robot.wait_for("diagnostic", lambda status: reason in status["message"], since)
        assert robot.stands_still()
    robot.moves()
    assert not [s for s in robot.heard("diagnostic", since) if "yields to" in s["message"]]
