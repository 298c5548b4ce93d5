"""Looking for the robot's place among a route's kept scans, again and again until it is found."""

import math

from instar.behaviours.route_following.driving.itinerary import Itinerary
from instar.behaviours.route_following.driving.place_search import PlaceSearch, Sighting
from instar.behaviours.route_following.driving.pose_filter import PoseFilter
from instar.core.geometry import Pose
from instar.senses.scan_matching import Outline

_REST_S = 1.0  # between searches
_NEAR_A_KEYFRAME = 10  # strides


class PlaceFinder:
    """It looks only `on_the_mark`, or else everywhere.

    Attributes:
        failures: How many searches have found no one place.
        alike: Whether the last of them found several.
    """

    def __init__(self, itinerary: Itinerary, *, on_the_mark: bool = False) -> None:
        self._itinerary, self._on_the_mark = itinerary, on_the_mark
        self._search: PlaceSearch | None = None
        self._scanned_at, self._rested_s = Pose(), -math.inf
        self.failures, self.alike = 0, False

    def start_again(self) -> None:
        """After the odometry was reset, which the scan of a search under way is tied to."""
        self._search = None

    def step(
        self, time_s: float, odometry: Pose, now: Outline, believed: Pose | None
    ) -> tuple[PoseFilter, int] | None:
        """Once it is found: a filter at the robot's pose, and its stride."""
        if time_s < self._rested_s:
            return None
        itinerary = self._itinerary
        if not self._search:
            keyframes = itinerary.keyframes[:1] if self._on_the_mark else itinerary.keyframes
            expected = keyframes[0].pose if self._on_the_mark else believed
            self._search = PlaceSearch(keyframes, now, expected, again=self.failures > 0)
            self._scanned_at = odometry
        if not self._search.step():
            return None
        sighting, self.alike = self._search.finding(itinerary.stride, itinerary.route.loop)
        if not sighting:
            self._search, self._rested_s = None, time_s + _REST_S
            self.failures += 1
            return None
        found = _filter_at(sighting)
        found.move(odometry.since(self._scanned_at))
        stride = itinerary.nearest(found.pose.place_m, sighting.keyframe.stride, _NEAR_A_KEYFRAME)
        return found, 0 if self._on_the_mark else stride


def _filter_at(sighting: Sighting) -> PoseFilter:
    """In a direction that the scan does not show, such as along a corridor, the keyframe counts."""
    found = PoseFilter(Pose(sighting.keyframe.pose.place_m, sighting.pose.yaw_rad))
    found.adopt(sighting.pose, sighting.observable)
    return found
