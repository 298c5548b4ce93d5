"""Where the robot is on its route: the memory proposes, and the kept scans check."""

import math

from instar.behaviours.route_following.familiar_start import FamiliarStart
from instar.behaviours.route_following.itinerary import Itinerary
from instar.behaviours.route_following.lost_detector import LostDetector
from instar.behaviours.route_following.place_search import PlaceSearch, Sighting
from instar.behaviours.route_following.pose_filter import PoseFilter
from instar.behaviours.route_following.route import Keyframe
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.views import UNITS
from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose, wrap
from instar.core.signals import Scan
from instar.senses import scans
from instar.senses.scan_matching import Outline, observability, reach_of, refine, search

_CONFIRMS, _FITS_WELL = 0.4, 0.55  # scores
_FEW_POINTS, _FEW_ON_WALLS = 45, 12
_FAMILIAR, _WIDE_M = 0.8, 0.15  # with a lower familiarity or a wider spread, it has some doubt
_CHECK_AFTER_M = 0.3  # of driving with some doubt
_STRANGE = 0.5  # as a share of the doubt at which it is lost
_SURE_M, _LOST_M = 0.4, 1.5  # of the filter's spread
_REST_S = 1.0  # between searches
_SLACK = 0.3  # in metres and radians, by which odometry may outrun the robot's limits in a step


