import pytest

from tests.driving import RosHarness
from tests.network import two_computers


@pytest.fixture
def computers():
    with two_computers() as names:
        yield names


@pytest.fixture
def harness(tmp_path):
    pytest.importorskip("rclpy")
    with RosHarness(tmp_path) as harness:
        yield harness
