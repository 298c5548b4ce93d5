"""From a bag to a model."""

import cmath
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instar.behaviours import scenarios
from instar.behaviours.route_following.teaching import training
from instar.behaviours.route_following.teaching.lesson_bag import read_lesson
from instar.behaviours.route_following.views import RINGS, SECTORS, view
from instar.core.errors import InputError
from instar.core.geometry import facing
from instar.core.signals import Odometry, Twist
from instar.core.topics import ODOM, SCAN
from instar.files.bag_writer import BagWriter
from instar.wire import messages
from tests.support import wall_at

SETTINGS = scenarios.load("route_following")


def bag_of(folder, norths_m, lidar_clock_s=0, scans=True):
    """A drive at 10 Hz towards a wall, with odometry that starts far from zero."""
    bag = BagWriter(folder / "bag", SETTINGS, mode="physical", transport="ros")
    for step, north_m in enumerate(norths_m):
        time_ns = 10**12 + step * 10**8
        odometry = Odometry((7.0, 3.0 + north_m, 0.0), facing(np.pi / 2), Twist())
        bag.write(ODOM, messages.serialise(ODOM, odometry, time_ns), time_ns)
        scan = wall_at(4.5 - north_m % 4)
        scan = scan if scans else replace(scan, ranges_m=scan.ranges_m * np.nan)
        stamp_ns = time_ns + lidar_clock_s * 10**9
        bag.write(SCAN, messages.serialise(SCAN, scan, stamp_ns), time_ns)
    bag.close()
    return folder / "bag"


@pytest.mark.parametrize("lidar_clock_s", [0, -900])
def test_a_lesson_has_each_scan_at_its_pose_and_no_pauses(tmp_path, lidar_clock_s):
    drive_m = np.r_[np.zeros(50), np.linspace(0, 3, 51), np.full(50, 3)]
    lesson = read_lesson(bag_of(tmp_path, drive_m, lidar_clock_s), SETTINGS)
    assert len(lesson.moments) == 52  # with the last
    assert lesson.route.path_m[-1] == pytest.approx(3)
    assert [each.points_m[180] for each in lesson.moments] == pytest.approx([4.5] * 52, abs=1e-4)


@pytest.mark.parametrize(
    ("norths_m", "options", "named"),
    [
        (np.linspace(0, 0.4, 30), {}, "drove 0.4 m"),
        (np.linspace(0, 3, 30), {"scans": False}, "lidar seeing something"),
        (np.r_[np.linspace(0, 2, 30), np.zeros(5)], {}, "jumps by 2.0 m after 2.9 s"),
        (np.arange(0, 2010, 0.9), {}, "over 2000 m"),
    ],
)
def test_a_drive_that_cannot_teach_is_refused(tmp_path, norths_m, options, named):
    with pytest.raises(InputError, match=named):
        read_lesson(bag_of(tmp_path, norths_m, **options), SETTINGS)


def test_a_route_is_learned_once_and_again_when_the_emulator_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    lesson = read_lesson(bag_of(tmp_path, np.arange(0, 3, 0.02)), SETTINGS)
    monkeypatch.setattr(training, "teach", teach := Mock(side_effect=lambda blank, *_: blank))
    for changed, lessons in ((None, 1), (None, 1), ("backends", 2)):
        monkeypatch.setattr(training, "source_in", lambda at, c=changed: bytes([at.name == c]))
        training.learn(lesson, seed=0)
        assert teach.call_count == lessons


@given(
    st.lists(st.complex_numbers(min_magnitude=0.1, max_magnitude=50), max_size=30),
    st.integers(0, 31),
)
def test_turning_by_whole_sectors_rolls_the_view(points_m, sectors):
    points_m = np.array(points_m, complex)
    turned = view(points_m * cmath.rect(1, 2 * np.pi * sectors / SECTORS))
    np.testing.assert_allclose(turned, np.roll(view(points_m), sectors * RINGS), atol=1e-6)
