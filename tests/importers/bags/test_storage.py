import shutil
import sqlite3
import struct
from contextlib import closing
from functools import cache

import numpy as np
import pytest
import zstandard
from hypothesis import example, given, settings
from hypothesis import strategies as st

import instar
from instar.core.errors import InputError
from instar.core.robot import Robot
from instar.importers.bags.reading import Bag
from instar.lab.sources import with_its_robot
from tests.foreign import Recorder, drive, mcap_of, wall


def test_a_missing_file_of_a_split_bag_is_not_silent(data, tmp_path):
    shutil.copytree(
        data / "bags" / "rosbag2_split_mcap", tmp_path / "b", ignore=lambda *_: ["wbag_2.mcap"]
    )
    bag = Bag(tmp_path / "b")
    assert 0 < len(list(bag.records())) < 6074
    assert "metadata.yaml says" in bag.warnings[0]


def cut_and_read(whole, share, folder):
    """The times and data of what is left, and of the whole."""
    cut = folder / whole.name
    cut.write_bytes(whole.read_bytes()[: 20 + int(share * whole.stat().st_size)])
    bag = Bag(cut)
    read = [record[1:] for record in bag.records()]
    assert "cut short" in bag.warnings[0]
    return read, everything_in(whole)


@cache
def everything_in(path):
    return [record[1:] for record in Bag(path).records()]


@settings(max_examples=15)
@given(share=st.floats(0, 0.97))
def test_an_mcap_file_cut_anywhere_gives_a_beginning_and_a_warning(runs, tmp_path_factory, share):
    path = runs("wall_following") / "bag" / "bag_0.mcap"
    read, whole = cut_and_read(path, share, tmp_path_factory.mktemp("cut"))
    assert read == whole[: len(read)]


@settings(max_examples=15)
@given(share=st.floats(0, 0.97))
@example(share=0.90234375)  # in the middle of a page that holds several messages
def test_an_sqlite_file_cut_anywhere_gives_a_beginning_and_a_warning(data, tmp_path_factory, share):
    path = data / "bags/tb3_gazebo_humble/bag_list_0.db3"
    read, whole = cut_and_read(path, share, tmp_path_factory.mktemp("cut"))
    assert set(read[:-1]) <= set(whole[: len(read) + 20])
    assert len(read) > (share - 0.2) * len(whole)


def test_messages_still_in_a_crashed_sqlite_log_are_read(data, tmp_path):
    live = shutil.copyfile(
        data / "bags" / "rosbag2_talker_sqlite3" / "talker.db3", tmp_path / "a.db3"
    )
    with closing(sqlite3.connect(live)) as base:
        base.execute("PRAGMA journal_mode = WAL")
        columns = "topic_id, timestamp, data"
        base.execute(f"INSERT INTO messages({columns}) SELECT {columns} FROM messages")
        base.commit()
        assert len(list(Bag(live).records())) == 40


@pytest.mark.parametrize(
    ("start", "named"), [(b"#ROSRECORD V1.2", "rosbag fix"), (b"hello", "not a bag")]
)
def test_what_is_no_bag_is_refused(tmp_path, start, named):
    (tmp_path / "x").write_bytes(start)
    with pytest.raises(InputError, match=named):
        list(Bag(tmp_path / "x").records())


@pytest.fixture(scope="module")
def ros1_drive(tmp_path_factory):
    return drive(tmp_path_factory.mktemp("ros1") / "a.bag", "noetic")


@settings(max_examples=20)
@given(share=st.floats(0.15, 0.9))
def test_a_ros_1_bag_cut_anywhere_gives_a_beginning_and_a_warning(
    ros1_drive, tmp_path_factory, share
):
    read, whole = cut_and_read(ros1_drive, share, tmp_path_factory.mktemp("cut"))
    assert read == whole[: len(read)]
    assert len(read) > (share - 0.15) * len(whole)


def test_the_wrong_lengths_of_an_early_releases_index_lose_nothing(ros1_drive, tmp_path):
    data = bytearray(ros1_drive.read_bytes())
    start = data.index(b"op=\x04") - 8
    length_at = start + 4 + struct.unpack_from("<I", data, start)[0]
    struct.pack_into("<I", data, length_at, 5)
    (tmp_path / "a.bag").write_bytes(data)
    bag = Bag(tmp_path / "a.bag")
    assert (len(list(bag.records())), bag.warnings) == (182, [])


def test_a_folder_of_ros_1_files_is_one_bag_only_if_they_are_its_parts(ros1_drive, tmp_path):
    for name in ("run_0.bag", "run_1.bag.active"):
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


@pytest.mark.parametrize("change", ["timestamp = 'noon'", "data = 1.5"])
def test_an_sqlite_row_of_the_wrong_types_is_damage(tmp_path, change):
    bag = Bag(scans_after(tmp_path, f"UPDATE messages SET {change} WHERE id = 3"))
    assert len(list(bag.records())) == 2
    assert "damaged" in bag.warnings[0]


def test_an_sqlite_topic_whose_name_is_no_text_is_read(tmp_path):
    (table,) = instar.read_bag(scans_after(tmp_path, "UPDATE topics SET name = x'ff'")).values()
    assert table["ranges"].shape == (3, 360)


def scans_after(folder, statement):
    with Recorder(folder / "bag") as bag:
        for bag.step in range(3):
            bag.scan("/scan", wall(1))
    with closing(sqlite3.connect(folder / "bag" / "bag.db3")) as base:
        base.executescript(statement)
    return folder / "bag"


@pytest.mark.parametrize("about", [{"settings": "[]", "transport": '"direct"'}, {"settings": "{}"}])
def test_a_bag_whose_record_of_its_run_is_damaged_is_read_as_a_foreign_one(tmp_path, about):
    bag = Bag(mcap_of(tmp_path, [], about))
    assert bag.about == {}
    assert with_its_robot(bag, {})[1] == Robot()
