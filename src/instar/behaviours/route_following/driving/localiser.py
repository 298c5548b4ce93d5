"""Where the robot is on its route: the memory proposes, and the kept scans check."""

import math

from instar.behaviours.route_following.driving.familiar_start import FamiliarStart
from instar.behaviours.route_following.driving.itinerary import Itinerary
from instar.behaviours.route_following.driving.lost_detector import (
    FEW_POINTS,
    LostDetector,
    weight_of_mismatch,
)
from instar.behaviours.route_following.driving.odometry_steps import OdometrySteps
from instar.behaviours.route_following.driving.place_finder import PlaceFinder
from instar.behaviours.route_following.driving.place_search import Sighting
from instar.behaviours.route_following.driving.pose_filter import PoseFilter
from instar.behaviours.route_following.driving.scan_chain import ScanChain
from instar.behaviours.route_following.route import Keyframe
from instar.behaviours.route_following.settings import Settings
from instar.behaviours.route_following.views import UNITS
from instar.core.arrays import Complexes, Floats
from instar.core.geometry import Pose
from instar.core.signals import Scan
from instar.senses import scans
from instar.senses.scan_matching import Outline, observability, reach_of, refine, search

_CONFIRMS, _FITS_WELL = 0.4, 0.55  # scores
_FAMILIAR, _WIDE_M = 0.8, 0.15  # with a lower familiarity or a wider spread, it has some doubt
_CHECK_AFTER_M = 0.3  # of driving with some doubt, which familiar views soon dispel
_STRANGE = 0.5  # as a share of the doubt at which it is lost
_SURE_M, _LOST_M = 0.4, 1.5  # of the filter's spread
_RECKONED_M = 3.0  # how far from a known place it is still sure, with no scan to bear it out
_REACH_M, _REACH_RAD = 0.8, 0.4  # how wrong a belief a check may put right


class Localiser:
    """At each step it `sense`s. Until it knows its place it must `search`, and then it can `track`.

    Attributes:
        moved_m: In this step, by odometry.
        checks: How often it has used the kept scans.
    """

    def __init__(self, settings: Settings, itinerary: Itinerary) -> None:
        self._lidar, self._itinerary = settings.robot.lidar, itinerary
        self._filter, self._doubt = PoseFilter(Pose()), LostDetector()
        self._steps, self._start = OdometrySteps(settings.robot), FamiliarStart()
        self._chain = ScanChain()
        self.finder = PlaceFinder(itinerary, on_the_mark=settings.job.start == "mark")
        self.knows_its_place = self.ever_knew = False
        self._score = 1.0  # of the last check
        self._time_s = self._unchecked_m = self.moved_m = 0.0
        self.checks = 0

    @property
    def pose(self) -> Pose:
        """In the lesson's frame."""
        return self._filter.pose if self.ever_knew else self._start.pose

    @property
    def odometry(self) -> Pose:
        return self._steps.pose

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
        if self._matched:
            return self._filter.spread_m < _SURE_M
        return self._filter.spread_m < _SURE_M / 2 and self._chain.length_m < _RECKONED_M

    @property
    def _matched(self) -> bool:
        return self._score > _CONFIRMS

    def sense(self, time_s: float, odometry: Pose, scan: Scan) -> None:
        self._time_s, self.beams = time_s, scans.beams(scan, self._lidar)
        self.outline, move = Outline(self.beams, reach_of(scan)), self._steps.step(time_s, odometry)
        self.moved_m = abs(move.place_m) if move else 0.0
        if move:
            self._filter.move(move)
        else:
            self._doubt.raise_to(_STRANGE)
            self._unchecked_m = math.inf
            self.finder.start_again()

    def track(self, answer: Floats) -> None:
        """Answers are much alike until the robot has moved on, so a metre's worth counts as one."""
        turned = Pose(0j, self.pose.yaw_rad)
        arms_m = self.pose.places(self.outline.points_m) - self.place_m
        observable = observability(arms_m, turned.places(self.outline.normals))
        familiarity = float(answer[3])
        trust = min(max(familiarity + 0.5, 0.0), 1.0) * min(len(arms_m) / FEW_POINTS, 1.0)
        if self._chain.length_m:  # a check has failed: the memory may take new furniture for old
            trust *= min(self._score / _CONFIRMS, 1.0)
        worth = self.moved_m * trust**2 * observable
        self._filter.correct((answer * UNITS)[:3], self.place_m, worth)
        self._doubt.add(familiarity, self._itinerary.place, self.moved_m)
        doubts = familiarity < _FAMILIAR or self._filter.spread_m > _WIDE_M
        self._unchecked_m = max(self._unchecked_m + (1 if doubts else -2) * self.moved_m, 0.0)
        if not self._unchecked_m and not doubts:
            self._chain.begin(self.odometry, self.outline)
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
        keyframe, self._unchecked_m = sighting.keyframe, 0.0
        if sighting.match.score < _FITS_WELL:
            sighting = max(
                [sighting, *self._others_near(keyframe)], key=lambda each: each.match.score
            )
        self._score = sighting.match.score
        if self._matched:
            self._filter.adopt(sighting.pose, sighting.observable)
            self._doubt.settle()
            self._chain.begin(self.odometry, self.outline)
            return True
        carried = not self._chain.extend(self.odometry, self.outline)
        weight = weight_of_mismatch(keyframe.outline, self.outline, maybe_carried=carried)
        self._doubt.discount(weight)
        return weight < 1 and self._doubt.share < _STRANGE

    def _others_near(self, keyframe: Keyframe) -> list[Sighting]:
        """Fits that are too far from the belief to be reached from it."""
        sightings = (Sighting(keyframe, match) for match in search(keyframe.outline, self.outline))
        return [
            each
            for each in sightings
            if each.match.score > _FITS_WELL and each.is_near(self.pose, _REACH_M, _REACH_RAD)
        ]

    def require_check(self) -> bool:
        """It is lost unless the `check` passes."""
        self.knows_its_place &= self.check()
        return self.knows_its_place

    def next_lap(self) -> None:
        self._filter.pose = self._itinerary.next_lap(self.pose)

    @property
    def has_looked(self) -> bool:
        """Whether a whole search has been made in vain."""
        if self._itinerary.keyframes:
            return self.finder.failures > 0
        return self.ever_knew or self._start.failures > 0

    def search(self, answer: Floats) -> None:
        """Without kept scans, only the start can be found."""
        if not self._itinerary.keyframes:
            error, familiarity = (answer * UNITS)[:3], min(float(answer[3]), 1.0)
            if not self.ever_knew and (pose := self._start.step(error, familiarity, self.place_m)):
                self._found(PoseFilter(pose))
        elif self.ever_knew and self._filter.spread_m < _LOST_M and self.check() and self._matched:
            self._found(self._filter)
        else:
            believed = self.pose if self.ever_knew else None
            if found := self.finder.step(self._time_s, self.odometry, self.outline, believed):
                self._itinerary.join(found[1], first=not self.ever_knew)
                self._found(found[0])
                self.checks += 1

    def _found(self, pose_filter: PoseFilter) -> None:
        self.knows_its_place = self.ever_knew = True
        self._filter, self._doubt = pose_filter, LostDetector()
        self.finder = PlaceFinder(self._itinerary)
        self._chain.begin(self.odometry, self.outline)
