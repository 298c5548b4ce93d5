"""The stand-in robot's other senses: lures that draw it to an obstacle, and cameras."""

import cmath
import io
import math
import struct
import time
from itertools import cycle

import numpy as np
import PIL.Image
from geometry_msgs.msg import Vector3Stamped
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, Imu, PointCloud2, PointField


def _vector(value):
    message = Vector3Stamped()
    message.vector.x, message.vector.y = value.real, value.imag
    return message


def _towards(room):
    """The way to the obstacle, in the body's frame; before the first start, straight ahead."""
    return room.lure * cmath.rect(1, -room.yaw) if room.lure else 1 + 0j


def odour(robot):
    """Whiffs, on a wind that blows from the obstacle."""
    smell = robot.create_publisher(PointCloud2, "odour", 10)
    wind = robot.create_publisher(Vector3Stamped, "wind", 10)
    names, whiffs = ("x", "y", "z", "concentration"), cycle(2 * [5.0] + 6 * [0.0])
    fields = [
        PointField(name=name, offset=4 * n, datatype=7, count=1) for n, name in enumerate(names)
    ]

    def sense():
        data = struct.pack("<4f", 0.1, 0, 0.1, next(whiffs))
        cloud = PointCloud2(height=1, width=1, fields=fields, point_step=16, row_step=16, data=data)
        robot.send(smell, cloud)
        robot.send(wind, _vector(-_towards(robot.room) - robot.room.velocity))

    robot.create_timer(0.1, sense)


def puffs(robot):
    """A puff of air towards the obstacle, twice a second."""
    cerci = [robot.create_publisher(Vector3Stamped, f"cerci/{s}", 10) for s in ("left", "right")]

    def sense():
        for cercus in cerci:
            robot.send(cercus, _vector(0.5 * _towards(robot.room) * (time.monotonic() % 0.5 < 0.1)))

    robot.create_timer(0.02, sense)


def prey(robot):
    """Prey far beyond the obstacle."""
    eye = robot.create_publisher(Vector3Stamped, "eye/prey", 10)
    gyroscope = robot.create_publisher(Imu, "imu", 10)

    def sense():
        turning = Imu()
        turning.angular_velocity.z = robot.room.turn
        robot.send(gyroscope, turning)
        robot.send(eye, _vector(_towards(robot.room)))

    robot.create_timer(1 / 30, sense)


LURES = {"odour": odour, "puffs": puffs, "prey": prey}


class Camera:
    """A red spot on grey at 15 Hz and 70 degrees wide, in a driver's own topics and encoding.

    usb_cam is as it comes, with no calibration. camera_ros is calibrated.
    """

    DRIVERS = ("usb_cam", "usb_cam_mjpeg", "camera_ros")
    WIDTH, HEIGHT = 640, 480
    FOCAL_PX = WIDTH / 2 / math.tan(math.radians(35))

    def __init__(self, robot, driver):
        self._robot, self._driver, self._due = robot, driver, cycle([True, False])
        self._spot = self._image = None
        stem = "camera/" if driver == "camera_ros" else ""
        self._raw = robot.create_publisher(Image, f"{stem}image_raw", 1)
        self._packed = robot.create_publisher(CompressedImage, f"{stem}image_raw/compressed", 1)
        self._infos = robot.create_publisher(CameraInfo, f"{stem}camera_info", 1)
        self._info = CameraInfo(width=self.WIDTH, height=self.HEIGHT)
        if driver == "camera_ros":
            self._info.k = [self.FOCAL_PX, 0.0, 319.5, 0.0, self.FOCAL_PX, 239.5, 0.0, 0.0, 1.0]
            self._info.distortion_model = "rational_polynomial"
            self._info.d = [0.1, 0.0, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0]

    def show(self, ahead, left, up):
        if not next(self._due):
            return
        column, row = (
            round(size / 2 - self.FOCAL_PX * aside / ahead)
            for size, aside in ((self.WIDTH, left), (self.HEIGHT, up))
        )
        if (column, row) != self._spot:
            self._spot, self._image = (column, row), self._draw(column, row)
        self._robot.send(self._infos, self._info)
        self._robot.send(
            self._packed if self._driver == "usb_cam_mjpeg" else self._raw, self._image
        )

    def _draw(self, column, row):
        picture = PIL.Image.new("RGB", (self.WIDTH, self.HEIGHT), (120, 120, 120))
        picture.paste((200, 20, 20), (column - 8, row - 8, column + 8, row + 8))
        if self._driver == "usb_cam_mjpeg":
            picture.save(file := io.BytesIO(), "JPEG")
            return CompressedImage(format="jpeg", data=file.getvalue())
        if self._driver == "usb_cam":
            yuv = np.array(picture.convert("YCbCr"))
            yuv[:, 1::2, 1] = yuv[:, ::2, 2]
            encoding, data = "yuv422_yuy2", yuv[..., :2].tobytes()
        else:
            encoding, data = "bgra8", picture.convert("RGBA").tobytes("raw", "BGRA")
        image = Image(width=self.WIDTH, height=self.HEIGHT, step=len(data) // self.HEIGHT)
        image.encoding = encoding
        image.data.frombytes(data)
        return image
