"""`instar drive` as a user runs it, against the stand-in robot and on the wall clock.

Each drive takes seconds to start, so each checks many things in turn.
"""

import json
import signal
import time
from contextlib import closing
from threading import Event, Thread

import pytest

from tests.driving import BURGER, frozen, is_stop
from tests.stand_in_board import Microcontroller
from tests.support import alive, nodes_of, read_bag, wait_until

VELOCITY = "geometry_msgs/msg/TwistStamped"


def forward(command):
    return command.twist.linear.x


def uses_neither_shared_memory_nor_multicast(node, domain):
    assert not [region.path for region in node.memory_maps() if "/dev/shm/fast" in region.path]
    multicast_port = 7400 + 250 * domain
    ports = {socket.laddr.port for socket in node.net_connections("udp")}
    assert multicast_port not in ports
    assert any(multicast_port + 10 <= port < multicast_port + 250 for port in ports)


def stops_while_the_safety_node_and_the_backstop_hang(robot, drive, nodes):
    robot.moves()
    since = robot.mark()
    with frozen(nodes["safety"], nodes["backstop"], nodes["recorder"]):
        robot.wait_for("diagnostic", lambda said: "safety node is silent" in said["message"], since)
        assert robot.stands_still()
        drive.tells("The recorder node hangs")
    drive.tells("The recorder node is back")
    robot.moves()
    assert "yields until" not in drive.said


def yields_to_the_joystick_but_not_in_an_emergency(robot):
    robot.order("stick", -0.0625)
    robot.says("instar yields to base")
    robot.lets_pass(2)
    since = robot.mark()
    robot.lets_pass(3)
    assert {command["values"][0] for command in robot.heard("command", since)} == {-0.0625}
    robot.order("call", "emergency_stop")
    robot.says("stopped: emergency stop")
    robot.stops()
    robot.order("stick")
    assert robot.stands_still()
    robot.order("call", "emergency_release")
    robot.moves()


def ends_on_ctrl_z(robot, drive, nodes):
    """As under ros2 launch, a node gets it too. The supervisor is held, so the node acts alone."""
    since = robot.mark()
    drive.send_signal(signal.SIGSTOP)
    try:
        nodes["safety"].send_signal(signal.SIGTSTP)
        wait_until(lambda: not alive(nodes["safety"]))
        robot.stops(since)
    finally:
        drive.send_signal(signal.SIGCONT)
        drive.send_signal(signal.SIGTSTP)
    assert "The drive ends, because Ctrl-Z was pressed." in drive.ends()
    assert robot.stands_still()


def test_an_armed_drive_from_its_start_to_ctrl_z(harness, instar):
    harness.go_without("pybullet", "torch")
    robot, user = harness.robot(BURGER, "--namespace=lab", "--fault=teleop"), harness.user()
    drive = harness.instar(
        *("drive", "wall_following", "--robot", BURGER, "--arm", "--namespace=lab", "--out=run"),
        *("--set=control.speed_m_s=0.05", "--set=robot.resume_after_s=0.5"),
    )
    user.listens("rcl_interfaces/Log", "/rosout", latched=True)
    robot.order("watch")
    robot.moves()
    nodes = nodes_of(drive)
    assert set(nodes) == {"safety", "backstop", "controller", "inference", "recorder"}
    for node in nodes.values():
        uses_neither_shared_memory_nor_multicast(node, int(harness.environment["ROS_DOMAIN_ID"]))
    logged = user.gets("/rosout", lambda log: log.msg.startswith("Armed"), since=0)
    assert (logged.name, logged.level) == ("lab.safety", 20)
    stops_while_the_safety_node_and_the_backstop_hang(robot, drive, nodes)
    yields_to_the_joystick_but_not_in_an_emergency(robot)
    ends_on_ctrl_z(robot, drive, nodes)

    reporters = [status["name"] for status in robot.heard("diagnostic")]
    assert min(map(reporters.count, nodes)) >= 4
    folder = harness.folder / "run"
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["status"], summary["backend"]["used"]) == ("finished", "emulator")
    assert any("latency" in key for key in summary["inference"])
    assert "Ctrl-Z" in summary["outcome"]
    assert (folder / "report.html").exists()
    assert {"/scan", "/odom", "/cmd_vel", "/inference/spikes"} <= set(read_bag(folder / "bag"))
    assert instar.json("replay", folder)["differences"] == 0


