"""A route, the robot's place on it and the job's values, in bags with and without the truth."""

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.behaviours.route_following.driving.display import PLOTS, RouteDisplay
from instar.core.geometry import Pose, facing
from instar.core.signals import Health, Odometry, Twist
from instar.core.topics import GROUND_TRUTH, JOB, ODOM, SPIKES
from instar.files.bag_writer import BagWriter
from instar.importers.bags.reading import Bag
from instar.lab.report.picture import still
from instar.lab.report.playback import read_playback
from instar.lab.report.series import value_at
from instar.lab.report.story import tell
from instar.lab.sources import with_its_robot
from instar.wire import messages

ROUTE_M = 0.1 * np.arange(51) + 0j


def odometry(pose):
    return Odometry((pose.place_m.real, pose.place_m.imag, 0.0), facing(pose.yaw_rad), Twist())


def drive(with_truth):
    """North from (2, 1) at 1 m/s. The odometry veers, and the confidence falls to 0."""
    display = RouteDisplay()
    for step, along_m in enumerate(ROUTE_M.real.tolist()):
        own, confidence = Pose(along_m + 0.04j * along_m**2, 0.08 * along_m), 1 - along_m / 5
        truth = {GROUND_TRUTH: odometry(Pose(2 + 1j + 1j * along_m, np.pi / 2))}
        values = {"along_m": along_m, "route_m": 5, "confidence": confidence}
        yield {
            **(truth if with_truth else {}),
            ODOM: odometry(own),
            JOB: Health("running", True, "Under way.", values),
            **display.signals(along_m, ROUTE_M, step, Pose(along_m), own, confidence),
        }


def story_of(folder, steps):
    settings = scenarios.load("route_following", {"route.teacher": False})
    bag = BagWriter(folder / "bag", settings, mode="physical", transport="ros")
    for step, signals in enumerate(steps):
        for number, (topic, signal) in enumerate(signals.items()):
            stamp_ns = 10**9 + step * 10**8
            bag.write(topic, messages.serialise(topic, signal, stamp_ns), stamp_ns + 1000 * number)
    bag.close()
    return tell(read_playback(*with_its_robot(Bag(folder / "bag"), {}))) | {"outcome": ""}


def at(story, label, time_s):
    (layer,) = (layer for layer in story["layers"] if layer["label"].startswith(label))
    return value_at(layer, time_s)


def test_the_route_is_drawn_where_it_truly_lies_however_the_odometry_drifts(tmp_path):
    story = story_of(tmp_path, drive(with_truth=True))
    for time_s in (0.01, 5.01):
        points_m = np.reshape(at(story, "route as", time_s), (-1, 3))
        assert points_m[[0, -1], :2] == pytest.approx(np.array([(2, 1), (2, 6)]), abs=0.02)
    assert at(story, "its place, sure", 1.01)[:2] == pytest.approx([2, 2], abs=0.02)
    assert at(story, "its place, in doubt", 4.01)[:2] == pytest.approx([2, 5], abs=0.02)
    assert not at(story, "its place, sure", 4.01)


def test_without_the_truth_the_place_is_on_the_odometry_and_the_job_is_plotted(tmp_path):
    story = story_of(tmp_path, drive(with_truth=False))
    assert at(story, "its place, unsure", 2.01)[:2] == pytest.approx([2, 0.16])
    assert [value_at(plot, 2.01) for plot in story["progress"]] == [[0.6], [2, 5]]
    assert {axes.get_title("left") for axes in still(story).axes} >= set(PLOTS)


def test_values_that_are_not_numbers_are_not_plotted(tmp_path):
    values = {"confidence": "high", "along_m": 10**400, "route_m": float("nan")}
    assert not story_of(tmp_path, [{JOB: Health("running", True, "", values)}])["progress"]


def test_the_raster_of_a_kilometre_takes_little_room(tmp_path):
    raster = np.zeros((4, 51_400), bool)
    raster[1, 30_000:30_048] = True
    story = story_of(tmp_path, [{SPIKES: raster}] * 100)
    assert sum(file.stat().st_size for file in (tmp_path / "bag").iterdir()) < 100_000
    assert max(map(len, story["circuits"][0]["spikes"]["v"])) <= 256
