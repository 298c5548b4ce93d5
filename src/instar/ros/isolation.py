"""Whom the nodes can reach. A simulated cmd_vel must never reach a real robot."""

import logging
import os
import random
import shlex
import socket
from collections.abc import Mapping

from instar.core.errors import InstarError
from instar.files.shipped import RVIZ_VIEW
from instar.ros import SUPERVISOR_VARIABLE

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
LOCALHOST_ONLY = "ROS_LOCALHOST_ONLY"  # what Humble has in place of a range
# Above 101, DDS ports fall among those that Linux hands out at random. 0 is everyone's default.
_DOMAINS = range(1, 102)
_SERVER = "ROS_DISCOVERY_SERVER"
_FAST_DDS_FILES = (
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
)
FAST_DDS_SETUP = (*_FAST_DDS_FILES, _SERVER, "ROS_STATIC_PEERS")
_CYCLONE = "CYCLONEDDS_URI"
# Each of these can carry discovery past this computer, whatever the discovery range says.
WAYS_OUT = (_CYCLONE, *FAST_DDS_SETUP, LOCALHOST_ONLY)
# On the loopback interface, Humble's Cyclone DDS has room for only ten processes by default.
_MORE_PROCESSES = "<Discovery><MaxAutoParticipantIndex>100</MaxAutoParticipantIndex></Discovery>"
_log = logging.getLogger(__name__)


def on_zenoh() -> bool:
    return "zenoh" in os.environ.get("RMW_IMPLEMENTATION", "")


def on_humble() -> bool:
    return os.environ.get("ROS_DISTRO") == "humble"


def localhost_only() -> dict[str, str]:
    """The variables that keep discovery on this computer."""
    return {RANGE: "LOCALHOST"} | ({LOCALHOST_ONLY: "1"} if on_humble() else {})


def settle_discovery() -> None:
    """Call it before `rclpy.init`. A node stays on this computer unless its environment says more.

    ROS's setup.bash does say more, and cannot be told from a user who means it.
    """
    older = os.environ.get(LOCALHOST_ONLY)
    unsaid = "SUBNET" if on_humble() and older == "0" else "LOCALHOST"
    reach = "LOCALHOST" if on_humble() and older == "1" else os.environ.get(RANGE, unsaid)
    os.environ[RANGE] = reach
    if reach == "LOCALHOST":
        os.environ.update(localhost_only())
        if on_humble():
            os.environ.setdefault(_CYCLONE, _MORE_PROCESSES)
    elif reach == "SUBNET" and older != "1" and SUPERVISOR_VARIABLE not in os.environ:
        _log.info("Any computer on the subnet can reach this node, as %s is not LOCALHOST.", RANGE)


def users_domain(*, network: bool) -> dict[str, str]:
    """The environment of a node in the user's own domain: on this computer alone, unless asked."""
    if network:
        kept = {k: v for k, v in os.environ.items() if k != LOCALHOST_ONLY}
        if kept.get(_SERVER):  # a plain client is not told who listens to the robot's topics
            kept["ROS_SUPER_CLIENT"] = "TRUE"
        return kept | {RANGE: "SUBNET"}
    harmless = ("", _MORE_PROCESSES)
    if ignored := [n for n in (_CYCLONE, *FAST_DDS_SETUP) if os.getenv(n, "") not in harmless]:
        _log.warning(
            "Without --network, instar ignores %s, and cannot find a robot that depends on it.",
            " and ".join(ignored),
        )
    return _this_computer()


def adopt(environment: Mapping[str, str]) -> None:
    """Make it this process's whole environment."""
    os.environ.clear()
    os.environ.update(environment)


def _this_computer() -> dict[str, str]:
    if on_zenoh():
        _log.warning(
            "rmw_zenoh cannot be kept to this computer by instar. Its router listens on every"
            " address by default, and whoever reaches it can read and publish every topic."
        )
    kept = {k: v for k, v in os.environ.items() if k not in WAYS_OUT}
    # Fast DDS also looks for a profile in the working folder.
    return kept | localhost_only() | {"SKIP_DEFAULT_XML_FILE": "1"}


def discovery_hint() -> str:
    """For a node that does not find another: what its middleware may be hiding, if anything."""
    if on_zenoh():
        return "On rmw_zenoh, nodes find each other only while its router, rmw_zenohd, runs."
    if on_humble() and os.environ.get(RANGE) != "SUBNET":
        return "Start the robot's drivers with ROS_LOCALHOST_ONLY=1 too, or add --network."
    if server := os.environ.get(_SERVER):
        return f"instar sees only the nodes that the discovery server {server} knows, if it runs."
    if os.environ.get(RANGE) == "SUBNET" and any(os.getenv(name) for name in _FAST_DDS_FILES):
        return (
            "If your DDS profile makes this a CLIENT of a discovery server, instar cannot see who"
            " is there: make it a SUPER_CLIENT."
        )
    return ""


class PrivateDomain:
    """Holds a domain that is not the user's own and that nothing on this computer is using."""

    def __init__(self) -> None:
        candidates = [n for n in _DOMAINS if str(n) != os.environ.get("ROS_DOMAIN_ID", "").strip()]
        random.SystemRandom().shuffle(candidates)
        for number in candidates:
            if lock := _claim(number):
                self.number, self._lock = number, lock
                return
        raise InstarError("Every ROS domain on this computer is in use. End another run first.")

    @property
    def variables(self) -> dict[str, str]:
        """What a tool needs in its environment to join."""
        return {"ROS_DOMAIN_ID": str(self.number)} | localhost_only()

    def environment(self) -> dict[str, str]:
        """The whole environment of a node."""
        return _this_computer() | self.variables

    def how_to_attach(self) -> str:
        exports = " ".join(f"{name}={value}" for name, value in self.variables.items())
        return (
            f"To watch this run from a shell that has ROS:\n  export {exports}\n"
            f"  rviz2 -d {shlex.quote(str(RVIZ_VIEW))}    # or: ros2 topic echo /cmd_vel"
        )

    def close(self) -> None:
        self._lock.close()


def _claim(domain: int) -> socket.socket | None:
    """A bound TCP port is the lock: DDS has no use for it, and it is freed however we die."""
    base = 7400 + 250 * domain  # the RTPS port mapping
    lock = socket.socket()
    try:
        lock.bind(("127.0.0.1", base))
        for participant in range(16):
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", base + 10 + 2 * participant))
    except OSError:
        lock.close()
        return None
    return lock
