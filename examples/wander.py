"""A controller of your own for `instar sim`: drive on, and turn away from whatever is ahead."""

import math
from contextlib import suppress

import rclpy
from geometry_msgs.msg import TwistStamped
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan


class Wander(Node):
    def __init__(self) -> None:
        super().__init__("wander")
        self.commands = self.create_publisher(TwistStamped, "cmd_vel", 10)
        self.create_subscription(LaserScan, "scan", self.on_scan, qos_profile_sensor_data)

    def on_scan(self, scan: LaserScan) -> None:
        blocked = any(
            0 < range_m < 0.5 and math.cos(scan.angle_min + beam * scan.angle_increment) > 0.7
            for beam, range_m in enumerate(scan.ranges)
        )
        command = TwistStamped()
        command.header.stamp = scan.header.stamp
        command.twist.linear.x, command.twist.angular.z = (0.0, 1.0) if blocked else (0.2, 0.0)
        self.commands.publish(command)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Wander())
