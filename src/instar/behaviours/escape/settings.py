"""The settings of the escape."""

from typing import Literal

from pydantic import Field

from instar.core.robot import Robot
from instar.core.sections import Section, Span, SpanAboveZero
from instar.core.settings import RecordedWind, Scenario


class Predator(Section):
    enabled: bool = True
    """Without a predator, the episode counts false jumps for its whole duration."""
    attacks: int = Field(1, ge=1)
    """Strikes to survive, one after another."""
    radius_m: float = Field(0.005, gt=0, le=10)
    """Its body is a sphere on the ground, or a cylinder."""
    height_m: float | None = Field(None, gt=0, le=10)
    """With a height it is an upright cylinder, such as a cart or a person."""
    speed_m_s: SpanAboveZero = (0.2, 0.5)
    """Strike speed: a number, or [least, most]."""
    angle_deg: Span = (120.0, 240.0)
    """Where it comes from, anticlockwise from the robot's nose: a number, or [least, most]."""
    aim_m: float = Field(0.0, ge=0, le=10)
    """Its path misses the robot's centre by up to this much."""
    wait_s: float = Field(0.0, ge=0)
    """Time before the first attack."""
    stalk_speed_m_s: float | None = Field(0.02, ge=0)
    """Speed of the approach before the strike; null for the strike's own."""
    strike_gap_m: SpanAboveZero = (0.02, 0.04)
    """How far from the robot the strike begins."""
    overrun_m: float | None = Field(None, ge=0, le=100)
    """How far it runs on past where the robot stood; by default the robot's radius."""


class Wind(RecordedWind):
    breeze_m_s: float = Field(0.05, ge=0, le=50)
    """Top speed of the breeze at the cerci, which changes every two seconds."""
    gust_m_s: float = Field(0.02, ge=0, le=50)
    """Top speed that a gust of 0.1 to 0.4 s adds."""
    gusts_per_s: float = Field(1.0, ge=0, le=100)
    """How often gusts come."""
    eddies: float = Field(0.1, ge=0, le=10)
    """Turbulence that each cercus has to itself, as a share of the breeze's speed."""
    draught_m_s: float = Field(0.0, ge=0, le=50)
    """Mean speed of an indoor draught, which is added to the rest."""
    turbulence: float = Field(0.4, ge=0, le=10)
    """Standard deviation of each component of the draught, as a share of its speed."""
    eddy_m: float = Field(0.3, ge=0.01, le=10)
    """Length scale of the draught's eddies."""


class Sensor(Section):
    noise_m_s: float = Field(0.0005, ge=0)
    """Standard deviation of each component of a reading."""
    apart_m: float | None = Field(None, gt=0, le=4)
    """Between two sensors on either side of the centre; by default they are cerci at the rear."""
    height_m: float | None = Field(None, gt=0, le=10)
    """Of a wheeled robot's sensors; by default 0.4 of its radius."""


class Control(Section):
    air: Literal["grass", "room"] = "grass"
    """grass: a cricket's quick hairs. room: slow ones that adapt to a draught, and an alarm."""
    jump_m_s: float = Field(0.8, gt=0)
    """Take-off speed."""
    dash_s: float = Field(1.0, gt=0)
    """How long a wheeled robot runs. In a room, a slow one goes as far as it would at 1 m/s."""
    dodge_from_m_s: float = Field(0.4, ge=0)
    """In a room, a robot with a lower top speed stays where it is, and only raises the alarm."""
    air_scale: float = Field(1.0, gt=0)
    """Air speeds are divided by this before the hairs, for a larger or faster predator."""


class Training(Section):
    minutes: float = Field(600.0, ge=1, le=3000)
    """Wind to train on; as much again sets the thresholds, and as much again scores them."""
    false_jumps_per_min: float = Field(0.05, gt=0)
    """What every detector's threshold is set for, in the training wind."""


class Settings(Scenario):
    controller: Literal["tag", "logistic", "threshold", "none"] = "tag"
    """The cricket's ganglion, logistic regression, an air-speed threshold, or standing still."""
    duration_s: float = Field(10.0, gt=0, le=604_800)
    """Simulated time after which the episode ends."""
    rate_hz: float = Field(200.0, ge=20, le=1000)
    """Control steps a second."""
    robot: Robot = Robot(
        kind="hopper", radius_m=0.01, max_speed_m_s=1.5, max_acceleration_m_s2=500.0
    )
    predator: Predator = Predator()
    wind: Wind = Wind()
    sensor: Sensor = Sensor()
    control: Control = Control()
    training: Training = Training()

    @property
    def in_a_room(self) -> bool:
        return self.control.air == "room"
