"""The settings of route following."""

from typing import Literal

from pydantic import Field, model_validator
from typing_extensions import Self

from instar.core.robot import Lidar, Robot
from instar.core.sections import Section, Span
from instar.core.settings import Scenario
from instar.sim.building import Place


class Trial(Section):
    teacher: bool = True
    """Without a model, a simulated teacher gives the lesson. On a physical robot it never does."""
    length_m: Span = (20.0, 40.0)
    """The teacher's route has a seeded length between these, or less in a small map."""
    start_error_m: float = Field(0.3, ge=0, le=10)
    """The repeat starts up to this far from where the lesson did."""
    start_error_rad: float = Field(0.5, ge=0, le=3.2)
    """The repeat starts turned by up to this."""
    changes: Literal["none", "boxes", "rearranged"] = "none"
    """Before the repeat: a new box for each 7 m; or for each 3 m, with half the furniture gone."""
    trouble: Literal["none", "carried", "blocked"] = "none"
    """Part of the way along, the robot is carried off the route, or a box stands on it."""

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if not 2 <= self.length_m[0] <= self.length_m[1] <= 90:
            raise ValueError("route.length_m must be from 2 to 90 m")
        return self


class Control(Section):
    speed_m_s: float = Field(0.3, gt=0)
    """Speed on a straight stretch."""


class Settings(Scenario):
    controller: Literal["kenyon", "keyframes", "nearest_neighbour", "odometry"] = "kenyon"
    """The Kenyon cells, keyframe scan matching, the nearest stored view, or odometry alone."""
    duration_s: float = Field(300.0, gt=0, le=604_800)
    """Simulated time after which the episode ends."""
    rate_hz: float = Field(5.0, ge=1, le=1000)
    """Control steps a second."""
    robot: Robot = Robot(odometry_drift=0.01, lidar=Lidar(range_m=8.0))
    world: Place = Place()
    route: Trial = Trial()
    control: Control = Control()
