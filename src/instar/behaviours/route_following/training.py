"""From a bag in which someone drove a route to a lesson, and from a lesson to a memory."""

import logging
from array import array
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from instar import backends
from instar.behaviours.route_following import model
from instar.behaviours.route_following.route import (
    JUMP_M,
    LONGEST_M,
    OUTPUTS,
    SHORTEST_M,
    UNITS,
    Lesson,
    distances_m,
)
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.synthetic_views import synthesise
from instar.circuits import kenyon_memory
from instar.circuits.kenyon_memory.circuit import KenyonMemory
from instar.circuits.kenyon_memory.training import teach
from instar.core.arrays import Floats
from instar.core.digests import digest, source_in
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.core.geometry import Pose
from instar.core.seeds import stream
from instar.core.topics import ODOM, SCAN
from instar.files.cache import Arrays, cached
from instar.importers.bags.reading import Bag
from instar.importers.bags.signal_reader import Feed
from instar.importers.bags.source import Source

_TEST_VIEWS = 1000
_SAME_CLOCK_S = 1.0
_BLIND_M = 0.75
_log = logging.getLogger(__name__)


def learn(lesson: Lesson, seed: int) -> KenyonMemory:
    blank = model.blank(lesson.route)

    def taught() -> Arrays:
        memory = teach(blank, *synthesise(lesson, stream(seed, "imagining")))
        return {"levels": model.as_stored(memory).levels}

    files = (__file__, kenyon_memory.__file__, backends.__file__)  # the emulator does the learning
    code = (source_in(Path(file).parent) for file in files)
    sensed = (points_m.tobytes() for points_m in (lesson.track_m, *lesson.scans_m))
    key = digest([str(seed).encode(), *code, *sensed])
    return replace(blank, levels=cached(key, taught, "route")["levels"])


def train(lesson: Lesson, seed: int) -> Trained:
    """The scores are on views that are synthesised afresh, from the same lesson."""
    memory = learn(lesson, seed)
    views, places, answers = synthesise(lesson, stream(seed, "test views"), _TEST_VIEWS)
    requests, recall = np.c_[views, places, np.zeros((len(views), OUTPUTS))], memory.float_form()
    given, own = np.array([recall.infer(r).response for r in requests]), answers[:, -1] > 0
    missed, offsets = (given - answers)[own] * UNITS, answers[own] * UNITS
    scores = {
        "route_m": lesson.route.length_m,
        "recognised": np.mean((given[:, -1] > 0) == own),
        "offset_m": np.hypot(*offsets.T[:2]).mean(),
        "offset_left_m": np.hypot(*missed.T[:2]).mean(),
    }
    scores = {name: float(score) for name, score in scores.items()}
    return Trained(model.arrays(lesson.route, memory), scores, for_a_robot=True)


def read_lesson(path: Path, settings: Settings) -> Lesson:
    """Each scan, with the pose that odometry had at its stamp. Commands are not needed."""
    source = Source(Bag(path), dict(settings.robot.topics))
    scans, odometry = (Feed(source, (), (topic,), "a route") for topic in (SCAN, ODOM))
    times_s, poses, late_s = _odometry(source.bag, odometry)
    lesson = Lesson(settings.robot.lidar)
    for stamp_s, heard_s, scan in _signals(scans):
        # A lidar's driver may keep a clock of its own, or none.
        time_s = heard_s - late_s
        time_s = stamp_s if abs(stamp_s - time_s) < _SAME_CLOCK_S else time_s
        if times_s[0] - _SAME_CLOCK_S < time_s < times_s[-1] + _SAME_CLOCK_S:
            x, y, yaw_rad = (float(np.interp(time_s, times_s, part)) for part in poses)
            lesson.add(Pose(complex(x, y), yaw_rad), scan)
        if len(lesson.poses) % 500 == 499:
            _check_length(path, lesson, least_m=0)
    _check_length(path, lesson, SHORTEST_M)
    if (gap_m := abs(np.diff(lesson.track_m)).max()) > _BLIND_M:
        _log.warning("%s has no scan for %.1f m, which is taken to be straight.", path, gap_m)
    return lesson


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
    if (jumps := np.flatnonzero(strides_m > JUMP_M)).size:
        raise InputError(
            f"{bag.path}: the odometry jumps by {strides_m[jumps[0]]:.1f} m after"
            f" {times_s[jumps[0]] - times_s[0]:.1f} s. Record the route again, in one drive."
        )
    return times_s, np.array([x, y, np.unwrap(yaw_rad)]), float(np.median(heard_s - times_s))


def _signals(feed: Feed) -> Iterator[tuple[float, float, Any]]:
    """Each with its stamp, and the time at which it was recorded."""
    return ((r.stamp_ns / 1e9, r.heard_ns / 1e9, r.signal) for r in feed.readings())


def _check_length(path: Path, lesson: Lesson, least_m: float) -> None:
    length_m = distances_m(np.array([pose.place_m for pose in lesson.poses]))[-1]
    if length_m > LONGEST_M:
        raise InputError(f"{path}: the route is over {LONGEST_M:g} m. Teach it in shorter parts.")
    if length_m < least_m:
        raise InputError(
            f"{path}: the robot drove {length_m:.1f} m with its lidar seeing something, and a route"
            f" needs {least_m:g} m."
        )
