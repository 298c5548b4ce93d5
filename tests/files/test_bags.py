import csv
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

import instar
from instar import behaviours
from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.signals import Health
from instar.core.topics import DIAGNOSTICS
from instar.files.bag_writer import BagWriter
from instar.importers.bags.export import write_csv
from instar.importers.bags.reading import Bag
from instar.wire import messages
from tests.support import SINGLE, read_bag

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


def test_a_missing_file_of_a_split_bag_is_not_silent(data, tmp_path):
    shutil.copytree(
        data / "bags" / "rosbag2_split_mcap", tmp_path / "b", ignore=lambda *_: ["wbag_2.mcap"]
    )
    bag = Bag(tmp_path / "b")
    assert 0 < len(list(bag.records())) < 6074
    assert "metadata.yaml says" in bag.warnings[0]


@settings(max_examples=15)
@given(share=st.floats(0, 0.97))
@example(share=0.90234375)  # in the middle of a page that holds several messages
@pytest.mark.parametrize("kind", ["mcap", "sqlite"])
def test_a_bare_file_cut_anywhere_gives_a_beginning_and_a_warning(
    runs, data, tmp_path_factory, kind, share
):
    whole = data / "bags/tb3_gazebo_humble/bag_list_0.db3"
    whole = runs("wall_following") / "bag" / "bag_0.mcap" if kind == "mcap" else whole
    cut = tmp_path_factory.mktemp("cut") / whole.name
    cut.write_bytes(whole.read_bytes()[: 20 + int(share * whole.stat().st_size)])
    bag = Bag(cut)
    read, everything = ([record[1:] for record in b.records()] for b in (bag, Bag(whole)))
    assert set(read[:-1]) <= set(everything[: len(read) + 20])
    assert "cut short" in bag.warnings[0]
    assert kind == "mcap" or len(read) > (share - 0.2) * len(everything)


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


@pytest.mark.parametrize("name", behaviours.names())
def test_our_bags_open_in_rosbags_and_in_mcap(runs, name):
    folder = runs(name) / "bag"
    with (folder / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        counted = sum(1 for _ in reader.iter_messages())
    decoded = read_bag(folder)
    assert counted == sum(map(len, decoded.values())) > 500
    spikes = "/inference/spikes" if name in SINGLE else "/inference/mushroom_body/spikes"
    assert {"/tf", spikes, "/cmd_vel"} <= set(decoded)
    with AnyReader([folder]) as reader:
        assert all(c.ext.offered_qos_profiles for c in reader.connections)
    assert Bag(folder).about["versions"]["numpy"] == np.__version__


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


def test_a_full_disk_warns_keeps_the_bag_and_leaves_control_alone(instar, tmp_path):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, 1_500_000))

    run = ("run", "wall_following", "--direct", "--duration=150", "--backend=cpu", "--json")
    unhindered = instar.json(*run[:-1])
    command = [sys.executable, "-m", "instar", *run, f"--out={tmp_path / 'full'}"]
    done = subprocess.run(command, preexec_fn=small_disk, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Recording stopped" in done.stderr
    assert yaml.safe_load(done.stdout)["metrics"] == unhindered["metrics"]
    assert 0 < len(read_bag(tmp_path / "full" / "bag")["/scan"]) < 1500
