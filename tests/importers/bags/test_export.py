import csv

import numpy as np
import pytest
from rosbags.typesys import get_types_from_msg

import instar
from instar.behaviours import scenarios
from instar.core.signals import Health
from instar.core.topics import DIAGNOSTICS, SCAN
from instar.files.bag_writer import BagWriter
from instar.importers.bags.export import write_csv
from instar.importers.bags.reading import Bag
from instar.wire import messages
from tests.foreign import Recorder, mcap_of
from tests.support import read_bag, wall_at

COUNTS = {
    "rosbag2_empty": 0,
    "rosbag2_services_mcap": 10,
    "rosbag2_split_mcap": 6074,
    "rosbag2_talker_mcap": 20,
    "rosbag2_talker_sqlite3": 20,
    "rosbag2_zstd_file": 775,
    "rosbag2_zstd_message": 1127,
    "tb3_gazebo_humble": 6788,
}


@pytest.mark.parametrize("name", COUNTS)
def test_public_bags_export_with_their_known_counts(data, tmp_path, name):
    bag = Bag(data / "bags" / name)
    files = write_csv(bag, tmp_path)
    assert bag.counts.total() == COUNTS[name]
    assert all("cannot be decoded" in warning for warning in bag.warnings)
    for topic, count in (bag.counts - bag.undecodable).items():
        with files[topic].open(newline="") as file:
            assert len(list(csv.reader(file))) == count + 1


def test_an_unknown_type_is_named_and_skipped(data, instar):
    result = instar.json("export", data / "bags" / "tb3_gazebo_humble")
    assert list(result["skipped"]) == ["/performance_metrics"]
    assert "gazebo_msgs/msg/PerformanceMetrics" in result["warnings"][0]
    assert result["topics"]["/scan"] == 100


def test_arrays_hold_what_rosbags_reads(runs):
    arrays, decoded = (
        instar.read_bag(runs("wall_following")),
        read_bag(runs("wall_following") / "bag"),
    )
    np.testing.assert_array_equal(
        arrays["/scan"]["ranges"], [m.ranges for _, m in decoded["/scan"]]
    )
    assert arrays["/cmd_vel"]["time_s"].tolist() == [t / 1e9 for t, _ in decoded["/cmd_vel"]]
    spikes = sum(np.count_nonzero(m.data) for _, m in decoded["/inference/spikes"])
    assert len(arrays["/inference/spikes.events"]["neuron"]) == spikes


def test_exported_text_is_no_formula_and_numbers_keep_their_sign(tmp_path):
    bag = BagWriter(tmp_path / "bag", scenarios.load("escape"), mode="lockstep", transport="direct")
    bag.write(
        DIAGNOSTICS, messages.serialise(DIAGNOSTICS, Health("=1+1", True, " @SUM(A1)"), -(10**9)), 0
    )
    bag.close()
    files = write_csv(Bag(tmp_path / "bag"), tmp_path)
    status, array = (
        next(csv.DictReader(files[t].read_text().splitlines()))
        for t in ("/diagnostics.status", "/diagnostics")
    )
    assert (status["name"], status["message"], array["header.stamp.sec"]) == (
        "'=1+1",
        "' @SUM(A1)",
        "-1",
    )


def test_ros_1_fields_with_capitals_are_kept_and_constants_are_not(tmp_path):
    with Recorder(tmp_path / "a.bag", "noetic") as bag:
        bag.store.register(get_types_from_msg("uint8 ON=1\nint8 leftFront\nint8 K", "a/msg/Bump"))
        bag.write("/bump", bag.new("a/Bump", 3, 4))
    table = instar.read_bag(tmp_path / "a.bag")["/bump"]
    assert list(table) == ["time_s", "message_number", "leftFront", "K"]


def test_a_topic_may_have_a_dot_in_its_name(tmp_path):
    tables = instar.read_bag(mcap_of(tmp_path, [("lidar.front", SCAN, wall_at(1), "", "")]))
    assert tables["lidar.front"]["ranges"].shape == (1, 360)


def test_of_two_types_on_one_topic_the_first_is_kept_with_a_warning(tmp_path, caplog):
    scans = [
        ("/scan", SCAN, wall_at(1), "float32 range_min", name)
        for name in ("float32 a", "float32 b")
    ]
    table = instar.read_bag(mcap_of(tmp_path, scans))["/scan"]
    assert (len(table["a"]), "b" in table) == (1, False)
    assert "other fields than its first" in caplog.text
