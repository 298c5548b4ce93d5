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
    Way,
)

S = TypeVar("S")
UNNAMED = ""  # a behaviour's only part, whose name is in no topic and no summary


def rooted(name: str) -> str:
    return "/" + name.lstrip("/")


@dataclass(frozen=True, eq=False)
class Topic(Generic[S]):
    """A ROS topic: its name, the kind of signal on it, that signal's frame and its meaning."""

    name: str
    kind: type[S]
    frame: str = ""
    meaning: str = ""

    @property
    def rooted(self) -> str:
        """Its name outside any namespace, as a bag and the live view have it."""
        return rooted(self.name)


Topics = tuple[Topic[Any], ...]


class Signals(dict[Topic[Any], Any]):
    """The signals of one control step, by topic."""

    if TYPE_CHECKING:  # at run time, dict's own is ten times as quick

        def __getitem__(self, topic: Topic[S]) -> S: ...


SCAN = Topic("scan", Scan, "laser", "A sweep of the lidar or of the sonar ring.")
CERCUS_LEFT = Topic("cerci/left", Vector, "base_link", "The air's velocity at the left sensor.")
CERCUS_RIGHT = Topic("cerci/right", Vector, "base_link", "The air's velocity at the right sensor.")
EYE = Topic("eye/prey", Vector, "head", "A unit vector towards the prey, or zero if it is unseen.")
JOINT_STATES = Topic(
    "joint_states", Joints, meaning="The angles `head_pan` and `head_tilt`, which is positive up."
)
IMU = Topic("imu", Imu, "base_link", "The angular velocity.")
ODOUR = Topic("odour", Odour, "base_link", "A point for each antenna, with its `concentration`.")
WIND = Topic("wind", Vector, "base_link", "The air's velocity past the body.")
ODOM = Topic("odom", Odometry, "odom", "The robot's own estimate of its pose and velocity.")
# A camera's messages are recorded as they come.
IMAGE = Topic("image_raw", bytes, meaning="A camera's images, for the eye node.")
COMPRESSED_IMAGE = Topic("image_raw/compressed", bytes, meaning="The same, as JPEG or PNG.")
CAMERA_INFO = Topic("camera_info", bytes, meaning="That camera's calibration.")

CMD_VEL_RAW = Topic("cmd_vel_raw", Twist, "base_link", "The controller's command.")
CMD_VEL = Topic("cmd_vel", Twist, "base_link", "The command after the safety node.")
PLAIN_CMD_VEL = Topic("cmd_vel", Twist, meaning="The same, if `robot.command_type` is Twist.")
CMD_VEL_SAFE = Topic(
    "cmd_vel_safe",
    Twist,
    "base_link",
    "What a physical robot is sent, or would be with `--arm`, before `robot.turn_sign`.",
)
HEAD_TARGET = Topic("head/target", Joints, meaning="The head's angles that the controller wants.")
HEAD_COMMANDS = Topic("head/commands", Joints, meaning="What a physical head is sent.")
ALARM = Topic("alarm", Vector, "base_link", "The direction of a threat, or zero if there is none.")
ARBITER = Topic("arbiter", Control, meaning="Which of several parts has control, and why.")
LEAK = Topic("leak", Point, "odom", "Where the robot says that the leak is, once it has stopped.")
ROUTE = Topic("route_status", Control, meaning="The state of route following, when it changes.")
ROUTE_PATH = Topic("route", Way, "odom", "Where the robot believes that its route lies, thinned.")
ROUTE_PLACE = Topic(
    "route_place", Scene, "odom", "The robot's place on that route, coloured by its confidence."
)

REQUEST: Topic[Floats] = Topic(
    "inference/request", np.ndarray, meaning="The circuit's input, as one row of `64FC1` values."
)
RESPONSE: Topic[Floats] = Topic(
    "inference/response", np.ndarray, meaning="Its answer in the same form, with the same stamp."
)
SPIKES: Topic[Bools] = Topic(
    "inference/spikes",
    np.ndarray,
    meaning="A `mono8` spike raster, with one row per millisecond and one column per neuron.",
)

GROUND_TRUTH = Topic("ground_truth", Odometry, "map", "The true pose, hidden from controllers.")
MARKERS = Topic("markers", Scene, "map", "The simulated world, for viewers.")
MAP = Topic("map", Grid, "map", "The walls, if the world has any. Unknown cells are solid too.")
ROBOT_DESCRIPTION = Topic("robot_description", str, meaning="The robot's URDF, with its sensors.")
SETTING_CHANGES = Topic(
    "setting_changes", Health, meaning="Each changed setting, stamped with the step it holds from."
)
JOB = Topic(
    "job", Health, meaning="The job's state in `name`, why in `message`, and progress in `values`."
)
JOB_EVENTS = Topic("job_events", Health, meaning="What replay needs to repeat the jobs.")
SAFETY_STATE = Topic(
    "safety_state", Health, meaning="The safety machine's state in `name`, and why in `message`."
)
DIAGNOSTICS = Topic(
    "/diagnostics", Health, meaning="Each node's state, every second, and its totals at the end."
)
CLOCK = Topic("/clock", type(None), meaning="Simulated time.")  # the stamp is the whole message
TF: Topic[list[Transform]] = Topic("/tf", list, meaning="The frames that move.")
TF_STATIC: Topic[list[Transform]] = Topic("/tf_static", list, meaning="The frames that are fixed.")


class Channel(NamedTuple):
    """The topics of one circuit."""

    request: Topic[Floats]
    response: Topic[Floats]
    spikes: Topic[Bools]


@cache  # topics are told apart by identity
def channel(circuit: str) -> Channel:
    if circuit == UNNAMED:
        return Channel(REQUEST, RESPONSE, SPIKES)
    kind: type[Any] = np.ndarray
    return Channel(*(Topic(f"inference/{circuit}/{end}", kind) for end in Channel._fields))


FOR_VIEWERS: Topics = (ROUTE_PATH, ROUTE_PLACE)  # what a controller sends only to be looked at
# Kept for whoever listens late.
LATCHED: Topics = (JOB, MAP, MARKERS, ROBOT_DESCRIPTION, SAFETY_STATE, TF_STATIC, *FOR_VIEWERS)
