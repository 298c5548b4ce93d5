"""Helpers that several test files share."""

import time
from collections import defaultdict
from contextlib import closing

import numpy as np
import psutil
from rosbags.highlevel import AnyReader

from instar import behaviours
from instar.behaviours import scenarios
from instar.core.composite import Composite
from instar.core.signals import Scan
from instar.lab.loop import Loop
from instar.lab.start_circuits import start_backend

SINGLE = [name for name in behaviours.names() if not isinstance(behaviours.find(name), Composite)]


def wait_until(condition, timeout_s=120):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def nodes_of(process):
    """The node processes of a running `instar`, by role."""
    prefix = "instar.ros.nodes."
    return {
        word.removeprefix(prefix): child
        for child in psutil.Process(process.pid).children(recursive=True)
        for word in child.cmdline()
        if word.startswith(prefix)
    }


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def read_bag(folder):
    """Every message by topic, as (time in ns, message), through the rosbags library."""
    found = defaultdict(list)
    with AnyReader([folder]) as reader:
        for connection, time_ns, data in reader.messages():
            found[connection.topic].append((time_ns, reader.deserialize(data, connection.msgtype)))
    return dict(found)


def scan_of(ranges, angle_min=-np.pi, increment=None, range_max=5.0):
    increment = 2 * np.pi / len(ranges) if increment is None else increment
    layout = map(np.float32, (angle_min, increment, 0.0, range_max))
    return Scan(np.asarray(ranges, np.float32), *layout)


def wall_at(distance_m, bearing_rad=0.0, beams=360):
    """The scan of one endless straight wall."""
    facing = np.cos(np.linspace(-np.pi, np.pi, beams, endpoint=False) - bearing_rad)
    return scan_of(np.where(facing > 0.01, distance_m / np.maximum(facing, 0.01), np.inf))


def episode(scenario, changes):
    """The metrics of one direct episode, and the signals of each of its steps."""
    settings, steps = scenarios.load(scenario, changes), []
    with closing(Loop(settings, start_backend(settings))) as loop:
        while not loop.robot.over:
            steps.append(loop.step())
        return loop.robot.world.metrics(), steps
