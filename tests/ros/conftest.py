import pytest

from tests.driving import RosHarness
from tests.network import two_computers


@pytest.fixture
def computers():
    with two_computers() as names:
        yield names


@pytest.fixture
def ros(tmp_path):
    """Nodes in this process, on a fake clock."""
    pytest.importorskip("rclpy")
    from tests.fake_clock_ros import FakeClockRos

    with FakeClockRos(tmp_path) as ros:
        yield ros


@pytest.fixture
def harness(tmp_path):
    """Nodes in processes of their own, on the wall clock."""
    pytest.importorskip("rclpy")
    with RosHarness(tmp_path) as harness:
        yield harness
