import json
import re
import socket
from contextlib import closing
from functools import reduce

import numpy as np
import psutil
import pytest
import yaml

from instar import behaviours
from instar.core.signals import Marker, Scene
from instar.core.topics import MARKERS, SPIKES
from instar.files.shipped import FOXGLOVE_LAYOUT, RVIZ_VIEW
from instar.lab.live_view import LiveView
from instar.wire import messages
from tests.support import read_bag
from tests.viewing import Viewer, free_port


def test_a_stalled_viewer_loses_messages_and_holds_up_nobody():
    port = free_port()
    raster = messages.serialise(SPIKES, np.ones((100, 1000), bool), 0)
    with closing(LiveView(port)) as view:
        view.show(SPIKES, raster, 0)
        listening = [c.laddr for c in psutil.Process().net_connections() if c.status == "LISTEN"]
        assert [address.ip for address in listening if address.port == port] == ["127.0.0.1"]

        def one_came(seen):
            view.show(SPIKES, raster, 0)
            return seen["/inference/spikes"]

        stalled, vanished = Viewer(port), Viewer(port)
        for viewer in (stalled, vanished):
            viewer.watch(one_came, patience_s=0.05)
        vanished.close()
        # Far more than sockets hold: if it waited for either, this would never end.
        for _ in range(5000):
            view.show(SPIKES, raster, 0)
        last = messages.serialise(SPIKES, np.ones((1, 1), bool), 0)
        view.show(SPIKES, last, 0)
        seen = stalled.watch(lambda seen: seen["/inference/spikes"][-1].width == 1)
        stalled.close()
    assert len(seen["/inference/spikes"]) < 1000


def test_a_late_viewer_gets_the_first_markers_and_the_newest():
    port = free_port()
    raster = messages.serialise(SPIKES, np.ones((1, 1), bool), 0)
    with closing(LiveView(port)) as view:
        for name in ("air", "old", "older", "newest"):
            scene = Scene((Marker(name, "spheres", np.zeros((1, 3)), 0.1, (0, 0, 0)),))
            view.show(MARKERS, messages.serialise(MARKERS, scene, 0), 0)

        def newest_came(seen):
            view.show(SPIKES, raster, 0)
            return any(array.markers[0].ns == "newest" for array in seen["/markers"])

        with closing(Viewer(port)) as viewer:
            seen = viewer.watch(newest_came, patience_s=0.05)
    assert [array.markers[0].ns for array in seen["/markers"]] == ["air", "newest"]


def test_a_run_is_shown_as_it_goes(instar):
    port = free_port()
    run = instar.start("run", "odour_tracking", "--direct", "--foxglove-port", port)
    with closing(Viewer(port)) as viewer:
        wanted = ("/robot_description", "/tf", "/tf_static", "/odour", "/inference/spikes")
        viewer.watch(lambda seen: all(seen[topic] for topic in wanted))
    run.terminate()
    assert f"ws://127.0.0.1:{port}" in run.communicate(timeout=60)[1]


def test_a_port_in_use_is_refused_before_anything_starts(instar):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refusal = instar.refusal("run", "escape", "--foxglove-port", taken.getsockname()[1])
    assert "Choose another with --foxglove-port" in refusal
    assert not (instar.folder / "runs").exists()


@pytest.mark.parametrize("view", [FOXGLOVE_LAYOUT, RVIZ_VIEW], ids=["foxglove", "rviz"])
def test_a_shipped_view_names_every_raster_and_only_what_runs_have(runs, view):
    last = {t: ms[-1][1] for n in behaviours.names() for t, ms in read_bag(runs(n) / "bag").items()}
    last["/cmd_vel_safe"] = last["/cmd_vel"]  # only a drive has it
    paths = set(re.findall(r'"(/[\w/.]+)"', json.dumps(yaml.safe_load(view.read_text()))))
    for topic, *fields in (path.split(".") for path in paths):
        assert reduce(getattr, fields, last[topic]) is not None
    rasters = {topic for topic in last if topic.endswith("/spikes")}
    assert {"/map", "/robot_description", "/scan", "/odour", *rasters} <= paths
