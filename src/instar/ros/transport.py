"""Keeping a node that has deadlines off Fast DDS's shared memory.

Every process that writes to a listener there takes one spin lock. If it is killed while it holds
the lock, the others wait a second, and so does the robot's stop. If it is merely preempted, they
spin, and miss their deadlines.
"""

import os
from importlib.metadata import version

from rclpy.utilities import get_rmw_implementation_identifier

from instar.files.shipped import LOCALHOST_UDP, LOCALHOST_UDP_HUMBLE
from instar.ros.isolation import FAST_DDS_SETUP, LOCALHOST_ONLY, RANGE, on_humble


def avoid_shared_memory() -> None:
    """Call it before `rclpy.init`. It changes how messages travel, and not how far."""
    if not get_rmw_implementation_identifier().startswith("rmw_fastrtps"):
        return
    if os.environ[RANGE] != "LOCALHOST":
        os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    elif not any(map(os.environ.get, FAST_DDS_SETUP)):  # a user's own set-up stands
        # Either variable adds shared memory to any profile, so a profile does their work instead.
        os.environ.pop(LOCALHOST_ONLY, None)
        os.environ |= {
            RANGE: "SYSTEM_DEFAULT",
            f"{_library()}_DEFAULT_PROFILES_FILE": str(
                LOCALHOST_UDP_HUMBLE if on_humble() else LOCALHOST_UDP
            ),
            "SKIP_DEFAULT_XML_FILE": "1",  # a profile in the working folder would override it
            "FASTDDS_BUILTIN_TRANSPORTS": "NONE",  # should it fail to load, nothing is sent
        }


def _library() -> str:
    """Its name changed with Kilted, whose rclpy is version 9, and which warns of the old one."""
    return "FASTDDS" if int(version("rclpy").partition(".")[0]) >= 9 else "FASTRTPS"
