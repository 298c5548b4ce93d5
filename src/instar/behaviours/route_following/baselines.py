"""Plain memories of a route, under the same steering as the Kenyon cells."""

from collections.abc import Callable

import numpy as np

from instar.behaviours.route_following.driving.follower import Follower
from instar.behaviours.route_following.driving.pose_filter import error_of
from instar.behaviours.route_following.route import Route
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.teaching.lesson import Lesson
from instar.behaviours.route_following.teaching.synthetic_views import synthesise
from instar.behaviours.route_following.views import UNITS, view
from instar.core.arrays import Floats
from instar.core.topics import Signals

Memory = Callable[[Follower], Floats]  # it answers as the circuit does
_SCORES, _FAMILIARITIES = (0.3, 0.55), (-0.5, 1.0)  # from no trust in a match to full trust


class PlainRepeater:
    def __init__(self, settings: Settings, route: Route, memory: Memory) -> None:
        self._follower, self._memory = Follower(settings, route), memory
        self.retune = self._follower.retune

    def act(self, time_s: float, senses: Signals) -> Signals:
        self._follower.look(time_s, senses)
        return self._follower.steer(self._memory(self._follower))


def odometry(_: Follower) -> Floats:
    """It corrects nothing, and doubts nothing."""
    return np.array([0.0, 0.0, 0.0, 1.0])


def keyframes(follower: Follower) -> Floats:
    """Matches every scan with the nearest kept scan."""
    localiser = follower.localiser
    if not localiser.knows_its_place:
        return np.zeros(len(UNITS))
    sighting = localiser.sight()
    error = error_of(localiser.pose, sighting.pose, localiser.place_m)
    return np.r_[error, np.interp(sighting.match.score, _SCORES, _FAMILIARITIES)] / UNITS


class NearestView:
    """Keeps every view that the circuit is taught, at a byte for each number."""

    def __init__(self, lesson: Lesson, rng: np.random.Generator) -> None:
        self._views, self._answers = [], []
        for bank in lesson.route.places_by_bank:
            views, places, answers = synthesise(lesson, rng, bank)
            for place in bank:
                self._views.append(np.rint(127 * views[places == place]).astype(np.float32) / 127)
                self._answers.append(np.nan_to_num(answers[places == place]))
        self._sizes = [(stored**2).sum(axis=1) for stored in self._views]
        self.size_bytes = sum(array.size for array in self._views + self._answers)

    def __call__(self, follower: Follower) -> Floats:
        place, seen = follower.itinerary.place, view(follower.localiser.points_m)
        likeness = 2 * self._views[place] @ seen.astype(np.float32) - self._sizes[place]
        return self._answers[place][likeness.argmax()]
