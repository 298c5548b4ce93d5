"""Where the prey flies. It takes no notice of the flyer."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from pathlib import Path

import numpy as np

from instar.behaviours.pursuit.settings import Settings
from instar.core.arrays import Floats
from instar.core.geometry import cross, looking, rotation, unit
from instar.importers.tracks import Track, read_tracks

SACCADE_RAD = math.radians(60)
_read = lru_cache(maxsize=1)(read_tracks)  # a sweep would read it for every episode


def places(settings: Settings, rng: np.random.Generator) -> Iterator[Floats]:
    """Its place at each control step, for ever."""
    prey = settings.prey
    azimuth, elevation = np.radians(prey.spread_deg) * rng.uniform(-1, 1, 2)
    place = looking(azimuth, elevation)[:, 0] * rng.uniform(*prey.distance_m)
    stride_m = prey.speed_ratio * settings.robot.max_speed_m_s * settings.period_s
    if isinstance(prey.path, Path):
        yield from (
            place + offset for offset in _recorded(_read(prey.path, prey.columns), stride_m, rng)
        )
    for heading in _headings(settings, rng):
        yield place
        place = place + stride_m * heading


def _headings(settings: Settings, rng: np.random.Generator) -> Iterator[Floats]:
    prey, period_s = settings.prey, settings.period_s
    heading = unit(rng.standard_normal(3))
    turn_rad_s = math.radians(prey.turn_deg_s)
    turn = rotation(unit(cross(heading, rng.standard_normal(3))) * turn_rad_s * period_s)
    turns_left = math.inf if prey.path == "turning" else 0
    while True:
        if prey.path == "erratic" and rng.random() < prey.saccades_per_s * period_s:
            turns_left = max(1, round(prey.saccade_s / period_s))
            turn = rotation(unit(cross(heading, rng.standard_normal(3))) * SACCADE_RAD / turns_left)
        if turns_left:
            heading, turns_left = turn @ heading, turns_left - 1
        yield heading


def _recorded(tracks: list[Track], stride_m: float, rng: np.random.Generator) -> Iterator[Floats]:
    """A seeded track from a seeded moment, turned about the vertical.

    Past its end the track runs backwards through its last point, so the velocity does not jump.
    """
    track = tracks[rng.integers(len(tracks))]
    length_s, span_m = track.times_s[-1], track.places_m[-1] - track.places_m[0]
    step_s = stride_m * length_s / track.length_m
    start_s, frame = rng.uniform(0, length_s), looking(rng.uniform(0, math.tau), 0)

    def at(time_s: float) -> Floats:
        laps, since_s = divmod(time_s, 2 * length_s)
        moment_s = length_s - abs(since_s - length_s)
        place = np.array([np.interp(moment_s, track.times_s, axis) for axis in track.places_m.T])
        return 2 * laps * span_m + (
            place if since_s <= length_s else 2 * track.places_m[-1] - place
        )

    first = at(start_s)
    for step in count():
        yield frame @ (at(start_s + step * step_s) - first)
