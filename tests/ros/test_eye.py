import json
import os
import re
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from instar.behaviours import scenarios
from instar.files.run_folder import RunFolder
from instar.ros import graph, processes, supervisor
from instar.ros.isolation import PrivateDomain
from tests.support import read_bag, wait_until

pytest.importorskip("rclpy")

NODE = [sys.executable, "-m", "instar.ros.nodes.eye", "--ros-args"]
CAMERA = """
import json, numpy as np, rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3Stamped
from rclpy.qos import qos_profile_sensor_data as best_effort
from sensor_msgs.msg import CameraInfo, Image
rclpy.init()
node, bearings, reports = rclpy.create_node("camera"), [], []
images = node.create_publisher(Image, "image_raw", best_effort)
infos = node.create_publisher(CameraInfo, "camera_info", best_effort)
node.create_subscription(Vector3Stamped, "eye/prey", bearings.append, 10)
node.create_subscription(DiagnosticArray, "/diagnostics", reports.append, 10)
pixels = np.full((48, 64, 3), 120, np.uint8)
pixels[13:16, 11:14] = (220, 10, 10)
k = [50.0, 0.0, 32.0, 0.0, 50.0, 24.0, 0.0, 0.0, 1.0]
cases = [
    ("bgr8", None, "No CameraInfo"),
    ("bgr8", [0.0] * 9, "not calibrated"),
    ("32FC1", k, "32FC1"),
    ("bgr8", k, "watching"),
]
for second, (encoding, k, words) in enumerate(cases, 1):
    image = Image(height=48, width=64, step=192, encoding=encoding, data=pixels.tobytes())
    image.header.stamp.sec, image.header.stamp.nanosec = second, 7
    while not (
        bearings and bearings[-1].header.stamp.sec == second
        and reports and words in reports[-1].status[0].message
    ):
        if k:
            infos.publish(CameraInfo(height=48, width=64, k=k))
        images.publish(image)
        for _ in range(4):
            rclpy.spin_once(node, timeout_sec=0.02)
    header, v, level = bearings[-1].header, bearings[-1].vector, reports[-1].status[0].level
    print(json.dumps([ord(level), header.frame_id, header.stamp.nanosec, [v.x, v.y, v.z]]))
"""


def test_the_node_names_each_fault_and_then_gives_a_stamped_bearing():
    with closing(PrivateDomain()) as domain:
        options = ["-p", "colour:=blue", "-p", "max_size_deg:=10"]
        node = subprocess.Popen(NODE + options, env=domain.environment())
        try:
            camera = [sys.executable, "-c", CAMERA]
            said = subprocess.check_output(camera, env=domain.environment(), text=True, timeout=60)
        finally:
            node.terminate()
        assert node.wait(30) == 0
    *faults, (*rest, bearing) = map(json.loads, said.splitlines())
    assert faults == 3 * [[1, "head", 7, [0, 0, 0]]]
    assert rest == [0, "head", 7]
    assert bearing == pytest.approx(np.array([1, 0.4, 0.2]) / np.sqrt(1.2), abs=2e-3)


def test_an_unknown_colour_is_refused_at_the_start():
    with closing(PrivateDomain()) as domain:
        command, env = [*NODE, "-p", "colour:=rouge"], domain.environment()
        ended = subprocess.run(command, env=env, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 2
    assert "no colour 'rouge'" in ended.stderr


@pytest.mark.parametrize(
    ("driver", "setting", "recorded"),
    [
        ("usb_cam", "robot.camera.fov_deg=70", "/image_raw"),
        ("usb_cam_mjpeg", "robot.camera.fov_deg=70", "/image_raw/compressed"),
        ("camera_ros", "robot.topics.image_raw=camera/image_raw", "/image_raw"),
    ],
)
def test_drive_starts_the_eye_and_records_its_images(harness, driver, setting, recorded):
    head = harness.robot("pan_tilt", "--camera", driver)
    head.order("look", 0.4, -0.2)
    drive = harness.instar(
        *("drive", "pursuit", "--robot", "pan_tilt", "--arm", "--backend", "cpu", "--out", "run"),
        *("--set", "rate_hz=30", "--set", setting, "--record-images"),
    )
    head.wait_for("state", lambda s: s["angles_rad"] == pytest.approx([0.4, -0.2], abs=0.03))
    head.lets_pass(10)
    drive.terminate()
    drive.ends()
    bag = read_bag(harness.folder / "run" / "bag")
    assert {name for name in bag if "image" in name or "camera" in name} == {
        recorded,
        "/camera_info",
    }


def test_bearings_alone_do_not_arm_a_head_until_its_eye_has_said_what_it_sees(harness):
    """A blind eye sends bearings too, and on a busy computer they can outrun its own word."""
    harness.robot("pan_tilt", "--camera=usb_cam").wait_for("state")
    settings = scenarios.for_robot("pursuit", {"controller": "pure_pursuit", "robot": "pan_tilt"})
    folder = RunFolder.create(harness.folder / "run", settings)
    mode, nodes = graph.Mode(physical=True, arm=True), {}
    harness.environment = supervisor.supervised(harness.environment, mode)
    for launch in graph.launches(settings, mode, folder):
        states = f"_instar/run_{os.getpid()}/node_state"
        unheard = ["-r", f"{states}:=elsewhere"] * (launch.module == "eye")
        nodes[launch.module] = harness.python(*processes.command_line(launch, ""), *unheard)
    nodes["eye"].tells("not calibrated")
    said = wait_until(lambda: nodes["safety"].said)
    assert re.match("Waiting for these nodes to start: .*eye", said)