class Localiser:
    """At each step it `sense`s. Until it knows its place it must `search`, and then it can `track`.

    Attributes:
        moved_m: In this step, by odometry.
        alike: Whether the last search failed because several places fit.
        searches: How many have failed since it last knew its place.
        checks: How often it has used the kept scans.
    """

    def __init__(self, settings: Settings, itinerary: Itinerary) -> None:
        self._robot, self._itinerary = settings.robot, itinerary
        self._at_the_mark = settings.job.start == "mark"
        self._filter, self._doubt = PoseFilter(Pose()), LostDetector()
        self._start = FamiliarStart()
        self._search: PlaceSearch | None = None
        self._odometry: Pose | None = None
        self._time_s = self._rested_s = -math.inf
        self._unchecked_m, self._searched_from = 0.0, Pose()
        self.knows_its_place = self.ever_knew = self.alike = False
        self.moved_m, self.searches, self.checks = 0.0, 0, 0

    @property
    def pose(self) -> Pose:
        """In the lesson's frame."""
        return self._filter.pose if self.ever_knew else self._start.pose

    @property
    def odometry(self) -> Pose:
        return self._odometry or Pose()

    @property
    def place_m(self) -> complex:
        """The middle of the stretch from which the memory sees the view."""
        return complex(self._itinerary.route.places_m[self._itinerary.place])

    @property
    def points_m(self) -> Complexes:
        """The scan, as seen from `place_m`."""
        return self.pose.places(self.beams.points_m) - self.place_m

    @property
    def confidence(self) -> float:
        """From 0, when it is lost, to 1."""
        certainty = math.exp(-0.5 * (self._filter.spread_m / _SURE_M) ** 2)
        return self.knows_its_place * max(1 - self._doubt.share, 0) * certainty

    @property
    def is_sure(self) -> bool:
        """Whether it has lately seen enough to say where it is, within some decimetres."""
        return self._filter.spread_m < _SURE_M

    def sense(self, time_s: float, odometry: Pose, scan: Scan) -> None:
        self.beams = scans.beams(scan, self._robot.lidar)
        self.outline, self.moved_m = Outline(self.beams, reach_of(scan)), 0.0
        if not odometry.finite:
            return
        step, lapse_s = odometry.since(self._odometry or odometry), time_s - self._time_s
        self._odometry, self._time_s = odometry, time_s
        if self._is_possible(step, min(lapse_s, 10.0)):
            self._filter.move(step)
            self.moved_m = abs(step.place_m)
        else:  # the odometry was reset
            self._doubt.set_share(max(self._doubt.share, _STRANGE))
            self._search, self._unchecked_m = None, math.inf

    def _is_possible(self, step: Pose, lapse_s: float) -> bool:
        return (
            abs(step.place_m) < _SLACK + 2 * self._robot.max_speed_m_s * lapse_s
            and abs(wrap(step.yaw_rad)) < _SLACK + 1.2 * self._robot.max_turn_rad_s * lapse_s
        )

    def track(self, answer: Floats) -> None:
        """Answers are much alike until the robot has moved on, so a metre's worth counts as one."""
        turned = Pose(0j, self.pose.yaw_rad)
        arms_m = self.pose.places(self.outline.points_m) - self.place_m
        observable = observability(arms_m, turned.places(self.outline.normals))
        familiarity = float(answer[3])
        trust = min(max(familiarity + 0.5, 0.0), 1.0) * min(len(arms_m) / _FEW_POINTS, 1.0)
        worth = self.moved_m * trust**2 * observable
        self._filter.correct((answer * UNITS)[:3], self.place_m, worth)
        self._doubt.add(familiarity, self._itinerary.place, self.moved_m)
        if familiarity < _FAMILIAR or self._filter.spread_m > _WIDE_M:
            self._unchecked_m += self.moved_m
        if self._unchecked_m > _CHECK_AFTER_M:
            self.check()
        self.knows_its_place = self._doubt.share <= 1 and self._filter.spread_m < _LOST_M

    def sight(self) -> Sighting:
        """The scan, fitted to the nearest kept scan from the believed pose."""
        keyframe = self._itinerary.keyframe_near(self.pose)
        match = refine(keyframe.outline, self.outline, self.pose.since(keyframe.pose))
        return Sighting(keyframe, match)

    def check(self) -> bool:
        """Whether the kept scans bear out the belief, which they then correct.

        Without any, it is whether the memory has little doubt.
        """
        if not self._itinerary.keyframes:
            return self._doubt.share < _STRANGE
        sighting, self.checks = self.sight(), self.checks + 1
        self._unchecked_m = 0.0
        if sighting.match.score < _FITS_WELL:
            sighting = max(
                [sighting, *self._others_near(sighting.keyframe)], key=lambda each: each.match.score
            )
        if sighting.match.score > _CONFIRMS:
            self._filter.adopt(sighting.pose, sighting.observable)
        elif not (_is_open_floor(sighting.keyframe.outline) and _is_open_floor(self.outline)):
            return False
        self._doubt.set_share(0)
        return True

    def _others_near(self, keyframe: Keyframe) -> list[Sighting]:
        """Fits that are too far from the belief to be reached from it."""
        sightings = (Sighting(keyframe, match) for match in search(keyframe.outline, self.outline))
        return [
            each
            for each in sightings
            if each.match.score > _FITS_WELL and each.is_near(self.pose, 0.8, 0.4)
        ]

    def require_check(self) -> bool:
        """It is lost unless the `check` passes."""
        self.knows_its_place &= self.check()
        return self.knows_its_place

    def next_lap(self) -> None:
        self._filter.pose = self._itinerary.next_lap(self.pose)

    def search(self, answer: Floats) -> None:
        if not self._itinerary.keyframes:
            self._search_by_memory(answer)
        elif self.ever_knew and self._filter.spread_m < _LOST_M and self.check():
            self._found()
        else:
            self._search_by_scans()

    def _search_by_memory(self, answer: Floats) -> None:
        familiarity = min(max(float(answer[3]), -1.0), 1.0)
        if self.ever_knew:
            self.searches += 1
        elif self._start.step((answer * UNITS)[:3], familiarity, self.place_m):
            if pose := self._start.finding():
                self._filter = PoseFilter(pose)
                self._found()
            else:
                self._start, self.searches = FamiliarStart(), self.searches + 1

    def _search_by_scans(self) -> None:
        itinerary, on_the_mark = self._itinerary, self._at_the_mark and not self.ever_knew
        if self._time_s < self._rested_s:
            return
        if not self._search:
            keyframes = itinerary.keyframes[:1] if on_the_mark else itinerary.keyframes
            expected = keyframes[0].pose if on_the_mark else self.pose if self.ever_knew else None
            self._search = PlaceSearch(keyframes, self.outline, expected, again=self.searches > 0)
            self._searched_from, self.checks = self.odometry, self.checks + 1
        if not self._search.step():
            return
        sighting, self.alike = self._search.finding(itinerary.stride, itinerary.route.loop)
        if not sighting:
            self._search, self.searches = None, self.searches + 1
            self._rested_s = self._time_s + _REST_S
            return
        # In a direction that the scan does not show, such as along a corridor, the keyframe counts.
        self._filter = PoseFilter(Pose(sighting.keyframe.pose.place_m, sighting.pose.yaw_rad))
        self._filter.adopt(sighting.pose, 10 * sighting.observable)
        self._filter.move(self.odometry.since(self._searched_from))
        stride = itinerary.nearest(self._filter.pose.place_m, sighting.keyframe.stride, 10)
        itinerary.join(0 if on_the_mark else stride, first=not self.ever_knew)
        self._found()

    def _found(self) -> None:
        self.knows_its_place = self.ever_knew = True
        self._search, self._doubt, self.searches, self.alike = None, LostDetector(), 0, False


def _is_open_floor(outline: Outline) -> bool:
    """What little it shows may have been moved, so another like it is no cause for doubt."""
    return len(outline.points_m) < _FEW_POINTS and (~outline.movable).sum() < _FEW_ON_WALLS
