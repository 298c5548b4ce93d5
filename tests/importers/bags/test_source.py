import numpy as np
import pytest

import instar
from instar.core.errors import InputError
from instar.core.signals import Odometry, Transform, Twist
from instar.core.topics import CMD_VEL, IMU, ODOM, SCAN, TF
from instar.importers.bags.reading import Bag
from instar.importers.bags.signal_reader import Feed
from instar.importers.bags.source import Source
from instar.lab.sources import with_its_robot
from tests.foreign import START_NS, STEP_NS, Recorder, drive, mcap_of, wall
from tests.support import wall_at

AT_ORIGIN = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)


def readings(path, topic, **renamed):
    return list(Feed(Source(Bag(path), renamed), (), (topic,), "a test").readings())


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_a_ros_1_bag_opens_directly(tmp_path, caplog, compression):
    with Recorder(tmp_path / "a.bag", "noetic", compression) as bag:
        for bag.step in range(20):
            bag.scan("scan", wall(0.4 + bag.step))
    scans = readings(tmp_path / "a.bag", SCAN)
    assert [scan.stamp_ns for scan in scans] == [START_NS + n * STEP_NS for n in range(20)]
    assert scans[3].signal.ranges_m.min() == pytest.approx(3.4)
    assert instar.read_bag(tmp_path)["/scan"]["header.seq"].tolist() == list(range(20))
    assert not caplog.text


def test_a_topic_is_found_by_its_type_when_only_one_fits(tmp_path):
    bag = drive(tmp_path / "bag", odom="/odometry/filtered", cmd_vel="/diff_cont/cmd_vel_unstamped")
    assert len(readings(bag, ODOM)) == len(readings(bag, CMD_VEL)) == 60


def test_of_two_lidars_the_user_chooses_and_a_missing_one_is_an_error(tmp_path):
    bag = drive(tmp_path / "bag", scans=("/front/scan", "/rear/scan"))
    with pytest.raises(InputError, match=r"/front/scan, /rear/scan with --set robot.topics.scan="):
        readings(bag, SCAN)
    assert len(readings(bag, SCAN, scan="front/scan")) == 60
    with pytest.raises(InputError, match="no /left/scan"):
        readings(bag, SCAN, scan="/left/scan")
    with pytest.raises(InputError, match="Did you mean '/odom'"):
        with_its_robot(Bag(bag), {"robot.topics.odom": "/odo"})


@pytest.mark.parametrize("release", ["jazzy", "noetic"])
def test_a_pose_may_come_from_tf_alone(tmp_path, release):
    poses = readings(drive(tmp_path / "a.bag", release, odom="/tf"), ODOM)
    assert [pose.signal.position_m[0] for pose in poses] == pytest.approx(0.05 * np.arange(60))
    assert poses[-1].signal.twist.linear == pytest.approx((0.25, 0, 0))


def test_a_mount_is_followed_through_every_link_from_the_body(tmp_path):
    with Recorder(tmp_path / "a.bag", "noetic") as bag:
        bag.link("/tf", "/odom", "/base_link", x=5, yaw_deg=30)
        bag.link("/tf", "/base_link", "/mast", x=0.1, yaw_deg=90)
        bag.link("/tf", "/mast", "/laser", x=0.2, roll_deg=180)
        bag.scan("/scan", wall(1), frame="/laser")
    lidar = with_its_robot(Bag(tmp_path / "a.bag"), {})[1].lidar
    assert (lidar.x_m, lidar.y_m, lidar.yaw_deg, lidar.upside_down) == (0.1, 0.2, 90, True)


def test_what_the_user_sets_of_a_mount_holds_even_if_it_is_the_default(tmp_path, caplog):
    bag = drive(tmp_path / "bag", yaw_deg=180, roll_deg=180)
    (tmp_path / "robot.yaml").write_text("lidar: {yaw_deg: 0}")
    for changes in ({"robot.lidar.yaw_deg": 0}, {"robot": str(tmp_path / "robot.yaml")}):
        lidar = with_its_robot(Bag(bag), changes)[1].lidar
        assert (lidar.yaw_deg, lidar.upside_down) == (0, True)
    assert "yaw_deg is 0.0 as you set it, but the bag's transforms say" in caplog.text


def test_a_gyroscope_that_hangs_upside_down_is_turned_into_the_body(tmp_path):
    with Recorder(tmp_path / "bag") as bag:
        bag.link("/tf_static", "base_link", "gyro", roll_deg=180)
        none = np.zeros(9)
        fields = (bag.turn(), none, bag.vector(0.1, 0.2, 0.3), none, bag.vector(), none)
        bag.write("/imu/data", bag.new("sensor_msgs/Imu", bag.header("gyro"), *fields))
    (reading,) = readings(tmp_path / "bag", IMU)
    assert reading.signal.angular_rad_s == pytest.approx((0.1, -0.2, -0.3))


def test_a_scan_whose_header_has_no_frame_is_still_read(tmp_path):
    path = mcap_of(tmp_path, [("/scan", SCAN, wall_at(1), "string frame_id", "string place")])
    assert readings(path, SCAN)[0].signal.ranges_m.min() == pytest.approx(1)
    assert with_its_robot(Bag(path), {})[1].lidar.yaw_deg == 0


@pytest.mark.parametrize(
    ("topic", "signal", "field", "other"),
    [
        (TF, [Transform("base_link", "laser", *AT_ORIGIN)], "float64 z", "float32[2] z"),
        (
            ODOM,
            Odometry(*AT_ORIGIN, Twist()),
            "string child_frame_id\ngeometry_msgs/PoseWithCovariance pose",
            "string child\ngeometry_msgs/PoseWithCovariance place",
        ),
    ],
)
def test_a_standard_type_that_is_defined_otherwise_is_refused(
    tmp_path, topic, signal, field, other
):
    path = mcap_of(tmp_path, [(topic.rooted, topic, signal, field, other)])
    with pytest.raises(InputError, match="is not a standard"):
        readings(path, ODOM)