def test_an_unarmed_drive_shows_its_commands_and_moves_no_robot_even_through_a_gate(harness):
    harness.go_without("nengo", "nengo_loihi")  # a baseline must outlive a broken Nengo
    robot, gate, reader = harness.robot(BURGER), harness.user("gate"), harness.user("reader")
    drive = harness.follow_walls(BURGER, "--out", "run")
    reader.does("listen", VELOCITY, "cmd_vel_safe", False)
    drive.tells("Would send +0.22 m/s, +0.00 rad/s")
    reader.gets("cmd_vel_safe", forward)
    assert "Not armed" in drive.said
    assert not robot.heard("command")
    assert {state["publishers"] for state in robot.heard("state")} == {0}

    for topic in ("cmd_vel_raw", "cmd_vel_safe"):  # on the second, commands flow already
        gate.does("relay", VELOCITY, topic, "cmd_vel")
        drive.tells(f"gate listens on /{topic} and might move the robot: it leads to /cmd_vel.")
    robot.lets_pass(12)
    drive.terminate()
    assert "Stopped." in drive.ends()
    assert all(map(is_stop, robot.heard("command")))
    assert any(forward(sent) for _, sent in read_bag(harness.folder / "run/bag")["/cmd_vel_safe"])


def test_a_failed_check_ends_the_drive_with_one_message_and_status_2(harness):
    robot = harness.robot(BURGER, "--fault=scan_type", "--fault=plain_twist")
    robot.wait_for("state")
    said = harness.follow_walls(BURGER, "--arm").ends(2)
    assert "- /scan has the wrong type: sensor_msgs/msg/JointState" in said
    assert "- /cmd_vel has the wrong type: the robot takes geometry_msgs/msg/Twist," in said
    assert said.count("Error") == said.count("is not ready") == 1
    assert not robot.heard("command")


def test_a_head_follows_what_a_camera_sees_and_the_images_are_recorded(harness):
    head = harness.robot("pan_tilt", "--camera=camera_ros")
    drive = harness.instar(
        *("drive", "pursuit", "--robot=pan_tilt", "--arm", "--backend=cpu", "--out=run"),
        *("--set=rate_hz=30", "--remap=image_raw:=camera/image_raw", "--record-images"),
    )
    head.order("look", 0.4, -0.2)
    head.wait_for("state", lambda s: s["angles_rad"] == pytest.approx([0.4, -0.2], abs=0.03))
    head.lets_pass(5)
    drive.terminate()
    drive.ends()
    topics = read_bag(harness.folder / "run" / "bag")
    pictures = {name for name in topics if "image" in name or "camera" in name}
    assert pictures == {"/image_raw", "/camera_info"}


def test_sensors_on_a_serial_line_drive_the_robot_for_the_given_duration(harness):
    def whiffs_from_ahead():
        return b"7 7 -1 0" if time.monotonic() % 0.3 < 0.1 else b"0 0 -1 0"

    columns = "columns: [odour_left, odour_right, wind_x, wind_y]"
    board = Microcontroller(harness.folder, whiffs_from_ahead, columns)
    harness.enter_context(closing(board))
    harness.callback((done := Event()).set)

    def keep_printing():
        while not done.wait(0.05):
            board.print()

    Thread(target=keep_printing, daemon=True).start()
    robot = harness.robot(BURGER)
    drive = harness.instar(
        *("drive", "odour_tracking", "--robot", board.profile, "--controller=fixed_threshold"),
        *("--arm", "--duration=2", "--json"),
    )
    assert drive.result()["safety"]["driven_s"] >= 2
    assert robot.stands_still()
    assert not all(map(is_stop, robot.heard("command")))
