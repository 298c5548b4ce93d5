"""The names under which signals travel."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from instar.core.arrays import Bools, Floats
from instar.core.signals import (
    Control,
    Grid,
    Health,
    Imu,
    Joints,
    Odometry,
    Odour,
    Point,
    Scan,
    Scene,
    Transform,
    Twist,
    Vector,
)

S = TypeVar("S")


@dataclass(frozen=True, eq=False)
class Topic(Generic[S]):
    """A ROS topic: its name, the kind of signal on it and that signal's frame."""

    name: str
    kind: type[S]
    frame: str = ""

    @property
    def rooted(self) -> str:
        """Its name outside any namespace, as a bag and the live view have it."""
        return "/" + self.name.lstrip("/")


Topics = tuple[Topic[Any], ...]


class Signals(dict[Topic[Any], Any]):
    """The signals of one control step, by topic."""

    if TYPE_CHECKING:  # at run time, dict's own is ten times as quick

        def __getitem__(self, topic: Topic[S]) -> S: ...


SCAN = Topic("scan", Scan, "laser")
CERCUS_LEFT = Topic("cerci/left", Vector, "base_link")
CERCUS_RIGHT = Topic("cerci/right", Vector, "base_link")
EYE = Topic("eye/prey", Vector, "head")
ALARM = Topic("alarm", Vector, "base_link")  # towards a threat; zero while there is none
ARBITER = Topic("arbiter", Control)
LEAK = Topic("leak", Point, "odom")
ROUTE = Topic("route_status", Control)
JOINT_STATES = Topic("joint_states", Joints)
IMU = Topic("imu", Imu, "base_link")
ODOUR = Topic("odour", Odour, "base_link")
WIND = Topic("wind", Vector, "base_link")
ODOM = Topic("odom", Odometry, "odom")
GROUND_TRUTH = Topic("ground_truth", Odometry, "map")
MARKERS = Topic("markers", Scene, "map")
MAP = Topic("map", Grid, "map")
ROBOT_DESCRIPTION = Topic("robot_description", str)
CMD_VEL_RAW = Topic("cmd_vel_raw", Twist, "base_link")
CMD_VEL = Topic("cmd_vel", Twist, "base_link")
HEAD_TARGET = Topic("head/target", Joints)
# On a physical robot: what the safety node sends or would send, and the vendors' own forms.
CMD_VEL_SAFE = Topic("cmd_vel_safe", Twist, "base_link")
PLAIN_CMD_VEL = Topic("cmd_vel", Twist)
HEAD_COMMANDS = Topic("head/commands", Joints)
REQUEST: Topic[Floats] = Topic("inference/request", np.ndarray)
RESPONSE: Topic[Floats] = Topic("inference/response", np.ndarray)
SPIKES: Topic[Bools] = Topic("inference/spikes", np.ndarray)
DIAGNOSTICS = Topic("/diagnostics", Health)
SETTING_CHANGES = Topic("setting_changes", Health)  # with the stamp of the first step that has them
CLOCK = Topic("/clock", type(None))  # the stamp is the whole message
TF: Topic[list[Transform]] = Topic("/tf", list)
TF_STATIC: Topic[list[Transform]] = Topic("/tf_static", list)
# A camera's messages, which are recorded as they come.
IMAGE = Topic("image_raw", bytes)
COMPRESSED_IMAGE = Topic("image_raw/compressed", bytes)
CAMERA_INFO = Topic("camera_info", bytes)


class Channel(NamedTuple):
    """The topics of one circuit."""

    request: Topic[Floats]
    response: Topic[Floats]
    spikes: Topic[Bools]


@cache  # topics are told apart by identity
def channel(circuit: str) -> Channel:
    """A behaviour's only circuit has no name."""
    if not circuit:
        return Channel(REQUEST, RESPONSE, SPIKES)
    kind: type[Any] = np.ndarray
    return Channel(*(Topic(f"inference/{circuit}/{end}", kind) for end in Channel._fields))


# Kept for whoever listens late.
LATCHED: Topics = (MAP, MARKERS, ROBOT_DESCRIPTION, TF_STATIC)
