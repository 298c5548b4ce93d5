"""Bags as other people's robots record them, written by the `rosbags` library."""

import math

import numpy as np
from mcap.writer import Writer
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from transforms3d.euler import euler2quat

from instar.wire import messages

START_NS = 1_700_000_000 * 10**9
STEP_NS = 200_000_000
BEAMS = np.linspace(-math.pi, math.pi, 360, endpoint=False)


class Recorder:
    """`release` is noetic for a ROS 1 file, or a ROS 2 release for a folder with SQLite in it."""

    def __init__(self, path, release="jazzy", compression=None):
        self.ros1 = release == "noetic"
        self.store = get_typestore(Stores[f"ROS{1 if self.ros1 else 2}_{release.upper()}"])
        if self.ros1:
            tree = "geometry_msgs/TransformStamped[] transforms"
            self.store.register(get_types_from_msg(tree, "tf2_msgs/msg/TFMessage"))
        self.writer = rosbag1.Writer(path) if self.ros1 else rosbag2.Writer(path, version=8)
        if compression:
            self.writer.set_compression(self.writer.CompressionFormat[compression])
        self.connections, self.step = {}, 0

    def __enter__(self):
        self.writer.open()
        return self

    def __exit__(self, *_):
        self.writer.close()

    def new(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def header(self, frame):
        stamp = self.new("builtin_interfaces/Time", *divmod(START_NS + self.step * STEP_NS, 10**9))
        return self.new("std_msgs/Header", *([self.step] if self.ros1 else []), stamp, frame)

    def write(self, topic, message, late_ns=0):
        kind = message.__msgtype__
        if topic not in self.connections:
            self.connections[topic] = self.writer.add_connection(topic, kind, typestore=self.store)
        serialise = self.store.serialize_ros1 if self.ros1 else self.store.serialize_cdr
        time_ns = START_NS + self.step * STEP_NS + late_ns
        self.writer.write(self.connections[topic], time_ns, serialise(message, kind))

    def vector(self, x=0.0, y=0.0, z=0.0):
        return self.new("geometry_msgs/Vector3", x, y, z)

    def turn(self, roll_deg=0, yaw_deg=0):
        w, x, y, z = euler2quat(math.radians(roll_deg), 0, math.radians(yaw_deg))
        return self.new("geometry_msgs/Quaternion", x, y, z, w)

    def twist(self, forward, turn):
        return self.new("geometry_msgs/Twist", self.vector(forward), self.vector(z=turn))

    def link(self, topic, parent, child, x=0.0, y=0.0, **angles):
        transform = self.new("geometry_msgs/Transform", self.vector(x, y), self.turn(**angles))
        stamped = self.new("geometry_msgs/TransformStamped", self.header(parent), child, transform)
        self.write(topic, self.new("tf2_msgs/TFMessage", [stamped]))

    def scan(self, topic, ranges, frame="laser"):
        layout = (BEAMS[0], BEAMS[-1], BEAMS[1] - BEAMS[0], 0.0, 0.0, 0.05, 12.0)
        arrays = (np.float32(ranges), np.zeros(0, np.float32))
        self.write(topic, self.new("sensor_msgs/LaserScan", self.header(frame), *layout, *arrays))

    def odometry(self, topic, x, forward):
        place = self.new("geometry_msgs/Point", x, 0.0, 0.0)
        pose = self.new("geometry_msgs/Pose", place, self.turn())
        parts = (
            self.new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
            self.new("geometry_msgs/TwistWithCovariance", self.twist(forward, 0.0), np.zeros(36)),
        )
        self.write(topic, self.new("nav_msgs/Odometry", self.header("odom"), "base_link", *parts))


def mcap_of(folder, sent, about=None):
    """Each of `sent` is a name, a topic, a signal, and a replacement in its type's definition."""
    with (folder / "a.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start()
        if about:
            writer.add_metadata("instar", about)
        for name, topic, signal, old, new in sent:
            kind = messages.type_name(topic)
            definition = messages.definition(kind).decode()
            assert old in definition
            schema = writer.register_schema(kind, "ros2msg", definition.replace(old, new).encode())
            channel = writer.register_channel(name, "cdr", schema)
            writer.add_message(channel, 0, messages.serialise(topic, signal, 0), 0)
        writer.finish()
    return folder / "a.mcap"


def wall(y_m, yaw_deg=0, roll_deg=0):
    """What a lidar that is mounted so sees of an endless wall along the robot, at `y_m`."""
    sines = np.sin(math.radians(yaw_deg) + BEAMS * math.cos(math.radians(roll_deg)))
    return np.where(sines * y_m > 0.01, y_m / np.where(sines == 0, 1, sines), np.inf)


def drive(
    path,
    release="jazzy",
    *,
    wall_m=0.4,
    scans=("/scan",),
    odom="/odom",
    cmd_vel="/cmd_vel",
    **mount,
):
    """Sixty steps along a wall at 0.25 m/s, with a turn to the left at every fifth."""
    with Recorder(path, release) as bag:
        bag.link("/tf_static", "base_link", "plate", yaw_deg=mount.get("yaw_deg", 0))
        bag.link("/tf_static", "plate", "laser", roll_deg=mount.get("roll_deg", 0))
        for bag.step in range(60):
            if odom == "/tf":
                bag.link("/tf", "odom", "base_link", x=0.05 * bag.step)
            elif odom:
                bag.odometry(odom, 0.05 * bag.step, 0.25)
            for topic in scans:
                bag.scan(topic, wall(wall_m, **mount))
            if cmd_vel:
                bag.write(cmd_vel, bag.twist(0.25, 0.0 if bag.step % 5 else 0.5), late_ns=10**7)
    return path
