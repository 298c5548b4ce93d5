"""Plain memories of a route, under the same steering as the Kenyon cells."""

import cmath
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from instar.behaviours.route_following.controller import Follower
from instar.behaviours.route_following.lesson import Lesson
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.synthetic_views import synthesise
from instar.behaviours.route_following.views import UNITS, view
from instar.core.arrays import Complexes, Floats
from instar.core.seeds import stream
from instar.core.topics import Signals
from instar.senses.scans import FAR_M


class Memory(Protocol):
    size_bytes: int  # besides the route's shape

    def answer(self, place: int, points_m: Complexes) -> Floats:
        """As the circuit's."""


class PlainRepeater:
    def __init__(self, settings: Settings, lesson: Lesson) -> None:
        self._follower = Follower(settings, lesson.route)
        self.memory: Memory = Blind()
        if settings.controller == "keyframes":
            self.memory = Keyframes(lesson)
        elif settings.controller == "nearest_neighbour":
            self.memory = NearestView(lesson, stream(settings.seed, "imagining"))

    def act(self, time_s: float, senses: Signals) -> Signals:
        return self._follower.steer(self.memory.answer(*self._follower.look(time_s, senses)))


class Blind:
    """Odometry replay."""

    size_bytes = 0

    def answer(self, place: int, points_m: Complexes) -> Floats:
        return np.array([0.0, 0.0, 0.0, 1.0])


class NearestView:
    """Keeps every view that the circuit is taught, at a byte for each number."""

    def __init__(self, lesson: Lesson, rng: np.random.Generator) -> None:
        views, places, answers = synthesise(lesson, rng, np.arange(len(lesson.route.places_m)))
        own = [places == place for place in range(len(lesson.route.places_m))]
        self._views = [np.rint(127 * views[chosen]).astype(np.float32) / 127 for chosen in own]
        self._sizes = [(stored**2).sum(axis=1) for stored in self._views]
        self._answers = [np.nan_to_num(answers[chosen]) for chosen in own]
        self.size_bytes = views.size + answers.size

    def answer(self, place: int, points_m: Complexes) -> Floats:
        likeness = 2 * self._views[place] @ view(points_m).astype(np.float32) - self._sizes[place]
        return self._answers[place][likeness.argmax()]


class Keyframes:
    """Matches each scan, point to line, with those taken at a stretch's middle and ends."""

    _CELL_M, _PAIRED_M, _FITS_M, _CHANCE_FIT, _ROUNDS = 0.1, 0.5, 0.15, 0.2, 3

    def __init__(self, lesson: Lesson) -> None:
        self._frames, places_m = [], lesson.route.places_m
        for place, place_m in enumerate(places_m):
            moments = np.searchsorted(lesson.shares, (place + np.r_[0.1, 0.5, 0.9]) / len(places_m))
            points_m = self._thinned(
                np.concatenate([lesson.moments[n].points_m for n in moments]) - place_m
            )
            self._frames.append(self._with_normals(points_m))
        self.size_bytes = sum(4 * len(points_m) for _, points_m, _ in self._frames)

    def answer(self, place: int, points_m: Complexes) -> Floats:
        tree, stored_m, normals = self._frames[place]
        points_m, error, fit = self._thinned(points_m), np.zeros(3), 0.0
        for _ in range(self._ROUNDS if len(points_m) else 0):
            moved_m = points_m * cmath.rect(1, error[2]) + complex(*error[:2])
            gaps_m, nearest = tree.query(_pairs(moved_m))
            fit, paired = np.mean(gaps_m < self._FITS_M), gaps_m < self._PAIRED_M
            moved_m, across = moved_m[paired], normals[nearest[paired]].conj()
            off_m = ((stored_m[nearest[paired]] - moved_m) * across).real
            slopes = np.column_stack([across.real, -across.imag, -(moved_m * across).imag])
            weighted = slopes.T / (1 + (off_m / self._FITS_M) ** 2)
            error += np.linalg.solve(weighted @ slopes + np.eye(3), weighted @ off_m)
        return np.r_[error, 3 * (fit - self._CHANCE_FIT)] / UNITS

    def _thinned(self, points_m: Complexes) -> Complexes:
        points_m = points_m[abs(points_m) < FAR_M / 2]
        return points_m[np.unique(np.round(points_m / self._CELL_M), return_index=True)[1]]

    @staticmethod
    def _with_normals(points_m: Complexes) -> tuple[KDTree, Complexes, Complexes]:
        points_m = np.r_[points_m, [FAR_M] * 4]  # so that even an empty scan has neighbours
        tree = KDTree(_pairs(points_m))
        around_m = points_m[tree.query(tree.data, 4)[1]]
        along = np.angle(((around_m - around_m.mean(axis=1, keepdims=True)) ** 2).sum(axis=1)) / 2
        return tree, points_m, 1j * np.exp(1j * along)


def _pairs(points_m: Complexes) -> Floats:
    return np.column_stack([points_m.real, points_m.imag])
