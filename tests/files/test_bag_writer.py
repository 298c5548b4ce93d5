import json
import resource
from contextlib import contextmanager

import numpy as np
import pytest
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from instar import behaviours
from instar.files import bag_writer
from instar.importers.bags.reading import Bag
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
    assert json.loads(out)["metrics"] == unhindered["metrics"]
    assert 0 < len(read_bag(instar.folder / "full" / "bag")["/scan"]) < 120
