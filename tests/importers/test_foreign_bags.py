import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags.typesys import get_types_from_msg

import instar
from instar.core.errors import InputError
from instar.core.topics import CMD_VEL, IMU, ODOM, SCAN
from instar.importers.bags.reading import Bag
from instar.importers.bags.signal_reader import Feed
from instar.importers.bags.source import Source
from instar.lab.sources import with_its_robot
from tests.foreign import START_NS, STEP_NS, Recorder, drive, wall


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


def test_ros_1_fields_with_capitals_are_kept_and_constants_are_not(tmp_path):
    with Recorder(tmp_path / "a.bag", "noetic") as bag:
        bag.store.register(get_types_from_msg("uint8 ON=1\nint8 leftFront\nint8 K", "a/msg/Bump"))
        bag.write("/bump", bag.new("a/Bump", 3, 4))
    table = instar.read_bag(tmp_path / "a.bag")["/bump"]
    assert list(table) == ["time_s", "message_number", "leftFront", "K"]


@pytest.fixture(scope="module")
def ros1_drive(tmp_path_factory):
    return drive(tmp_path_factory.mktemp("ros1") / "a.bag", "noetic")


@settings(max_examples=20)
@given(share=st.floats(0.15, 0.9))
def test_a_ros_1_bag_cut_anywhere_gives_a_beginning_and_a_warning(ros1_drive, share):
    cut = ros1_drive.with_name("a.bag.active")
    cut.write_bytes(ros1_drive.read_bytes()[: int(share * ros1_drive.stat().st_size)])
    bag = Bag(cut)
    read, whole = ([record[1:] for record in b.records()] for b in (bag, Bag(ros1_drive)))
    assert read == whole[: len(read)]
    assert len(read) > (share - 0.15) * len(whole)
    assert "cut short" in bag.warnings[0]


def test_the_wrong_lengths_of_an_early_releases_index_lose_nothing(ros1_drive, tmp_path):
    data = bytearray(ros1_drive.read_bytes())
    start = data.index(b"op=\x04") - 8
    length_at = start + 4 + struct.unpack_from("<I", data, start)[0]
    struct.pack_into("<I", data, length_at, 5)
    (tmp_path / "a.bag").write_bytes(data)
    bag = Bag(tmp_path / "a.bag")
    assert (len(list(bag.records())), bag.warnings) == (182, [])


def test_a_folder_of_ros_1_files_is_one_bag_only_if_they_are_its_parts(ros1_drive, tmp_path):
    for name in ("run_0.bag", "run_1.bag"):
        (tmp_path / name).write_bytes(ros1_drive.read_bytes())
    assert len(list(Bag(tmp_path).records())) == 2 * 182
    (tmp_path / "run_0.bag").rename(tmp_path / "run_2.bag")
    with pytest.raises(InputError, match="several ROS 1 bags"):
        Bag(tmp_path)


def test_a_chunk_is_unpacked_no_further_than_the_limit(tmp_path):
    with Recorder(tmp_path / "a.bag", "noetic", "BZ2") as bag:
        bag.scan("scan", wall(1))
    data = bytearray((tmp_path / "a.bag").read_bytes())
    struct.pack_into("<I", data, data.index(b"size=") + 5, 2**32 - 1)
    (tmp_path / "a.bag").write_bytes(data)
    bag = Bag(tmp_path / "a.bag")
    assert not list(bag.records())
    assert "damaged" in bag.warnings[0]


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path):
    with zstandard.open(tmp_path / "a.db3.zstd", "wb") as file:
        for _ in range(17):
            file.write(bytes(2**24))
    with pytest.raises(InputError, match="unpacks to over 1000 times its size"):
        list(Bag(tmp_path / "a.db3.zstd").records())


@pytest.mark.parametrize(("release", "more"), [("humble", []), ("jazzy", [0.01])])
def test_a_bag_without_definitions_is_decoded_by_its_own_releases_types(tmp_path, release, more):
    with Recorder(tmp_path / "bag", release) as bag:
        for bag.step in range(20):
            fields = (bag.header("sonar"), 0, 0.26, 0.02, 4.0, 0.5 + bag.step / 100, *more)
            bag.write("/sonar", bag.new("sensor_msgs/Range", *fields))
    with closing(sqlite3.connect(tmp_path / "bag" / "bag.db3")) as base:
        base.executescript("DROP TABLE message_definitions; DROP TABLE schema")
    table = instar.read_bag(tmp_path / "bag" / "bag.db3")["/sonar"]
    assert table["range"] == pytest.approx(np.arange(50, 70) / 100)
    assert ("variance" in table) == bool(more)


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
