import pytest

from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.topics import CMD_VEL, SCAN
from tests.support import episode


@pytest.mark.parametrize(
    ("profile", "beams", "speed"),
    [("turtlebot3_burger", 360, 0.22), ("turtlebot4", 720, 0.306), ("diff_drive", 360, 0.3)],
)
def test_a_wheeled_profile_is_rehearsed_with_its_own_lidar_and_limits(profile, beams, speed):
    duration_s = round(15 / speed)
    changes = {"robot": profile, "control.speed_m_s": 1, "duration_s": duration_s, "backend": "cpu"}
    metrics, steps = episode("wall_following", changes)
    assert metrics["success"]
    assert len(steps[0][SCAN].ranges_m) == beams
    assert max(step[CMD_VEL].linear[0] for step in steps) == pytest.approx(speed)


def test_a_profile_owes_nothing_to_the_simulated_robot_and_can_be_changed(tmp_path):
    (tmp_path / "mine.yaml").write_text("radius_m: 0.3\ntopics: {scan: front/scan}")
    (tmp_path / "s.yaml").write_text("behaviour: escape\nrobot: mine.yaml")
    robot = scenarios.load(tmp_path / "s.yaml", {"robot.topics.cmd_vel": "base"}).robot
    assert (robot.kind, robot.max_acceleration_m_s2) == ("wheeled", 1.0)
    assert dict(robot.topics) == {"scan": "front/scan", "cmd_vel": "base"}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("lidar: {yaw: 90}", "Did you mean 'lidar.yaw_deg'"),
        ("topics: {cmdvel: a}", "Did you mean 'cmd_vel'"),
        ("topics: {scan: my scan}", "not a ROS topic name"),
        ("olfaction: {wind_topic: w}", "wind_direction"),
        ("format: 2", "upgrade"),
    ],
)
def test_a_wrong_profile_is_named_with_its_fault(tmp_path, text, named):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mine.yaml.*{named}"):
        scenarios.load("wall_following", {"robot": str(tmp_path / "mine.yaml")})


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        *((name, "turtlebot3_burger") for name in ("turtlebot3", "turtelbot3", "TB3", "burger")),
        ("turtlebot3_waffle", "turtlebot3_burger"),
        ("turtlebot_burger", "turtlebot3_burger"),
        *((name, "turtlebot4") for name in ("TurtleBot-4", "tb4", "turtlebot4_lite")),
        ("turtlebot", "turtlebot3_burger' or 'turtlebot4"),
        ("crazyfly", "crazyflie"),
        ("diffdrive", "diff_drive"),
    ],
)
def test_a_misspelt_robot_suggests_the_right_one(name, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'\\?"):
        scenarios.load("wall_following", {"robot": name})


@pytest.mark.parametrize(
    ("text", "has_lidar"),
    [
        ("radius_m: 0.3", None),
        ("lidar: {beams: 360}", True),
        ("lidar: {yaw_deg: 180}", True),
        ("topics: {scan: front/scan}", True),
        ("lidar: {fitted: false, x_m: 0.1}", False),
    ],
)
def test_a_profile_that_describes_a_lidar_promises_its_scan(tmp_path, text, has_lidar):
    (tmp_path / "mine.yaml").write_text(text)
    robot = scenarios.load("odour_tracking", {"robot": str(tmp_path / "mine.yaml")}).robot
    assert robot.has_lidar is has_lidar


def test_wall_following_refuses_a_robot_without_a_lidar():
    with pytest.raises(InputError, match="needs a scan"):
        scenarios.check_controller(scenarios.load("wall_following", {"robot.lidar.fitted": False}))


def test_a_sign_may_be_quoted():
    assert scenarios.load("odour_tracking", {"robot.turn_sign": "-1"}).robot.turn_sign == -1


def test_a_choice_may_be_written_in_any_case(tmp_path):
    (tmp_path / "r.yaml").write_text("kind: Flyer\ncommand_type: twist\n")
    robot = scenarios.load("wall_following", {"robot": str(tmp_path / "r.yaml")}).robot
    assert (robot.kind, robot.command_type) == ("flyer", "Twist")
