"""The settings of route following."""

from typing import Literal

from pydantic import ConfigDict, Field, model_validator
from typing_extensions import Self

from instar.core.jobs import JobSettings
from instar.core.robot import Lidar, Robot
from instar.core.sections import Section, Span
from instar.core.settings import Scenario
from instar.sim.building import Place


class Trial(Section):
    teacher: bool = True
    """Without a model, a simulated teacher gives the lesson. On a physical robot it never does."""
    length_m: Span = (20.0, 40.0)
    """The teacher's route has a seeded length between these, or less in a small map."""
    closed: bool = False
    """The teacher ends where it began, so that the route can be driven in laps."""
    pauses: int = Field(0, ge=0, le=100)
    """How often the teacher stops on the way, turns to look at something, and waits."""
    keep_scans: bool = True
    """Without them, a route is driven by the circuit alone, as one from an earlier release is."""
    start_error_m: float = Field(0.3, ge=0, le=10)
    """The repeat starts up to this far from where the lesson did."""
    start_error_rad: float = Field(0.5, ge=0, le=3.2)
    """The repeat starts turned by up to this."""
    changes: Literal["none", "boxes", "rearranged"] = "none"
    """Before the repeat: a new box for each 7 m; or for each 3 m, with half the furniture gone."""
    trouble: Literal["none", "carried", "blocked", "wrong_start", "joined"] = "none"
    """The robot is carried off; a box is in its way; it starts off the route; or anywhere on it."""

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if not 2 <= self.length_m[0] <= self.length_m[1] <= 1900:
            raise ValueError("route.length_m must be from 2 to 1900 m")
        return self


class Control(Section):
    speed_m_s: float = Field(0.3, gt=0)
    """Speed on a straight stretch."""
    detour_m: float = Field(0.0, ge=0, le=2)
    """How far it may leave the route to steer round what blocks it. With 0, it waits."""
    longest_pause_s: float = Field(60.0, ge=0, le=86_400)
    """It waits where the teacher did, for as long, up to this. With 0, it drives on."""
    lost_wait_s: float = Field(20.0, ge=0, le=604_800)
    """How long a robot that is lost on the way stands and looks before its job fails."""


class Patrol(JobSettings):
    model_config = ConfigDict(coerce_numbers_to_str=True)  # a route may be called 2

    route: str = ""
    """Which route, if `model` is a folder of them: the file's name, without .npz."""
    direction: Literal["forward", "back"] = "forward"
    """From the route's start to its end (forward), or from its end to its start (back)."""
    laps: int = Field(1, ge=1, le=1_000_000)
    """How many times round a closed route."""
    start: Literal["mark", "anywhere"] = "mark"
    """The robot stands where the job's way begins (mark), or somewhere along it (anywhere)."""


class Settings(Scenario):
    controller: Literal["kenyon", "keyframes", "nearest_neighbour", "odometry"] = "kenyon"
    """The Kenyon cells, keyframe scan matching, the nearest stored view, or odometry alone."""
    duration_s: float = Field(300.0, gt=0, le=604_800)
    """Simulated time after which the episode ends."""
    rate_hz: float = Field(5.0, ge=1, le=1000)
    """Control steps a second."""
    robot: Robot = Robot(odometry_drift=0.01, lidar=Lidar(range_m=8.0))
    job: Patrol = Patrol()
    world: Place = Place()
    route: Trial = Trial()
    control: Control = Control()
