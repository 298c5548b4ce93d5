"""A robot as its vendor's drivers present it, in a square room. It shares no code with instar.

It takes orders on standard input, one a line, and reports what it hears as lines of JSON.
"""

import argparse
import cmath
import json
import math
import queue
import random
import sys
import threading
import time
from typing import NamedTuple

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.experimental.events_executor import EventsExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState, LaserScan
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from tests.stand_in_room import Room, worn
from tests.stand_in_senses import LURES, Camera

TICK_S = 0.1
FAULTS = (
    *("best_effort_commands", "busy_teleop", "durable_commands", "late_clock", "no_lidar"),
    *("plain_twist", "scan_type", "teleop"),
)
JOYSTICK_M_S = -0.0625


class Model(NamedTuple):
    radius_m: float
    command_type: type = TwistStamped
    command: str = "cmd_vel"
    timeout_s: float = math.inf
    odom: str = "odom"
    scan: str = "scan"
    scan_qos: object = 10
    lidar_x_m: float = 0.0
    lidar_yaw_rad: float = 0.0
    first_rad: float = -math.pi
    beams: tuple = (360, 360)
    ranges_m: tuple = (0.15, 12.0)
    no_return: float = math.inf
    turn_sign: int = 1


MODELS = {
    # With an LDS-02, whose beam count changes from scan to scan.
    "turtlebot3_burger": Model(
        0.105,
        scan_qos=qos_profile_sensor_data,
        lidar_x_m=-0.032,
        first_rad=0.0,
        beams=(240, 260),
        ranges_m=(0.0, 100.0),
        no_return=math.nan,
    ),
    "turtlebot4": Model(
        0.164, timeout_s=0.5, lidar_x_m=-0.04, lidar_yaw_rad=math.pi / 2, beams=(640, 640)
    ),
    "diff_drive": Model(
        0.25, TwistStamped, "diff_drive_controller/cmd_vel", 0.5, "diff_drive_controller/odom"
    ),
    "crazyflie": Model(
        0.07,
        Twist,
        "/cmd_vel",
        odom="cf231/odom",
        scan="cf231/scan",
        beams=(4, 4),
        ranges_m=(0.01, 3.49),
        turn_sign=-1,  # crazyswarm2's server, on cflib
    ),
    "pan_tilt": Model(0.0, Float64MultiArray, "forward_position_controller/commands"),
}


def print_report(kind, **values):
    print(json.dumps({"kind": kind, "at_s": time.monotonic(), **values}), flush=True)


class StandIn(Node):
    """What every model has: a clock, a command topic, and a user at a terminal."""

    def __init__(self, options, report):
        super().__init__("base", namespace=options.namespace)
        self.report = report
        self.model, self.faults, self.muted = MODELS[options.model], options.fault, False
        self.offset_ns = -100 * 10**9 if "late_clock" in self.faults else 0
        if options.simulated:
            self.offset_ns = 10**9 - time.time_ns()
            clock = self.create_publisher(Clock, "/clock", 10)
            self.create_timer(0.02, lambda: clock.publish(Clock(clock=self.stamp())))
        kind = Twist if "plain_twist" in self.faults else self.model.command_type
        qos = QoSProfile(depth=10)
        if "durable_commands" in self.faults:
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        if "best_effort_commands" in self.faults:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        self.commands = self.create_subscription(kind, self.model.command, self.on_command, qos)
        self.joystick, self.stick_m_s = None, JOYSTICK_M_S if "busy_teleop" in self.faults else None
        if {"teleop", "busy_teleop"} & set(self.faults):
            self.obey("teleop")
        self.create_timer(TICK_S, self.tick)

    def steer(self):
        """What a person with a joystick sends."""
        if self.stick_m_s is not None:
            message = self.model.command_type()
            if isinstance(message, TwistStamped):
                message.header.stamp = self.stamp()
            getattr(message, "twist", message).linear.x = self.stick_m_s
            self.joystick.publish(message)
            self.report("steered")

    def now_ns(self):
        return time.time_ns() + self.offset_ns

    def stamp(self):
        return Time(nanoseconds=self.now_ns()).to_msg()

    def send(self, publisher, message):
        message.header.stamp = self.stamp()
        if not self.muted:
            publisher.publish(message)
            stamp_ns = Time.from_msg(message.header.stamp).nanoseconds
            self.report("sensed", stamp_ns=stamp_ns, scan=isinstance(message, LaserScan))

    def obey(self, order, *words):
        if order == "watch":
            self.create_subscription(DiagnosticArray, "/diagnostics", self.on_diagnostics, 100)
        elif order == "call":
            client = self.create_client(Trigger, words[0])
            client.wait_for_service()
            client.call_async(Trigger.Request())
        elif order == "teleop":
            self.joystick = self.create_publisher(self.model.command_type, self.model.command, 10)
            self.create_timer(TICK_S, self.steer)
        elif order == "stick":
            self.stick_m_s = float(words[0]) if words else None
        elif order == "look":
            self.prey_rad = tuple(map(float, words))
        elif order == "clear":
            self.room.clear()
        elif order == "start":
            self.room.start(words[0], int(words[1]))
        elif order == "echoes":
            self.false_echoes = float(words[0])
        elif order == "spoil":
            self.spoilt = set(words)
        elif order == "lidar":
            self.lidar_on = words[0] == "on"
        else:
            self.muted = {"mute": True, "unmute": False}[order]
        self.report("obeyed")

    def on_diagnostics(self, array):
        for status in array.status:
            values = {pair.key: pair.value for pair in status.values}
            self.report("diagnostic", name=status.name, message=status.message, values=values)


