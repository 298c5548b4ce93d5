"""A robot's profile: its size, limits, topics and sensors. It is a scenario's `robot` section."""

import math
import re
from typing import Literal

from pydantic import Field, field_validator, model_validator
from typing_extensions import Self

from instar.core.errors import suggest
from instar.core.sections import Names, Section, Sign
from instar.core.signals import Joints, Twist

Column = Literal[
    "left_x",
    "left_y",
    "right_x",
    "right_y",
    "wind_x",
    "wind_y",
    "odour_left",
    "odour_right",
    "skip",
]
# What a robot may call by another name.
_TOPICS = (
    *("cmd_vel", "head/commands", "scan", "odom", "imu", "joint_states", "eye/prey"),
    *("cerci/left", "cerci/right", "odour", "wind", "image_raw", "camera_info", "tf", "tf_static"),
    *("map", "robot_description", "alarm", "arbiter", "leak"),
    *("route", "route_place", "route_status"),
)


class Lidar(Section):
    fitted: bool | None = None
    """Whether it has one. Left out: yes if the profile describes one, else once a scan comes."""
    x_m: float = Field(0.0, ge=-2, le=2)
    """How far ahead of the robot's centre it is."""
    y_m: float = Field(0.0, ge=-2, le=2)
    """How far to the left."""
    yaw_deg: float = Field(0.0, ge=-720, le=720)
    """Where its zero angle points, anticlockwise from ahead."""
    upside_down: bool = False
    """It is rolled over, or its driver turns the wrong way: either mirrors the scan."""
    ignore_within_m: float = Field(0.0, ge=0, le=10)
    """Nearer returns are the robot's own parts."""
    blind_m: float = Field(0.16, ge=0, le=2)
    """It sees nothing nearer than this, or than the scan's range_min if that is more."""
    beams: int = Field(360, ge=4, le=4096)
    """In simulation: beams in a scan."""
    first_deg: float = Field(-180.0, ge=-720, le=720)
    """In simulation: the first beam's angle."""
    span_deg: float = Field(360.0, ge=-360, le=360)
    """In simulation: the field of view; negative for a clockwise scan."""
    range_m: float = Field(5.0, ge=0.01, le=200)
    """In simulation: the longest reading."""
    no_return: Literal["inf", "nan", "zero"] = "inf"
    """In simulation: what a beam reports if it hits nothing: inf, nan or zero."""


class Head(Section):
    fitted: bool = False
    """Whether the eye is on a pan-tilt head."""
    pan_joint: str = "head_pan"
    """Its name in joint_states."""
    tilt_joint: str = "head_tilt"
    """Its name in joint_states."""
    tilt_first: bool = False
    """The position controller lists the tilt joint first."""
    pan_sign: Sign = 1
    """-1 if a positive angle looks to the right."""
    tilt_sign: Sign = 1
    """-1 if a positive angle looks down."""
    max_pan_deg: float = Field(80.0, ge=0.01, le=180)
    """Angle that no command may pass."""
    max_tilt_deg: float = Field(80.0, ge=0.01, le=90)
    """Angle that no command may pass."""
    max_rate_deg_s: float = Field(1200.0, ge=0.01, le=1e6)
    """How fast a command may move a joint."""

    def angles_rad(self, measured: Joints) -> tuple[float, float] | None:
        """Pan to the left and tilt upwards, if joint_states has both."""
        angles = dict(zip(measured.names, measured.positions_rad, strict=False))
        pan, tilt = angles.get(self.pan_joint, math.nan), angles.get(self.tilt_joint, math.nan)
        return (pan * self.pan_sign, tilt * self.tilt_sign) if math.isfinite(pan + tilt) else None

    def within(self, angles_rad: tuple[float, ...]) -> tuple[float, ...]:
        """Pan and tilt, each clipped to its limit."""
        limits = zip(angles_rad, (self.max_pan_deg, self.max_tilt_deg), strict=True)
        return tuple(min(max(a, -math.radians(most)), math.radians(most)) for a, most in limits)

    def joints(self, pan_rad: float, tilt_rad: float) -> Joints:
        """The inverse of `angles_rad`, in the position controller's order."""
        order = -1 if self.tilt_first else 1
        angles_rad = (pan_rad * self.pan_sign, tilt_rad * self.tilt_sign)
        return Joints((self.pan_joint, self.tilt_joint)[::order], angles_rad[::order])


class Camera(Section):
    fitted: bool = True
    """Whether `drive` starts the eye node, for a behaviour that needs eye/prey."""
    fov_deg: float = Field(0.0, ge=0, lt=180)
    """The horizontal field of view of a camera that is not calibrated."""
    target: Literal["colour", "motion"] = "colour"
    """What prey is known by: colour or motion."""
    colour: str = "red"
    """The prey's colour: a CSS name, or #rrggbb."""
    tolerance: float = Field(0.25, gt=0, lt=1)
    """For colour: how far a pixel's shares of red, green and blue may be off, 0 to 1."""
    contrast: float = Field(0.05, gt=0, lt=1)
    """For motion: the least change of brightness, as a share of full scale."""
    min_size_deg: float = Field(0.0, ge=0, le=360)
    """A patch that is smaller is noise."""
    max_size_deg: float = Field(25.0, gt=0, le=1000)
    """A patch that is wider or higher is not prey."""

    @field_validator("fov_deg")
    @classmethod
    def _not_a_point(cls, fov_deg: float) -> float:
        if 0 < fov_deg < 0.01:
            raise ValueError("give at least 0.01 degrees, or 0 for a calibrated camera")
        return fov_deg


