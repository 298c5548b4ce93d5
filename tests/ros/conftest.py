import pytest

from tests.driving import Yard
from tests.network import two_computers


@pytest.fixture
def computers():
    with two_computers() as names:
        yield names


@pytest.fixture
def yard(tmp_path):
    pytest.importorskip("rclpy")
    with Yard(tmp_path) as yard:
        yield yard