class Base(StandIn):
    """It moves about the room as commanded."""

    def __init__(self, options, report):
        super().__init__(options, report)
        model = self.model
        self.room, self.worn = Room(model.radius_m, options.acceleration), options.worn
        self.rng, self.false_echoes, self.lidar_on = np.random.default_rng(0), 0.0, True
        self.beam_counts = random.Random(0)
        self.spoilt, self.last_scan, self.last_pose = set(), None, None
        self.moved_ns = self.commanded_ns = self.now_ns()
        self.odometry = self.create_publisher(Odometry, model.odom, 10)
        if "no_lidar" not in self.faults:
            scan_type = JointState if "scan_type" in self.faults else LaserScan
            self.scans = self.create_publisher(scan_type, model.scan, model.scan_qos)
        if not {"no_lidar", "scan_type"} & set(self.faults):
            self.create_timer(0.2 if self.worn else TICK_S, self.scan)
        if options.lure:
            LURES[options.lure](self)

    def on_command(self, message):
        self.move()
        stamped = isinstance(message, TwistStamped)
        twist = message.twist if stamped else message
        stamp_ns = Time.from_msg(message.header.stamp).nanoseconds if stamped else None
        self.room.wanted = complex(twist.linear.x, twist.linear.y)
        self.room.turn = self.model.turn_sign * twist.angular.z
        self.commanded_ns = stamp_ns or self.now_ns()
        values = [getattr(part, axis) for part in (twist.linear, twist.angular) for axis in "xyz"]
        self.report("command", values=values, stamp_ns=stamp_ns, heard_ns=self.now_ns())

    def move(self):
        until_ns = min(self.now_ns(), self.commanded_ns + self.model.timeout_s * 1e9)
        step_s, self.moved_ns = max(0, until_ns - self.moved_ns) / 1e9, self.now_ns()
        self.room.advance(step_s)

    def tick(self):
        self.move()
        room = self.room
        x, y, yaw = room.place.real, room.place.imag, room.yaw
        gaps = {"gap_m": room.gap_m, "least_gap_m": min(room.least_gap_m, room.gap_m)}
        publishers = self.count_publishers(self.commands.topic_name)
        self.report(
            "state", x=x, y=y, yaw=yaw, driven_m=room.driven_m, publishers=publishers, **gaps
        )
        odometry = Odometry(child_frame_id="base_footprint")
        odometry.header.frame_id = "odom"
        if "stuck_odometry" in self.spoilt:
            x, y, yaw = self.last_pose
        self.last_pose = x, y, yaw
        if "nan_odometry" in self.spoilt:
            x = math.nan
        pose, twist = odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.y = x, y
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.angular.z = room.velocity.real, room.turn
        self.send(self.odometry, odometry)

    def scan(self):
        self.move()
        model, beams = self.model, self.beam_counts.randint(*self.model.beams)
        scan = LaserScan(angle_min=model.first_rad, angle_increment=math.tau / beams)
        scan.header.frame_id = "base_scan"
        scan.angle_max = scan.angle_min + math.tau * (beams - 1) / beams
        scan.range_min, scan.range_max = model.ranges_m
        angles_rad = model.lidar_yaw_rad + model.first_rad + math.tau * np.arange(beams) / beams
        ranges_m = self.room.ranges(model.lidar_x_m, angles_rad)
        if self.worn:
            ranges_m = worn(ranges_m, self.rng, self.false_echoes)
        scan.ranges = np.where(ranges_m >= 2.5, model.no_return, ranges_m).tolist()
        scan = self.last_scan = self.last_scan if "frozen_scan" in self.spoilt else scan
        if "negative_range" in self.spoilt:
            scan.range_max = -1.0
        if self.lidar_on:
            self.send(self.scans, scan)


