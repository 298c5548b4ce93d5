"""Which nodes a run has, and how they are wired. It feeds the commands and the launch files."""

import signal
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from instar import behaviours
from instar.control.safety import CHECKED_SENSORS
from instar.core.errors import InputError
from instar.core.settings import Scenario
from instar.core.topics import (
    CLOCK,
    CMD_VEL,
    CMD_VEL_RAW,
    CMD_VEL_SAFE,
    DIAGNOSTICS,
    EYE,
    HEAD_COMMANDS,
    HEAD_TARGET,
    JOB,
    JOB_EVENTS,
    MAP,
    ODOM,
    ODOUR,
    PLAIN_CMD_VEL,
    ROBOT_DESCRIPTION,
    SAFETY_STATE,
    SCAN,
    SETTING_CHANGES,
    WIND,
    Topic,
    Topics,
)
from instar.files.run_folder import RunFolder
from instar.ros.parameters import Value, to_parameters
from instar.senses.air_sensors import LineReader

Parameters = dict[str, Value]
NODES = (
    *("controller", "safety", "inference", "recorder", "world", "backstop"),
    *("eye", "serial_bridge", "olfaction_bridge"),
)


@dataclass(frozen=True, kw_only=True)
class Mode:
    """How the graph runs. Each field is a ROS parameter of every node."""

    realtime: bool = False
    gui: bool = False
    physical: bool = False
    arm: bool = False
    remote_inference: bool = False
    record_images: bool = False
    use_sim_time: bool = False
    limit_s: float = 0.0
    foxglove_port: int = 0
    rescue: bool = False
    wait: bool = False
    until_done: bool = False
    teach: bool = False
    record: bool = True
    max_bag_mb: float = 0.0

    def __post_init__(self) -> None:
        if not (self.max_bag_mb == 0 or 1 <= self.max_bag_mb <= 1e9):
            raise InputError(f"A bag's limit is 1 to 10^9 MB, or 0 for none: {self.max_bag_mb:g}.")
        if not self.record and (self.max_bag_mb or self.record_images):
            raise InputError("With nothing recorded, there is no bag to limit or to put images in.")
        if self.teach and (self.starts_idle or self.max_bag_mb or not self.record):
            raise InputError(
                "--teach takes no job, and needs its whole bag: leave out --wait, --until-done,"
                " --max-bag-mb and --no-record."
            )
        if self.starts_idle and not self.physical:
            raise InputError("Only a drive waits for a job, or ends with one.")

    @property
    def starts_idle(self) -> bool:
        """With `until_done` alone, it starts its own job once the robot is ready."""
        return self.wait or self.until_done


@dataclass(frozen=True)
class Wiring:
    listens: Topics = ()
    publishes: Topics = ()


@dataclass(frozen=True)
class Launch:
    """What starts one node."""

    module: str
    parameters: Parameters
    remappings: tuple[tuple[str, str], ...]


def actuators(settings: Scenario) -> Topics:
    """What moves the physical robot."""
    velocity = CMD_VEL if settings.robot.command_type == "TwistStamped" else PLAIN_CMD_VEL
    ends: dict[Topic[Any], Topic[Any]] = {CMD_VEL_RAW: velocity, HEAD_TARGET: HEAD_COMMANDS}
    commands = behaviours.find(settings.behaviour).commands(settings)
    return tuple(ends[topic] for topic in commands if topic in ends)


