"""What is said of other middleware. No node is started."""

import pytest

from instar.ros import isolation


@pytest.fixture(autouse=True)
def plain(monkeypatch):
    for name in (*isolation.WAYS_OUT, "RMW_IMPLEMENTATION"):
        monkeypatch.delenv(name, raising=False)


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