class Head(StandIn):
    """A pan-tilt head under a position controller, which sees one still prey.

    It has a camera, or else a detector of its own.
    """

    def __init__(self, options, report):
        super().__init__(options, report)
        self.angles_rad, self.prey_rad = [0.0, 0.0], (0.0, 0.0)
        self.joints = self.create_publisher(JointState, "joint_states", 10)
        self.camera = Camera(self, options.camera) if options.camera else None
        if not self.camera:
            self.eye = self.create_publisher(Vector3Stamped, "eye/prey", qos_profile_sensor_data)
        self.create_timer(1 / 30, self.sense)

    def on_command(self, message):
        self.angles_rad = list(message.data)
        self.report("command", values=self.angles_rad)

    def tick(self):
        self.report("state", angles_rad=self.angles_rad)

    def sense(self):
        (pan, tilt), (azimuth, elevation) = self.angles_rad, self.prey_rad
        self.send(self.joints, JointState(name=["head_tilt", "head_pan"], position=[tilt, pan]))
        level = cmath.rect(math.cos(elevation), azimuth - pan)
        upright = complex(level.real, math.sin(elevation)) * cmath.rect(1, -tilt)
        if self.camera:
            self.camera.show(upright.real, level.imag, upright.imag)
            return
        seen = Vector3Stamped()
        seen.vector.x, seen.vector.y, seen.vector.z = upright.real, level.imag, upright.imag
        self.send(self.eye, seen)


def make(arguments, report):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=MODELS)
    parser.add_argument("--namespace", default="")
    parser.add_argument("--simulated", action="store_true", help="publish /clock, from 1 s")
    parser.add_argument("--fault", action="append", default=[], choices=FAULTS)
    parser.add_argument("--worn", action="store_true", help="a 5 Hz lidar that loses beams")
    parser.add_argument("--acceleration", type=float, default=math.inf, help="in m/s2")
    parser.add_argument("--lure", choices=LURES, help="a sense that draws it to the obstacle")
    parser.add_argument("--camera", choices=Camera.DRIVERS)
    options = parser.parse_args(arguments)
    return (Head if options.model == "pan_tilt" else Base)(options, report)


def main():
    rclpy.init()
    robot, orders = make(sys.argv[1:], print_report), queue.SimpleQueue()

    def read_orders():
        for line in sys.stdin:
            orders.put(line.split())
        orders.put(None)

    threading.Thread(target=read_orders, daemon=True).start()
    executor = EventsExecutor()  # it takes messages in order, however busy the computer is
    executor.add_node(robot)
    while True:
        executor.spin_once(timeout_sec=0.02)
        if not orders.empty():
            if (order := orders.get()) is None:
                break
            robot.obey(*order)
    executor.shutdown()
    robot.destroy_node()
    rclpy.shutdown()


if __name__ == "__main__":
    main()
