"""From a bag in which someone drove a route to a lesson, unless it cannot be trusted."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from mcap.reader import make_reader

from instar.behaviours.route_following.route import LONGEST_M, SHORTEST_M, distances_m
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.teaching.lesson import Lesson
from instar.behaviours.route_following.teaching.odometry_checks import odometry_doubts
from instar.behaviours.route_following.teaching.odometry_log import (
    SAME_CLOCK_S,
    TOO_LONG,
    OdometryLog,
)
from instar.behaviours.route_following.teaching.scan_steps import Reading, ScanSteps
from instar.core.errors import InputError
from instar.core.topics import ODOM, SCAN
from instar.files.input_files import natural_order
from instar.importers.bags.reading import Bag
from instar.importers.bags.signal_reader import Feed
from instar.importers.bags.source import Source
from instar.importers.bags.storage import DAMAGE
from instar.senses.flaws import flaw

_UNSCANNED_M = 0.75
_USUAL_GAPS = 3  # a slow lidar's scans are always far apart


@dataclass(frozen=True, eq=False)
class RecordedLesson(Lesson):
    """`doubts` say why it may not be the route that was driven."""

    doubts: tuple[str, ...]


def read_lesson(path: Path, settings: Settings) -> RecordedLesson:
    """Commands are not needed."""
    source = Source(Bag(path), dict(settings.robot.topics))
    scans, odometry = (Feed(source, (), (topic,), "a route") for topic in (SCAN, ODOM))
    try:
        lesson, doubts = _checked_lesson(scans, OdometryLog.of(_signals(odometry)), settings)
    except InputError as error:
        raise InputError(" ".join([f"{path}: {error}", *_cuts(source.bag)])) from None
    return RecordedLesson(lesson.moments, (*_cuts(source.bag), *doubts))


def _checked_lesson(scans: Feed, log: OdometryLog, settings: Settings) -> tuple[Lesson, list[str]]:
    lidar, watcher = settings.robot.lidar, ScanSteps(settings.robot.lidar)
    first_s, last_s = log.times_s[0] - SAME_CLOCK_S, log.times_s[-1] + SAME_CLOCK_S
    readings = watcher.watch(_readings(scans, log))
    lesson = Lesson.of(lidar, (each for each in readings if first_s < each[0] < last_s))
    if not lesson.moments:
        raise InputError("it has no usable scan from the time that its odometry covers.")
    if all(moment.beams.empty.all() for moment in lesson.moments):
        raise InputError(
            "a route needs the lidar seeing something, and no scan has a return. Check"
            " robot.topics.scan and robot.lidar.ignore_within_m."
        )
    doubts = [*odometry_doubts(log, watcher.steps, lidar), *_unscanned(lesson, log)]
    length_m = distances_m(lesson.track_m)[-1]
    if length_m > LONGEST_M:
        raise InputError(TOO_LONG)
    if length_m < SHORTEST_M:
        short = f"the robot drove {length_m:.1f} m, and a route needs {SHORTEST_M:g} m."
        raise InputError(" ".join([short, *doubts]))
    return lesson, doubts


def _readings(scans: Feed, log: OdometryLog) -> Iterator[Reading]:
    """Each scan, with the pose that odometry had at its stamp."""
    for stamp_s, heard_s, scan in _signals(scans):
        # A lidar's driver may keep a clock of its own, or none.
        time_s = heard_s - log.late_s
        time_s = stamp_s if abs(stamp_s - time_s) < SAME_CLOCK_S else time_s
        if len(scan.ranges_m) and not flaw(scan):
            yield time_s, log.pose_at(time_s), scan


def _signals(feed: Feed) -> Iterator[tuple[float, float, Any]]:
    """Each with its stamp, and the time at which it was recorded."""
    return ((r.stamp_ns / 1e9, r.heard_ns / 1e9, r.signal) for r in feed.readings())


def _unscanned(lesson: Lesson, log: OdometryLog) -> Iterator[str]:
    """Parts of the drive that have odometry alone."""
    times_s, gaps_m = [moment.time_s for moment in lesson.moments], abs(np.diff(lesson.track_m))
    most_m = max(_UNSCANNED_M, _USUAL_GAPS * float(np.median(gaps_m))) if gaps_m.size else 0
    if (lost_m := log.driven_m(log.times_s[0], times_s[0])) > _UNSCANNED_M:
        yield f"The scans begin late, so the route lacks the first {lost_m:.1f} m of the drive."
    if (lost_m := log.driven_m(times_s[-1], log.times_s[-1])) > _UNSCANNED_M:
        yield (
            f"The scans end after {times_s[-1] - log.times_s[0]:.1f} s, so the route lacks the last"
            f" {lost_m:.1f} m of the drive."
        )
    if gaps_m.max(initial=0) > most_m:
        yield (
            f"After {times_s[gaps_m.argmax()] - log.times_s[0]:.1f} s there is no scan for"
            f" {gaps_m.max():.1f} m, which is taken to be straight."
        )


def _cuts(bag: Bag) -> Iterator[str]:
    """Signs that the bag, which has been read through, holds only a part of the drive."""
    if bag.about.get("part"):
        yield (
            "The bag's oldest part is gone, as --max-bag-mb drops it, so the route does not begin"
            " where the drive did."
        )
    if any("cut short" in text or "metadata.yaml" in text for text in bag.warnings):
        yield "The recording is cut short or unfinished, so the route may lack part of the drive."
    elif bag.about and not _has_an_index(bag.path):
        yield (
            "The recording stopped early, as it does on a full disk, so the route is only the start"
            " of the drive."
        )


def _has_an_index(path: Path) -> bool:
    """instar's recorder ends its last file without one after a write has failed."""
    last = max(path.glob("*.mcap"), key=natural_order, default=path)
    with suppress(OSError, *DAMAGE), last.open("rb") as file:
        return make_reader(file).get_summary() is not None
    return True
