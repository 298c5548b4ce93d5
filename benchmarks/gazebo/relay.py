"""Gazebo's topics as lines of JSON on standard output, and commands from standard input.

It runs in the Python that has Gazebo's bindings, and so imports nothing of instar. A line is
`[topic, stamp_ns, ...]`, and a command `[forward_m_s, turn_rad_s]`. With `--check` it only imports.
"""

import json
import os
import sys
import threading
from importlib import import_module
from types import ModuleType
from typing import Any

# Ionic's, Harmonic's, and those of later releases, whose names have no number.
_RELEASES = (("14", "11"), ("13", "10"), ("", ""))
_CLOCK_HZ = 25  # it comes at every step of the physics
_writing = threading.Lock()


def _bindings() -> tuple[ModuleType, str]:
    for transport, messages in _RELEASES:
        try:
            import_module(f"gz.msgs{messages}.twist_pb2")
            return import_module(f"gz.transport{transport}"), f"gz.msgs{messages}"
        except ImportError:
            continue
    sys.exit("This Python has no gz.transport and gz.msgs.")


def _say(topic: str, stamp: Any, *values: object) -> None:
    line = json.dumps([topic, stamp.sec * 10**9 + stamp.nsec, *values])
    with _writing:
        print(line, flush=True)


def _odometry(topic: str, message: Any) -> None:
    place, turn, twist = message.pose.position, message.pose.orientation, message.twist
    speeds = (twist.linear.x, twist.angular.z)
    _say(topic, message.header.stamp, (place.x, place.y), (turn.x, turn.y, turn.z, turn.w), speeds)


def _scan(scan: Any) -> None:
    layout = (scan.angle_min, scan.angle_step, scan.range_min, scan.range_max)
    _say("scan", scan.header.stamp, list(scan.ranges), layout)


def _contacts(message: Any) -> None:
    if message.contact:
        _say("contacts", message.header.stamp)


def main() -> None:
    transport, messages = _bindings()
    if "--check" in sys.argv:
        return

    def kind(file: str, name: str) -> Any:
        return getattr(import_module(f"{messages}.{file}_pb2"), name)

    node, seldom = transport.Node(), transport.SubscribeOptions()
    seldom.msgs_per_sec = _CLOCK_HZ
    node.subscribe(kind("clock", "Clock"), "/clock", lambda now: _say("clock", now.sim), seldom)
    node.subscribe(kind("laserscan", "LaserScan"), "/scan", _scan)
    node.subscribe(kind("contacts", "Contacts"), "/contacts", _contacts)
    odometry, twist = kind("odometry", "Odometry"), kind("twist", "Twist")
    node.subscribe(odometry, "/odom", lambda message: _odometry("odom", message))
    node.subscribe(odometry, "/ground_truth", lambda message: _odometry("ground_truth", message))
    wheels = node.advertise("/cmd_vel", twist)
    for line in sys.stdin:
        command = twist()
        command.linear.x, command.angular.z = json.loads(line)
        wheels.publish(command)
    os._exit(0)  # Gazebo's threads would call into a Python that is shutting down


if __name__ == "__main__":
    main()
