"""Start a job in `instar drive --wait`, show its progress, and end with its result."""

import sys

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger

rclpy.init()
node = rclpy.create_node("run_job")
start = node.create_client(Trigger, "start")
start.wait_for_service()
rclpy.spin_until_future_complete(node, answer := start.call_async(Trigger.Request()))
if not answer.result().success:
    sys.exit(answer.result().message)


def on_job(message: DiagnosticArray) -> None:
    job = message.status[0]
    print(job.name, job.message, {pair.key: pair.value for pair in job.values}, flush=True)
    if job.name in ("succeeded", "failed", "cancelled"):
        sys.exit(0 if job.name == "succeeded" else 3)


latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(DiagnosticArray, "job", on_job, latched)
rclpy.spin(node)
