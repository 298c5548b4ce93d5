"""The settings of the sentry."""

import math
from typing import Literal

from pydantic import Field

from instar.core.robot import Lidar, Robot
from instar.core.sections import Section, SpanAboveZero, UserPath
from instar.sim.building import InABuilding, Leak, Place, SearchControl

CERCI_M = (0.075j, -0.075j)  # on the body, left and right
CERCI_HEIGHT_M = 0.15
CERCI_NOISE_M_S = 0.025  # as in the scenario room_escape
HALF_VIEW_RAD = math.radians(60)


class Cart(Section):
    radius_m: float = Field(0.3, gt=0, le=2)
    """It is an upright cylinder."""
    height_m: float = Field(0.6, gt=0, le=10)
    """Its height."""
    speed_m_s: SpanAboveZero = (0.5, 1.0)
    """A number, or [least, most]."""
    gap_m: float = Field(1.5, gt=0, le=10)
    """How far from the robot it sets off."""


class Target(Section):
    radius_m: float = Field(0.05, gt=0, le=1)
    """It is a ball, which rolls below the lidar's beams."""
    speed_m_s: float = Field(0.4, ge=0, le=10)
    """It rolls straight, and rebounds near walls."""
    distance_m: SpanAboveZero = (2.0, 3.0)
    """How far away it comes into view: a number, or [least, most]."""
    stays_s: float = Field(8.0, gt=0, le=600)
    """Time in which it must be caught."""


class Control(SearchControl):
    speed_m_s: float = Field(0.4, gt=0)
    """Speed of the patrol and of the search."""
    cross_every_m: float | None = Field(18.0, gt=0)
    """It leaves a wall after this far, since it listens only on open floor."""
    chase_m_s: float = Field(1.0, gt=0)
    """Speed of a chase."""
    latency_s: float = Field(0.05, ge=0, le=1)
    """The age that it takes each sighting to have."""
    listen_s: float = Field(13.0, ge=0, le=600)
    """How long it parks to listen."""
    listen_every_s: float = Field(60.0, gt=0)
    """The least time from one listen to the next."""
    air_model: UserPath | None = None
    """A model file from `instar train room_escape`; by default the shipped one."""


class Settings(InABuilding):
    controller: Literal["insect", "thresholds"] = "insect"
    """The four circuits, or the plain baseline of each."""
    duration_s: float = Field(900.0, gt=0, le=604_800)
    """Simulated time after which the episode ends."""
    rate_hz: float = Field(20.0, ge=20, le=1000)
    """Control steps a second, of the cercal circuit and the gain field. The others take 5."""
    robot: Robot = Robot(
        radius_m=0.1,
        max_speed_m_s=1.5,
        max_turn_rad_s=4.0,
        max_acceleration_m_s2=4.0,
        latency_s=0.1,
        odometry_drift=0.01,
        lidar=Lidar(beams=180, blind_m=0.05),
    )
    world: Place = Place(map="hall")
    leak: Leak = Leak(head_start_s=0)
    cart: Cart = Cart()
    target: Target = Target()
    control: Control = Control()
