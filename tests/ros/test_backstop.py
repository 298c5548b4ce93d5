"""The backstop, against a safety node that is played by the test."""

import subprocess
import sys

# It listens to cmd_vel as the recorder does, and first names a robot that nobody can find.
SAFETY = """
import json, rclpy
from geometry_msgs.msg import TwistStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
rclpy.init()
node, heard, stops = rclpy.create_node("safety"), [], []
states = (String, "_instar/run_by_hand/node_state")
kept = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
say = node.create_publisher(*states, kept)
node.create_subscription(*states, lambda text: heard.append(json.loads(text.data)), kept)
node.create_subscription(TwistStamped, "cmd_vel", stops.append, 10)

def ready(listeners):
    checked = {"node": "safety", "phase": "checked", "listeners": listeners}
    say.publish(String(data=json.dumps(checked)))
    for _ in range(5):
        rclpy.spin_once(node, timeout_sec=0.01)
    return any(state["phase"] == "ready" for state in heard)

while not node.count_publishers("cmd_vel"):
    ready(["the robot"])
print(any(ready(["the robot"]) for _ in range(50)), len(stops))
while not (ready([]) and stops):
    pass
"""


def test_it_is_not_ready_until_it_has_found_all_who_hear_the_safety_node(harness):
    command = [sys.executable, "-m", "instar.ros.nodes.backstop", "--ros-args"]
    for parameter in ("scenario:=wall_following", "physical:=true", "arm:=true"):
        command += ["-p", parameter]
    backstop = harness.enter_context(subprocess.Popen(command, env=harness.environment))
    harness.callback(backstop.terminate)
    safety = [sys.executable, "-c", SAFETY]
    said = subprocess.check_output(safety, env=harness.environment, text=True, timeout=60)
    assert said.split() == ["False", "0"]
