"""What Fast DDS and Linux can do for a node that has deadlines.

A request to Linux lasts as long as its block, and does nothing for a user who may not make it.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

from instar.files.shipped import LOCALHOST_UDP, LOCALHOST_UDP_HUMBLE
from instar.ros.isolation import FAST_DDS_SETUP, LOCALHOST_ONLY, RANGE, on_humble

_THREADS = Path("/proc/self/task")
_WAKE_LATENCY = Path("/dev/cpu_dma_latency")


def avoid_shared_memory() -> None:
    """Call it before `rclpy.init`. It changes how messages travel, and not how far.

    Every process that writes to a listener in Fast DDS's shared memory takes one spin lock. If it
    is killed while it holds the lock, the others wait a second, and so does the robot's stop. If
    it is merely preempted, they spin, and miss their deadlines.
    """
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


@contextmanager
def before_ordinary_processes() -> Iterator[None]:
    """Give every thread, DDS's too, the lowest real-time priority."""
    if not _THREADS.is_dir() or os.sched_getscheduler(0) != os.SCHED_OTHER:
        yield  # another system, or the user has chosen a policy
        return
    _schedule(os.SCHED_RR, 1)
    try:
        yield
    finally:
        _schedule(os.SCHED_OTHER, 0)


@contextmanager
def cores_awake(device: Path = _WAKE_LATENCY) -> Iterator[None]:
    """Keep idle cores out of sleep, from which a virtual one can take milliseconds to return."""
    with ExitStack() as stack:
        with suppress(OSError):
            # The longest wake-up allowed, in microseconds, for as long as the file is open.
            stack.enter_context(device.open("r+b", buffering=0)).write(bytes(4))
        yield


def _schedule(policy: int, priority: int) -> None:
    for thread in _THREADS.iterdir():
        with suppress(OSError):  # it is not allowed, or the thread has ended
            os.sched_setscheduler(int(thread.name), policy, os.sched_param(priority))
