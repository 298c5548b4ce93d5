"""What is said of other middleware. No node is started."""

import logging
import os
from xml.etree import ElementTree

import pytest

from instar.ros import isolation

RANGE, OLDER = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"


@pytest.fixture(autouse=True)
def plain(monkeypatch):
    dropped = (*isolation.WAYS_OUT, RANGE, "RMW_IMPLEMENTATION", "ROS_DISTRO")
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if k not in dropped})


def test_a_plain_set_up_earns_no_remark(caplog):
    isolation.users_domain(network=False)
    assert not caplog.text + isolation.discovery_hint()


def test_zenoh_is_said_to_reach_other_computers_and_to_need_its_router(monkeypatch, caplog):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    isolation.users_domain(network=False)
    domain = isolation.PrivateDomain()
    domain.environment()
    domain.close()
    assert caplog.text.count("rmw_zenoh cannot be kept to this computer") == 2
    assert "rmw_zenohd" in isolation.discovery_hint()


def test_a_discovery_server_is_not_dropped_in_silence(monkeypatch, caplog):
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11811")
    assert "ROS_DISCOVERY_SERVER" not in isolation.users_domain(network=False)
    assert "Without --network, instar ignores ROS_DISCOVERY_SERVER" in caplog.text


@pytest.mark.parametrize(
    ("release", "network", "value"),
    [("humble", False, "1"), ("humble", True, None), ("jazzy", False, None)],
)
def test_humble_is_kept_local_by_the_variable_that_it_knows(monkeypatch, release, network, value):
    monkeypatch.setenv("ROS_DISTRO", release)
    monkeypatch.setenv("ROS_LOCALHOST_ONLY", "0")  # as Humble's setup.bash leaves it
    assert isolation.users_domain(network=network).get("ROS_LOCALHOST_ONLY") == value


@pytest.mark.parametrize(
    ("shell", "local"),
    [
        ({}, True),
        ({"ROS_DISTRO": "jazzy", RANGE: "SUBNET"}, False),  # as setup.bash leaves it
        ({"ROS_DISTRO": "jazzy", RANGE: "LOCALHOST"}, True),
        ({"ROS_DISTRO": "humble", OLDER: "0"}, False),  # as setup.bash leaves it
        ({"ROS_DISTRO": "humble", OLDER: "1"}, True),
        ({"ROS_DISTRO": "humble", OLDER: "0", RANGE: "LOCALHOST"}, True),
    ],
)
def test_a_node_started_by_hand_follows_its_shell_and_says_if_others_reach_it(caplog, shell, local):
    caplog.set_level(logging.INFO, "instar")
    os.environ.update(shell)
    isolation.settle_discovery()
    name, value = (OLDER, "1") if shell.get("ROS_DISTRO") == "humble" else (RANGE, "LOCALHOST")
    assert (os.environ[name] == value) == local
    assert ("Any computer on the subnet" in caplog.text) != local


def test_cyclone_on_humble_has_room_for_a_robots_processes_unless_the_user_set_it_up(caplog):
    os.environ["ROS_DISTRO"] = "humble"
    isolation.settle_discovery()
    room = ElementTree.fromstring(os.environ["CYCLONEDDS_URI"]).find("MaxAutoParticipantIndex")
    assert 32 <= int(room.text) <= 119  # from Jazzy's number to the last port of a domain
    isolation.users_domain(network=False)
    assert not caplog.text
    os.environ["CYCLONEDDS_URI"] = "mine.xml"
    isolation.settle_discovery()
    assert os.environ["CYCLONEDDS_URI"] == "mine.xml"


def test_humble_keeps_off_shared_memory_and_looks_only_on_this_computer():
    transport = pytest.importorskip("instar.ros.real_time")
    os.environ["ROS_DISTRO"] = "humble"
    isolation.settle_discovery()
    transport.avoid_shared_memory()
    assert OLDER not in os.environ  # with it, rmw_fastrtps adds shared memory
    (file,) = (v for k, v in os.environ.items() if k.endswith("_DEFAULT_PROFILES_FILE"))
    profile = ElementTree.parse(file)
    assert [kind.text for kind in profile.findall(".//{*}type")] == ["UDPv4"]
    for locators in (
        "defaultUnicastLocatorList",
        "metatrafficUnicastLocatorList",
        "initialPeersList",
    ):
        assert [a.text for a in profile.findall(f".//{{*}}{locators}//{{*}}address")] == [
            "127.0.0.1"
        ]
    assert profile.findtext(".//{*}useBuiltinTransports") == "false"
    assert "drivers with ROS_LOCALHOST_ONLY=1" in isolation.discovery_hint()
