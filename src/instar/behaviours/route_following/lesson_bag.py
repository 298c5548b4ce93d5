"""From a bag in which someone drove a route to a lesson."""

import logging
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from instar.behaviours.route_following.lesson import Lesson
from instar.behaviours.route_following.route import LONGEST_M, SHORTEST_M, distances_m
from instar.behaviours.route_following.settings import Settings
from instar.core.arrays import Floats
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.core.signals import Scan
from instar.core.topics import ODOM, SCAN
from instar.importers.bags.reading import Bag
from instar.importers.bags.signal_reader import Feed
from instar.importers.bags.source import Source

_SAME_CLOCK_S = 1.0
_BLIND_M = 0.75
_JUMP_M = 1.0
_log = logging.getLogger(__name__)


def read_lesson(path: Path, settings: Settings) -> Lesson:
    """Commands are not needed."""
    source = Source(Bag(path), dict(settings.robot.topics))
    lesson = Lesson.of(settings.robot.lidar, _readings(source))
    length_m = distances_m(lesson.track_m)[-1]
    if length_m > LONGEST_M:
        raise InputError(f"{path}: the route is over {LONGEST_M:g} m. Teach it in shorter parts.")
    if all(moment.beams.empty.all() for moment in lesson.moments):
        raise InputError(f"{path}: a route needs the lidar seeing something.")
    if length_m < SHORTEST_M:
        raise InputError(
            f"{path}: the robot drove {length_m:.1f} m, and a route needs {SHORTEST_M:g} m."
        )
    if (gap_m := abs(np.diff(lesson.track_m)).max()) > _BLIND_M:
        _log.warning("%s has no scan for %.1f m, which is taken to be straight.", path, gap_m)
    return lesson


def _readings(source: Source) -> Iterator[tuple[float, Pose, Scan]]:
    """Each scan, with the pose that odometry had at its stamp."""
    scans, odometry = (Feed(source, (), (topic,), "a route") for topic in (SCAN, ODOM))
    times_s, poses, late_s = _odometry(source.bag, odometry)
    for stamp_s, heard_s, scan in _signals(scans):
        # A lidar's driver may keep a clock of its own, or none.
        time_s = heard_s - late_s
        time_s = stamp_s if abs(stamp_s - time_s) < _SAME_CLOCK_S else time_s
        if times_s[0] - _SAME_CLOCK_S < time_s < times_s[-1] + _SAME_CLOCK_S:
            x, y, yaw_rad = (float(np.interp(time_s, times_s, part)) for part in poses)
            yield time_s, Pose(complex(x, y), yaw_rad), scan


def _odometry(bag: Bag, feed: Feed) -> tuple[Floats, Floats, float]:
    """Times; x, y and yaw at each; and how long after its stamp a message was recorded."""
    values = array("d")
    for stamp_s, heard_s, odometry in _signals(feed):
        place_m, yaw_rad = Pose.of(odometry)
        values.extend((stamp_s, heard_s, place_m.real, place_m.imag, yaw_rad))
    rows = np.reshape(values, (-1, 5))
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows):
        raise InputError(f"{bag.path} has no odometry with a finite pose.")
    stamps_s, heard_s, x, y, yaw_rad = rows.T
    times_s = stamps_s if (np.diff(stamps_s) >= 0).all() and np.ptp(stamps_s) else heard_s
    strides_m = abs(np.diff(x + 1j * y))
    if (jumps := np.flatnonzero(strides_m > _JUMP_M)).size:
        raise InputError(
            f"{bag.path}: the odometry jumps by {strides_m[jumps[0]]:.1f} m after"
            f" {times_s[jumps[0]] - times_s[0]:.1f} s. Record the route again, in one drive."
        )
    return times_s, np.array([x, y, np.unwrap(yaw_rad)]), float(np.median(heard_s - times_s))


def _signals(feed: Feed) -> Iterator[tuple[float, float, Any]]:
    """Each with its stamp, and the time at which it was recorded."""
    return ((r.stamp_ns / 1e9, r.heard_ns / 1e9, r.signal) for r in feed.readings())