class Serial(Section):
    port: str | None = None
    """The device of a microcontroller that prints lines of numbers."""
    baud: int = Field(115_200, gt=0, le=100_000_000)
    """Its speed."""
    columns: tuple[Column, ...] = ()
    """What each number is: left_x, left_y, right_x, right_y, wind_x, wind_y, odour_left, ..."""
    zeros: tuple[float, ...] = ()
    """Taken off each number; by default 0."""
    scales: tuple[float, ...] = ()
    """Each is then multiplied by this, to give m/s or odour; by default 1."""

    @model_validator(mode="after")
    def _matching(self) -> Self:
        if self.port and not self.columns:
            raise ValueError("serial.port needs serial.columns")
        if {len(self.zeros), len(self.scales)} - {0, len(self.columns)}:
            raise ValueError("serial.zeros and serial.scales need one number for each column")
        return self


class Olfaction(Section):
    gas_topics: tuple[str, ...] = Field((), max_length=2)
    """olfaction_msgs/GasSensor topics: one, or left and right."""
    gas_unit: Literal["ppm", "ppb", "ohm", "volt"] | None = None
    """What they report: ppm, ppb, ohm or volt. A message in another unit is refused."""
    air_ratio: float | None = Field(None, ge=1e-6, le=1e6)
    """For ohms: Rs/R0 in clean air, from the data sheet. Known for the Figaro TGS26xx sensors."""
    wind_topic: str | None = None
    """An olfaction_msgs/Anemometer topic, in the robot's frame."""
    wind_direction: Literal["from", "to"] | None = None
    """Whether its angle is where the wind comes from, or where it goes to."""
    wind_clockwise: bool = False
    """Its angle grows clockwise."""
    wind_speed_squared: bool = False
    """It reports the square of the speed, as some versions of gaden do."""

    @model_validator(mode="after")
    def _explicit(self) -> Self:
        if self.gas_topics and not self.gas_unit:
            raise ValueError("olfaction.gas_topics needs olfaction.gas_unit")
        if self.air_ratio and self.gas_unit != "ohm":
            raise ValueError("olfaction.air_ratio is only for olfaction.gas_unit ohm")
        if self.wind_topic and not self.wind_direction:
            raise ValueError("olfaction.wind_topic needs olfaction.wind_direction: from or to")
        return self


class Robot(Section):
    kind: Literal["wheeled", "hopper", "flyer", "drone", "fixed"] = "wheeled"
    """wheeled, hopper, flyer (goes where it points), drone (takes a 3-D velocity), or fixed."""
    level: bool = False
    """A flyer that keeps its own height, and is only steered in the plane."""
    radius_m: float = Field(0.2, ge=0.001, le=2.0)
    """Radius of the circle that holds the robot."""
    max_speed_m_s: float = Field(0.5, gt=0, le=20)
    """Speed that no command may pass."""
    max_turn_rad_s: float = Field(2.0, ge=0.001, le=100)
    """Turn rate that no command may pass."""
    max_acceleration_m_s2: float = Field(1.0, ge=0.001, le=1e6)
    """How fast a command may gain speed, and how hard the robot is trusted to brake."""
    stop_margin_m: float = Field(0.04, ge=0, le=10)
    """Gap that the safety node keeps to obstacles in the scan."""
    command_type: Literal["TwistStamped", "Twist"] = "TwistStamped"
    """What the physical robot takes on cmd_vel."""
    turn_sign: Sign = 1
    """-1 if a positive angular.z turns the physical robot to the right."""
    resume_after_s: float = Field(3.0, ge=0.1, le=1e6)
    """Having yielded to another publisher of cmd_vel, instar goes on once it is quiet this long."""
    topics: Names = ()
    """The physical robot's names for instar's topics, as {cmd_vel: base/cmd_vel}."""
    imu: bool = True
    """Whether it has a gyroscope. Without one, it is taken to turn as commanded."""
    odometry_drift: float = Field(0.0, ge=0, le=0.5)
    """In simulation: odometry's error, as a share of each move and in radians a metre."""
    command_timeout_s: float = Field(0.5, ge=0.001, le=1e6)
    """In simulation: it stops when no command has come for this long."""
    latency_s: float = Field(0.0, ge=0, le=60)
    """In simulation: how late it obeys a command, rounded up to whole steps."""
    best_effort: tuple[str, ...] = ()
    """In `instar sim`: the topics that it sends or takes best-effort, by instar's names."""
    lidar: Lidar = Lidar()
    head: Head = Head()
    camera: Camera = Camera()
    serial: Serial = Serial()
    olfaction: Olfaction = Olfaction()

    @field_validator("topics")
    @classmethod
    def _known(cls, pairs: tuple[tuple[str, str], ...]) -> tuple[tuple[str, str], ...]:
        for ours, theirs in pairs:
            _require_known(ours)
            if not is_ros_name(theirs):
                raise ValueError(f"'{theirs}' is not a ROS topic name")
        return pairs

    @field_validator("best_effort")
    @classmethod
    def _all_known(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            _require_known(name)
        return names

    @property
    def planar(self) -> bool:
        return self.level or self.kind == "wheeled"

    def in_own_signs(self, command: Twist) -> Twist:
        """From ROS's convention to the vendor's, and back."""
        roll, pitch, yaw = command.angular
        return Twist(command.linear, (roll, pitch, self.turn_sign * yaw or 0.0))

    @property
    def has_lidar(self) -> bool | None:
        """None if the profile does not say."""
        if self.lidar.fitted is not None:
            return self.lidar.fitted
        return True if self.lidar != Lidar() or "scan" in dict(self.topics) else None


def _require_known(topic: str) -> None:
    if topic not in _TOPICS:
        raise ValueError(f"instar has no topic '{topic}'. {suggest(topic, _TOPICS)}")


def is_ros_name(text: str) -> bool:
    return bool(re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", text, re.ASCII))
