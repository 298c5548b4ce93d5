import json
import resource
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from instar import behaviours
from instar.behaviours import scenarios
from instar.core.topics import IMAGE, ROBOT_DESCRIPTION
from instar.files import bag_writer
from instar.importers.bags.reading import Bag, repair
from instar.wire import messages
from tests.support import SINGLE, read_bag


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


@contextmanager
def files_of_at_most(size_bytes):
    """Python ignores SIGXFSZ, so a longer write fails as it does on a full disk."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def test_a_full_disk_warns_keeps_the_bag_and_leaves_control_alone(instar, runs, monkeypatch):
    unhindered = json.loads((runs("wall_following") / "summary.json").read_text())
    monkeypatch.setattr(bag_writer, "_FLUSH_EVERY_S", 0)
    with files_of_at_most(200_000):
        out, err = instar.run(
            "run", "wall_following", "--direct", "--duration=12", "--out=full", "--json"
        )
    assert "Recording stopped" in err
    assert json.loads(out)["recording"]["fault"] in json.loads(out)["outcome"]
    assert json.loads(out)["metrics"] == unhindered["metrics"]
    assert 0 < len(read_bag(instar.folder / "full" / "bag")["/scan"]) < 120


LIMIT_BYTES = 1_000_000


def limited(folder, sizes_bytes):
    """A bag of noise, with a message a second, that is checked as it grows and left open."""
    bag = bag_writer.BagWriter(
        folder, scenarios.load("escape"), mode="physical", transport="ros", max_bytes=LIMIT_BYTES
    )
    bag.write(ROBOT_DESCRIPTION, messages.serialise(ROBOT_DESCRIPTION, "<robot/>", 0), 0)
    for second, size_bytes in enumerate(sizes_bytes):
        bag.write(IMAGE, np.random.default_rng(second).bytes(size_bytes), second * 10**9)
        assert sum(file.stat().st_size for file in folder.iterdir()) <= LIMIT_BYTES
    bag.flush()
    return bag


def seconds_in(folder):
    with AnyReader([folder]) as reader:
        found = [(c.topic, time_ns // 10**9) for c, time_ns, _ in reader.messages()]
    assert "/robot_description" in dict(found)
    return [second for topic, second in found if topic == "/image_raw"]


@settings(max_examples=10)
@given(st.lists(st.integers(10_000, 40_000), min_size=1, max_size=4))
def test_a_limited_bag_keeps_the_newest_messages_and_what_was_latched(tmp_path_factory, sizes):
    folder, sizes = tmp_path_factory.mktemp("limited") / "bag", (sizes * 150)[:150]
    (bag := limited(folder, sizes)).close()
    kept = seconds_in(folder)
    assert kept == list(range(kept[0], 150))
    assert 0.55 * LIMIT_BYTES < sum(sizes[kept[0] :]) < LIMIT_BYTES
    assert bag.dropped_s == pytest.approx(kept[0], abs=1)


def test_a_limited_bag_whose_recorder_was_killed_is_mended(tmp_path):
    limited(tmp_path / "bag", [20_000] * 100)._file._file.close()
    before = [record.time_ns for record in Bag(tmp_path / "bag").records()]
    repair(tmp_path / "bag")
    mended = Bag(tmp_path / "bag")
    assert [record.time_ns for record in mended.records()] == before
    assert (seconds_in(tmp_path / "bag")[-1], mended.warnings) == (99, [])
    assert mended.about["part"]


@pytest.mark.parametrize(("endless", "files"), [(True, 4), (False, 1)])
def test_an_endless_bag_has_a_file_for_each_quarter_of_an_hour(tmp_path, endless, files):
    bag = bag_writer.BagWriter(
        tmp_path / "bag",
        scenarios.load("escape"),
        mode="physical",
        transport="ros",
        endless=endless,
    )
    bag.write(ROBOT_DESCRIPTION, messages.serialise(ROBOT_DESCRIPTION, "<robot/>", 0), 0)
    for second in range(0, 3600, 10):
        bag.write(IMAGE, bytes(8), second * 10**9)
        bag.flush()
    bag.close()
    assert len(list((tmp_path / "bag").glob("*.mcap"))) == files
    assert seconds_in(tmp_path / "bag") == list(range(0, 3600, 10))
    assert "part" not in Bag(tmp_path / "bag").about
