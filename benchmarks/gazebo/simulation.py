"""One running Gazebo world, joined to ROS."""

import json
import select
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from subprocess import PIPE
from typing import Any

import numpy as np

from benchmarks.gazebo.bridge import Bridge
from benchmarks.gazebo.children import child, with_log
from benchmarks.gazebo.install import RELAY, Gazebo
from benchmarks.gazebo.log import Log
from instar.core.errors import InstarError
from instar.core.signals import Odometry, Scan, Twist
from instar.core.topics import CLOCK, ODOM, SCAN

_SILENT_S = 20.0
_LOADING_S = 180.0  # the first start compiles shaders, and a large map takes a while to load
_LOOK_EVERY_S = 0.2


class GazeboDiedError(InstarError):
    """It had been running, and the robot had touched nothing."""


class Simulation(ExitStack):
    """Messages reach ROS and the `log` only during `run_until`."""

    def __init__(
        self, gazebo: Gazebo, world: Path, origin_m: complex, seed: int, wanted: Callable[[], bool]
    ) -> None:
        """`run_until` raises KeyboardInterrupt once `wanted` is false."""
        super().__init__()
        self.log = Log()
        self._origin_m, self._wanted = origin_m, wanted
        self._said = world.with_name("gazebo.log")
        self._unread = b""
        self._began_at = self._scanned_at = time.monotonic()
        environment = gazebo.environment()
        server = (gazebo.gz, "sim", "-s", "-r", "--headless-rendering", "--seed", seed + 1, world)
        with ExitStack() as stack:
            self._server = stack.enter_context(child(server, environment, self._said))
            pipes = {"stdin": PIPE, "stdout": PIPE, "bufsize": 0}
            relay = child((gazebo.python, RELAY), environment, self._said, **pipes)
            self._relay = stack.enter_context(relay)
            self.bridge = stack.enter_context(closing(Bridge(self.command)))
            self.run_until(lambda: bool(self.log.scans.values and self.log.truth.values))
            self.push(stack.pop_all())

    def command(self, command: Twist) -> None:
        """The wheels keep to it until the next."""
        self.log.commanded(command)
        line = json.dumps([command.linear[0], command.angular[2]]) + "\n"
        with suppress(BrokenPipeError):  # `run_until` reports that
            self._relay.stdin.write(line.encode())

    def run_for(self, duration_s: float) -> None:
        end_s = self.log.now_s + duration_s
        self.run_until(lambda: self.log.now_s >= end_s)

    def run_until(self, done: Callable[[], bool]) -> None:
        while not done():
            if not self._wanted():
                raise KeyboardInterrupt
            self._check_alive()
            if select.select([self._relay.stdout], [], [], _LOOK_EVERY_S)[0]:
                *lines, self._unread = (self._unread + self._relay.stdout.read(2**16)).split(b"\n")
                for line in lines:
                    if line.startswith(b'["'):  # Gazebo's libraries print here too
                        self._take(*json.loads(line))

    def _check_alive(self) -> None:
        """After a crash, Gazebo may hang in its own signal handler."""
        ended = self._server.poll() is not None or self._relay.poll() is not None
        began = bool(self.log.scans.values)
        if not ended and time.monotonic() - self._scanned_at < (_SILENT_S if began else _LOADING_S):
            return
        if not began:
            raise InstarError(with_log("Gazebo sent no scan. Its lidar needs EGL.", self._said))
        if self.log.touches_s:
            raise InstarError(with_log("Gazebo died after a contact.", self._said))
        raise GazeboDiedError(with_log("Gazebo died.", self._said))

    def _take(self, topic: str, stamp_ns: int, *values: Any) -> None:
        log, time_s = self.log, stamp_ns / 1e9
        if topic == "clock":
            self.bridge.publish(CLOCK, None, stamp_ns)
        elif topic == "scan":
            scan = Scan(np.array(values[0], np.float32), *map(np.float32, values[1]))
            self.bridge.publish(SCAN, scan, stamp_ns)
            log.scans.add(time_s, scan)
            self._scanned_at = time.monotonic()
        elif topic == "odom":
            self.bridge.publish(ODOM, odometry := _odometry(0j, *values), stamp_ns)
            log.odometry.add(time_s, odometry)
        elif topic == "ground_truth":
            if not log.truth.values:
                self._began_at = time.monotonic()
            log.truth.add(time_s, _odometry(self._origin_m, *values))
            log.wall_time_s = time.monotonic() - self._began_at
        else:
            log.touches_s.append(time_s)


def _odometry(origin_m: complex, place_m: Any, orientation: Any, speeds: Any) -> Odometry:
    x_m, y_m = place_m[0] + origin_m.real, place_m[1] + origin_m.imag
    return Odometry((x_m, y_m, 0.0), tuple(orientation), Twist.planar(*speeds))
