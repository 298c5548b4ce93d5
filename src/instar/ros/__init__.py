"""The ROS 2 graph: thin nodes round plain objects, and their supervisor."""

from importlib.util import find_spec

from instar.core.errors import InputError
from instar.core.robot import is_ros_name

SUPERVISOR_VARIABLE = "INSTAR_SUPERVISOR_PID"
HEARTBEAT_VARIABLE = "INSTAR_HEARTBEAT_PORT"
# These choose a node's transport, and so are needed before it can read its parameters.
LOCKSTEP_VARIABLE = "INSTAR_LOCKSTEP"
IMAGES_VARIABLE = "INSTAR_RECORD_IMAGES"


def available() -> bool:
    """Whether rclpy is installed."""
    return find_spec("rclpy") is not None


def require(namespace: str) -> None:
    """Raise unless nodes can start in this namespace."""
    if not available():
        raise InputError("This needs rclpy. Source your ROS install, or see `instar doctor`.")
    if namespace.strip("/") and not is_ros_name(namespace):
        raise InputError(f"'{namespace}' is not a ROS namespace: use letters, digits, _ and /.")
