"""Labelled distances, from a table or from a bag in which someone drove along a wall."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from instar.behaviours.wall_following.controller import Arcs, Move
from instar.behaviours.wall_following.settings import Settings
from instar.core.arrays import Bools, Floats, Ints
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.core.pacing import Interval
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL, SCAN
from instar.importers.bags.reading import Bag
from instar.importers.bags.signal_reader import ANSWER_S, Feed
from instar.importers.bags.source import Source
from instar.importers.distances import read_distances

HELD_OUT = 0.2
MIN_ROWS = 50


@dataclass(frozen=True)
class Examples:
    """Samples, shape (count, features), and their classes from 0, shape (count,)."""

    samples: Floats
    labels: Ints
    across: Floats | None = None  # in a demonstration, the distance on the side away from the wall

    def split_by_time(self) -> tuple["Examples", "Examples"]:
        """Training rows, and the last fifth for testing."""
        rows = np.arange(len(self.labels))
        return self._split(rows >= round((1 - HELD_OUT) * len(rows)))

    def split_at_random(self, rng: np.random.Generator) -> tuple["Examples", "Examples"]:
        """Training rows, and a fifth of each class for testing."""
        test = np.zeros(len(self.labels), dtype=bool)
        for label in np.unique(self.labels):
            rows = np.flatnonzero(self.labels == label)
            test[rng.choice(rows, round(HELD_OUT * len(rows)), replace=False)] = True
        return self._split(test)

    def _split(self, test: Bools) -> tuple["Examples", "Examples"]:
        return (
            Examples(self.samples[~test], self.labels[~test]),
            Examples(self.samples[test], self.labels[test]),
        )


def read_recordings(path: Path, chosen: Iterable[tuple[str, str]] = ()) -> Examples:
    examples = Examples(*read_distances(path, chosen))
    if (rows := len(examples.labels)) < MIN_ROWS:
        raise InputError(f"{path} has {rows} rows. Training needs at least {MIN_ROWS}.")
    return examples


def read_demonstration(path: Path, settings: Settings) -> Examples:
    """Each scan, with the move that was in force. Standing and reversing teach nothing."""
    source = Source(Bag(path), dict(settings.robot.topics))
    feed = Feed(source, (), (SCAN, CMD_VEL), "a demonstration")
    mirrored = settings.control.side == "right"
    arcs = Arcs(settings.robot, features=4, mirrored=mirrored)
    interval = Interval(settings.period_s)
    seen, driven = [], [(-np.inf, 0.0, 0.0)]
    for topic, signal, _, heard_ns in feed.readings():
        time_s = heard_ns / 1e9
        if topic is SCAN:
            moved = Pose().after(Twist.planar(*driven[-1][1:]), interval.tick(time_s))
            seen.append((time_s, *arcs.distances(signal, settings.control.wall_scale, moved)[:3]))
        elif math.isfinite(signal.linear[0] + signal.angular[2]):
            driven.append((time_s, signal.linear[0], settings.robot.turn_sign * signal.angular[2]))
    scans, commands = np.reshape(seen, (-1, 4)), np.array(sorted(driven))
    in_force = np.searchsorted(commands[:, 0], scans[:, 0] + ANSWER_S) - 1
    forward, turn = commands[in_force, 1:].T
    useful = (forward > 0) | ((forward == 0) & (abs(turn) > 0))
    if useful.sum() < MIN_ROWS:
        raise InputError(
            f"{path} has {useful.sum()} scans during which the robot was driven. Training needs at"
            f" least {MIN_ROWS}; a few minutes along a wall is better."
        )
    moves = _moves(forward[useful], -turn[useful] if mirrored else turn[useful])
    return Examples(scans[useful, 1:3], moves, across=scans[useful, 3])


def _moves(forward_m_s: Floats, turn_rad_s: Floats) -> Ints:
    """The nearest class, by the driver's own usual speed and turn rate."""
    slow = forward_m_s <= 0.25 * np.quantile(forward_m_s, 0.9)
    turning = abs(turn_rad_s) > 0.2 * np.quantile(abs(turn_rad_s), 0.95)
    return np.select(
        [~turning, turn_rad_s > 0, slow],
        [Move.FORWARD, Move.SLIGHT_LEFT, Move.SHARP_RIGHT],
        Move.SLIGHT_RIGHT,
    )
