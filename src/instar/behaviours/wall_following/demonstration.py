"""Labelled distances from a bag in which someone drove along a wall."""

import math
from pathlib import Path

import numpy as np

from instar.behaviours.wall_following.arcs import Arcs
from instar.behaviours.wall_following.examples import MIN_ROWS, Examples
from instar.behaviours.wall_following.settings import Settings
from instar.behaviours.wall_following.steering import Move
from instar.core.arrays import Floats, Ints
from instar.core.errors import InputError
from instar.core.geometry import Pose
from instar.core.pacing import Interval
from instar.core.signals import Twist
from instar.core.topics import CMD_VEL, SCAN
from instar.importers.bags.reading import Bag
from instar.importers.bags.signal_reader import ANSWER_S, Feed
from instar.importers.bags.source import Source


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