def wiring(settings: Scenario, mode: Mode) -> dict[str, Wiring]:
    """Each node's topics, by its name. Every node also speaks on /diagnostics."""
    behaviour, robot = behaviours.find(settings.behaviour), settings.robot
    sensors, commands = behaviour.sensors(settings), behaviour.commands(settings)
    verdicts: Topics = (SAFETY_STATE, SETTING_CHANGES)
    if mode.physical:
        guards = [t for t in CHECKED_SENSORS if t is not SCAN or robot.has_lidar is not False]
        moving = (topic for topic in commands if topic in (CMD_VEL_RAW, HEAD_TARGET))
        watched = (*moving, *sensors, *(guards if CMD_VEL_RAW in commands else ()))
        nodes = {"safety": Wiring(tuple(dict.fromkeys(watched)), (CMD_VEL_SAFE, *verdicts))}
        if mode.arm and CMD_VEL_RAW in commands:
            nodes["backstop"] = Wiring((CMD_VEL_SAFE, SAFETY_STATE))
        if EYE in sensors and robot.camera.fitted:
            nodes["eye"] = Wiring(publishes=(EYE,))
        if robot.serial.port:
            nodes["serial_bridge"] = Wiring(publishes=LineReader(robot).topics)
        gas, wind = robot.olfaction.gas_topics, robot.olfaction.wind_topic
        bridged: dict[Topic[Any], object] = {ODOUR: gas, WIND: wind}
        if any(bridged.values()):
            nodes["olfaction_bridge"] = Wiring(publishes=tuple(t for t in bridged if bridged[t]))
        outside: Topics = (*sensors, ODOM, SCAN, MAP, ROBOT_DESCRIPTION, *actuators(settings))
    else:
        moved_by = tuple(CMD_VEL if topic is CMD_VEL_RAW else topic for topic in commands)
        checked = (topic for topic in sensors if topic in CHECKED_SENSORS)
        nodes = {
            "world": Wiring(moved_by, (CLOCK, *behaviour.published(settings))),
            "safety": Wiring((CMD_VEL_RAW, *checked), (CMD_VEL, *verdicts)),
        }
        outside = ()
    channels = behaviour.channels(settings)
    requests, responses = tuple(c.request for c in channels), tuple(c.response for c in channels)
    answers: Topics = (*responses, *(c.spikes for c in channels))
    said: Topics = (*commands, *behaviour.findings(settings), SETTING_CHANGES, *requests)
    said += (JOB, JOB_EVENTS) if mode.physical else (JOB,)
    nodes["controller"] = Wiring((*sensors, *responses), said)
    if channels and not mode.remote_inference:
        nodes["inference"] = Wiring(requests, answers)
    outside += answers
    published = (topic for node in nodes.values() for topic in node.publishes)
    return nodes | {"recorder": Wiring(tuple(dict.fromkeys((*published, *outside, DIAGNOSTICS))))}


def backup_nodes(nodes: Collection[str]) -> tuple[str, ...]:
    """The nodes that stop the robot if the safety node cannot."""
    return ("backstop", "controller") if "backstop" in nodes else ()


def launches(settings: Scenario, mode: Mode, folder: RunFolder) -> list[Launch]:
    parameters = asdict(mode) | {"scenario": str(folder.scenario), "out": str(folder.path)}
    eye = settings.robot.camera.model_dump(exclude={"fitted"}) | {"give_way": True}
    remappings = tuple(
        (f"/{ours}" if ours in ("tf", "tf_static") else ours, theirs)
        for ours, theirs in (settings.robot.topics if mode.physical else ())
    )
    return [
        Launch(name, parameters | eye if name == "eye" else parameters, remappings)
        for name in wiring(settings, mode)
    ]


def simulator(scenario: str, changes: Mapping[str, Any], **own: Value) -> Launch:
    """The one node of `instar sim`, with its `own` parameters."""
    return Launch("simulator", to_parameters(changes) | own | {"scenario": scenario}, ())


def rescue(started: Iterable[Launch], statuses: Mapping[str, int | None]) -> Launch | None:
    """A fresh backstop, if the safety node and its backstop have both died with no last stop."""
    # A node dies of SIGINT or SIGTERM only while it starts, and ends with 2 on a failed check.
    orderly = (None, 0, 2, -signal.SIGINT, -signal.SIGTERM)
    if any(statuses.get(name) in orderly for name in ("safety", "backstop")):
        return None
    backstop = next(launch for launch in started if launch.module == "backstop")
    return replace(backstop, parameters=backstop.parameters | {"rescue": True})
