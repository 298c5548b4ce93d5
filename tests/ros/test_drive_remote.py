"""Other computers: two network namespaces, joined to each other and to nothing else."""

import signal
import subprocess
import sys

import pytest

from tests.driving import RosHarness
from tests.network import ip
from tests.support import alive, nodes_of

pytest.importorskip("rclpy")


def test_remote_inference_drives_the_robot_only_while_the_link_is_up(computers, tmp_path):
    aboard, afar = (("ip", "netns", "exec", name) for name in computers)
    with RosHarness(tmp_path) as harness:
        robot = harness.robot("turtlebot3_burger", within=aboard)
        shared = ("wall_following", "--robot", "turtlebot3_burger", "--backend", "cpu", "--network")
        server = harness.instar("serve", *shared, within=afar)
        drive = harness.instar("drive", *shared, "--remote-inference", "--arm", within=aboard)
        robot.order("watch")
        robot.moves()
        nodes = nodes_of(drive).values()

        ip(f"-n {computers[1]} link set dev wire down")
        robot.says("stopped: no fresh command")
        assert robot.stands_still()
        ip(f"-n {computers[1]} link set dev wire up")
        ip(f"-n {computers[1]} route add 224.0.0.0/4 dev wire")
        robot.moves()

        since = robot.mark()
        for command in (drive, server):
            command.send_signal(signal.SIGINT)
        robot.stops(since)
        assert "Stopped." in drive.ends()
        server.ends()
        assert not any(map(alive, nodes))
        assert robot.stands_still()


SERVER = """<profiles xmlns="http://www.eprosima.com">
<participant profile_name="server" is_default_profile="true"><rtps>
<prefix>44.53.00.5f.45.50.52.4f.53.49.4d.41</prefix>
<builtin><discovery_config><discoveryProtocol>SERVER</discoveryProtocol></discovery_config>
<metatrafficUnicastLocatorList><locator><udpv4><address>127.0.0.1</address><port>11811</port>
</udpv4></locator></metatrafficUnicastLocatorList></builtin></rtps></participant></profiles>"""


def test_it_arms_under_a_discovery_server_as_a_turtlebot4_sets_it_up(computers, tmp_path):
    aboard = ("ip", "netns", "exec", computers[0])
    (profile := tmp_path / "server.xml").write_text(SERVER)
    with RosHarness(tmp_path) as harness:
        harness.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
        serve = "import rclpy; rclpy.init(); rclpy.spin(rclpy.create_node('server'))"
        environment = harness.environment | {"FASTRTPS_DEFAULT_PROFILES_FILE": str(profile)}
        server = subprocess.Popen([*aboard, sys.executable, "-c", serve], env=environment)
        harness.enter_context(server)
        harness.callback(server.kill)
        harness.environment |= {
            "ROS_DISCOVERY_SERVER": "127.0.0.1:11811",
            "ROS_SUPER_CLIENT": "False",
        }
        robot = harness.robot("turtlebot4", "--fault=teleop", within=aboard)
        words = ("wall_following", "--robot", "turtlebot4", "--controller", "threshold", "--arm")
        drive = harness.instar("drive", *words, "--network", within=aboard)
        robot.moves()
        drive.tells("has a second publisher, base")
        nodes, since = nodes_of(drive).values(), robot.mark()
        drive.terminate()
        robot.stops(since)
        assert "Stopped." in drive.ends()
        assert not any(map(alive, nodes))
        assert robot.stands_still()
