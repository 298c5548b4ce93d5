"""Where the prey flies, taking no notice of the flyer, and whether and how soon it is captured."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from pathlib import Path

import numpy as np

from instar.behaviours.pursuit.settings import Settings
from instar.core.arrays import Floats
from instar.core.contracts import Metrics
from instar.core.kernels import compiled_as_annotated
from instar.core.signals import Vector3
from instar.core.vectors import (
    Frame,
    cross,
    dot,
    from_frame,
    looking,
    minus,
    plus,
    rotation,
    scaled,
    unit,
)
from instar.importers.tracks import Track, read_tracks

SACCADE_RAD = math.radians(60)
_read = lru_cache(maxsize=1)(read_tracks)  # a sweep would read it for every episode


def places(settings: Settings, rng: np.random.Generator) -> Iterator[Vector3]:
    """Its place at each control step, for ever."""
    prey = settings.prey
    azimuth, elevation = np.radians(prey.spread_deg) * rng.uniform(-1, 1, 2)
    place = scaled(looking(azimuth, elevation)[0], rng.uniform(*prey.distance_m))
    stride_m = prey.speed_ratio * settings.robot.max_speed_m_s * settings.period_s
    if isinstance(prey.path, Path):
        for offset in _recorded(_read(prey.path, prey.columns), stride_m, rng):
            yield plus(place, offset)
    for heading in _headings(settings, rng):
        yield place
        place = plus(place, heading, stride_m)


def _headings(settings: Settings, rng: np.random.Generator) -> Iterator[Vector3]:
    prey, period_s = settings.prey, settings.period_s
    heading = unit(rng.standard_normal(3).tolist())

    def random_turn(angle_rad: float) -> Frame:
        return rotation(scaled(unit(cross(heading, rng.standard_normal(3).tolist())), angle_rad))

    turn = random_turn(math.radians(prey.turn_deg_s) * period_s)
    turns_left = math.inf if prey.path == "turning" else 0
    while True:
        if prey.path == "erratic" and rng.random() < prey.saccades_per_s * period_s:
            turns_left = max(1, round(prey.saccade_s / period_s))
            turn = random_turn(SACCADE_RAD / turns_left)
        if turns_left:
            heading, turns_left = from_frame(turn, heading), turns_left - 1
        yield heading


def _recorded(tracks: list[Track], stride_m: float, rng: np.random.Generator) -> Iterator[Vector3]:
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
        yield from_frame(frame, (at(start_s + step * step_s) - first).tolist())


@compiled_as_annotated
def entry(start_m: Vector3, end_m: Vector3, radius_m: float) -> float | None:
    """The share of a straight move at which it first comes within a radius of the origin."""
    move = minus(end_m, start_m)
    a, b, c = dot(move, move), dot(start_m, move), dot(start_m, start_m) - radius_m**2
    if c <= 0:
        return 0.0
    if b >= 0 or a == 0 or b * b < a * c:
        return None
    share = (-b - math.sqrt(b * b - a * c)) / a
    return share if share <= 1 else None


class Score:
    """Success is capture on the first pass, which ends when the prey is behind the flyer."""

    def __init__(self, settings: Settings, prey_m: Vector3) -> None:
        self._period_s, self._rate_hz = settings.period_s, settings.rate_hz
        self._radius_m = settings.prey.capture_radius_m
        self._stride_m = settings.robot.max_speed_m_s * settings.period_s
        self._prey_m = self._offset_m = prey_m
        self._steps = self._flips = 0
        self._turn = 0.0
        self._first_pass = True
        self._captured_s: float | None = None
        self._optimum_s: float | None = None

    @property
    def captured(self) -> bool:
        return self._captured_s is not None

    def steered(self, turn: float) -> None:
        self._flips += turn * self._turn < 0
        self._turn = turn or self._turn

    def moved(self, flyer_m: Vector3, heading: Vector3, prey_m: Vector3) -> None:
        offset_m = minus(prey_m, flyer_m)
        if self._optimum_s is None:
            self._optimum_s = self._optimum_in_this_step(self._prey_m, prey_m)
        if self._captured_s is None:
            share = entry(self._offset_m, offset_m, self._radius_m)
            if share is not None:
                self._captured_s = (self._steps + share) * self._period_s
            elif dot(offset_m, heading) < 0:
                self._first_pass = False
        self._prey_m, self._offset_m = prey_m, offset_m
        self._steps += 1

    def _optimum_in_this_step(self, before_m: Vector3, after_m: Vector3) -> float | None:
        """When a flyer that knew the prey's future, and flew straight, would capture it."""
        reach_m = self._radius_m + self._stride_m * self._steps
        short_m = math.hypot(*after_m) - reach_m - self._stride_m
        if short_m > 1e-9:
            return None
        was_short_m = math.hypot(*before_m) - reach_m
        share = max(was_short_m, 0) / max(was_short_m - short_m, 1e-12)
        return (self._steps + share) * self._period_s

    def metrics(self) -> Metrics:
        success, captured_s = self.captured and self._first_pass, self._captured_s
        return {
            "success": success,
            "captured": self.captured,
            "capture_time_s": captured_s,
            "time_ratio": captured_s / self._optimum_s
            if success and captured_s and self._optimum_s
            else None,
            "sign_flips_per_s": self._flips * self._rate_hz / max(self._steps, 1),
        }

    def outcome(self) -> str:
        if self._captured_s is None:
            return "The prey got away."
        how = "on the first pass" if self._first_pass else "after a miss"
        return f"The flyer captured the prey {how}, in {self._captured_s:.2f} s."
