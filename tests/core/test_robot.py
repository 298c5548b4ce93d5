import pytest

from instar.behaviours import scenarios
from instar.core.errors import InputError


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("stop_margin_m", 1e200),
        ("max_acceleration_m_s2", 1e-320),
        ("max_acceleration_m_s2", 1e200),
        ("max_speed_m_s", 1e-20),
        ("radius_m", 1e-9),
        ("lidar.yaw_deg", 1e6),
    ],
)
def test_a_number_that_no_robot_has_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        scenarios.load("wall_following", {f"robot.{name}": value})
