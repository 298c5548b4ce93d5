"""A bag, and what is known of its robot."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from instar.core.arrays import Floats
from instar.core.topics import ODOM, SCAN, Topic
from instar.importers.bags.matching import Matcher
from instar.importers.bags.reading import Bag
from instar.importers.bags.survey import Survey, survey


class Source:
    """With the user's names for its topics. The bag is surveyed once, when that is needed."""

    def __init__(self, bag: Bag, renamed: Mapping[str, str] | None = None) -> None:
        self.bag = bag
        # instar records under its own names, whatever the robot's are.
        self.renamed = {} if bag.about else dict(renamed or {})

    @cached_property
    def survey(self) -> Survey:
        return survey(self.bag)

    @cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.survey.types, self.renamed)

    @property
    def simulated(self) -> bool:
        """Whether it is a run of instar's, which has every topic under instar's name."""
        return self.bag.about.get("mode", "physical") != "physical"

    def name_of(self, topic: Topic[Any]) -> str:
        """Empty if there is no clear one."""
        return next(iter(self.matcher.match((topic,))), "")

    def may_have(self, topic: Topic[Any]) -> bool:
        """Also if it has several, or lacks the named one, since a Feed explains those best."""
        return topic.name in self.renamed or bool(self.matcher.candidates(topic))

    @cached_property
    def body(self) -> str | None:
        """The robot's frame: the one that odometry follows, or else the one with a usual name."""
        frames, sensor = self.survey.frames, self.survey.frame_of(self.name_of(SCAN))
        odometry = self.survey.firsts.get(self.name_of(ODOM))
        followed = odometry.child_frame_id.lstrip("/") if odometry else ""
        if followed and frames.between(followed, sensor or followed) is not None:
            return followed
        return frames.body(near=sensor)

    def mount_of(self, name: str) -> Floats | None:
        """The 4 x 4 matrix from the frame of one of the bag's topics to the body, if known."""
        frame = self.survey.frame_of(name)
        return self.survey.frames.between(self.body, frame) if self.body and frame else None
