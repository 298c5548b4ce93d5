"""The eye node and its camera, on a fake clock."""

import numpy as np
import pytest

from instar.core.errors import InputError
from tests.support import read_bag

pytest.importorskip("rclpy")

from sensor_msgs.msg import CameraInfo, Image


def test_the_node_names_each_fault_and_then_gives_a_stamped_bearing(ros):
    ros.node("eye", "colour:=blue", "max_size_deg:=10")
    camera = ros.user("camera")
    camera.listens("geometry_msgs/Vector3Stamped", "eye/prey")
    camera.listens("diagnostic_msgs/DiagnosticArray", "/diagnostics")
    images = camera.node.create_publisher(Image, "image_raw", 1)
    infos = camera.node.create_publisher(CameraInfo, "camera_info", 1)
    pixels = np.full((48, 64, 3), 120, np.uint8)
    pixels[13:16, 11:14] = (220, 10, 10)
    calibrated = [50.0, 0.0, 32.0, 0.0, 50.0, 24.0, 0.0, 0.0, 1.0]
    for encoding, k, words, level, bearing in (
        ("bgr8", None, "No CameraInfo", 1, [0, 0, 0]),
        ("bgr8", [0.0] * 9, "not calibrated", 1, [0, 0, 0]),
        ("32FC1", calibrated, "32FC1", 1, [0, 0, 0]),
        ("bgr8", calibrated, "watching", 0, np.array([1, 0.4, 0.2]) / np.sqrt(1.2)),
    ):
        if k:
            infos.publish(CameraInfo(height=48, width=64, k=k))
        image = Image(height=48, width=64, step=192, encoding=encoding, data=pixels.tobytes())
        image.header.stamp.nanosec = 7
        images.publish(image)
        seen, (status,) = camera.gets("eye/prey"), camera.messages("/diagnostics")[-1].status
        assert (seen.header.frame_id, seen.header.stamp.nanosec) == ("head", 7)
        assert [seen.vector.x, seen.vector.y, seen.vector.z] == pytest.approx(bearing, abs=2e-3)
        assert words in status.message
        assert status.level == level


def test_an_unknown_parameter_is_refused(ros):
    with pytest.raises(InputError, match="Did you mean 'colour'"):
        ros.node("eye", "color:=blue")


def test_an_unknown_colour_ends_the_process_with_status_2(harness):
    eye = harness.python("instar.ros.nodes.eye", "--ros-args", "-p", "colour:=rouge")
    assert "no colour 'rouge'" in eye.ends(2)


@pytest.mark.parametrize(
    ("driver", "recorded"),
    [
        ("usb_cam_mjpeg", "/image_raw/compressed"),
        ("usb_cam", "/image_raw"),
    ],
)
def test_a_head_follows_what_the_camera_sees_and_the_bag_has_it(ros, driver, recorded):
    head = ros.robot("pan_tilt", "--camera", driver)
    head.order("look", 0.4, -0.2)
    changes = {"backend": "cpu", "rate_hz": 30, "robot.camera.fov_deg": 70}
    drive = ros.drive("pursuit", "pan_tilt", changes, arm=True, record_images=True)
    head.wait_for("state", lambda s: s["angles_rad"] == pytest.approx([0.4, -0.2], abs=0.03))
    drive.terminate()
    pictures = {name for name in read_bag(drive.folder.bag) if "image" in name or "camera" in name}
    assert pictures == {recorded, "/camera_info"}
