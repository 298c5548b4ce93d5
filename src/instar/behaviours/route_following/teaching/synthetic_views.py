"""From one drive, the views that a robot would have if it were wrong about its pose."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from instar.behaviours.route_following.teaching.lesson import Lesson
from instar.behaviours.route_following.views import INPUTS, OUTPUTS, UNITS, view
from instar.core.arrays import Complexes, Floats, Ints
from instar.senses.scans import FAR_M

_VIEWS_A_PLACE, _FEWEST_VIEWS = 600, 2000
_STRANGE = 0.5  # the share of views that are of somewhere else
_ELSEWHERE_M = 1.5
_HERE = 0.3  # the share of those that are made from the same scan
_STRETCH = 0.2
_MOST_GONE, _MOST_NEW = 8, 6


class Examples(NamedTuple):
    views: Floats
    places: Ints
    answers: Floats  # NaN where none is right


def synthesise(lesson: Lesson, rng: np.random.Generator, own: Ints, count: int = 0) -> Examples:
    """For these consecutive places, in random order; by default as many as a memory needs."""
    places_m = lesson.route.places_m
    count = count or max(_VIEWS_A_PLACE * len(own), _FEWEST_VIEWS)
    # Evenly along the way, and a little past each stretch's ends.
    stretches = own[0] + len(own) * rng.random(count)
    places = np.floor(stretches + rng.uniform(-0.15, 0.15, count)).clip(own[0], own[-1]).astype(int)
    moments = np.searchsorted(lesson.shares, stretches / len(places_m))
    views, answers = np.empty((count, INPUTS)), np.full((count, OUTPUTS), math.nan)
    for n, (moment, place_m) in enumerate(zip(moments, places_m[places], strict=True)):
        aside_m = lesson.track_m[moment] - place_m
        if rng.random() < _STRANGE:
            points_m = _cluttered(_elsewhere(lesson, moment, rng), rng)
            views[n], answers[n, -1] = view(points_m + aside_m), -1
        else:
            points_m = lesson.moments[moment].points_m - lesson.track_m[moment]
            answers[n] = *rng.standard_normal(3).clip(-2, 2) * rng.uniform(0.2, 0.8), 1
            x_m, y_m, turn_rad, _ = answers[n] * UNITS
            right_m = _cluttered(points_m, rng) + aside_m
            views[n] = view((right_m - complex(x_m, y_m)) * cmath.rect(1, -turn_rad))
    return Examples(views, places, answers)


def _elsewhere(lesson: Lesson, moment: int, rng: np.random.Generator) -> Complexes:
    """A scan from another part of the route, or from this one but turned or mirrored."""
    other = moment if rng.random() < _HERE else rng.integers(len(lesson.moments))
    points_m = lesson.moments[other].points_m - lesson.track_m[other]
    if rng.random() < 0.5:
        points_m = points_m.conj()
    near = abs(lesson.track_m[other] - lesson.track_m[moment]) < _ELSEWHERE_M
    turn_rad = math.pi + rng.uniform(-1, 1) * (math.pi - 0.6 * near)
    return points_m * cmath.rect(math.exp(rng.normal(0, _STRETCH)), turn_rad)


def _cluttered(points_m: Complexes, rng: np.random.Generator) -> Complexes:
    """As seen past a few things that have gone, and with a few that were not there."""
    if not len(points_m):
        return points_m
    ranges_m = abs(points_m)
    directions = points_m / ranges_m
    for which, size, depth in rng.random((rng.integers(_MOST_GONE + 1), 3)).tolist():
        centre_m, radius_m = complex(points_m[int(which * len(points_m))]), 0.3 + 1.2 * size
        if abs(centre_m) < FAR_M / 2:
            ranges_m[abs(points_m - centre_m) < radius_m] = abs(centre_m) + radius_m + 6 * depth
    for bearing, distance, width in rng.random((rng.integers(_MOST_NEW + 1), 3)).tolist():
        distance_m = 0.5 + 2.5 * distance
        across = math.cos(math.atan((0.1 + 0.4 * width) / distance_m))
        hidden = (directions * cmath.rect(1, math.tau * bearing)).real > across
        np.minimum(ranges_m, distance_m, out=ranges_m, where=hidden)
    return ranges_m * directions
