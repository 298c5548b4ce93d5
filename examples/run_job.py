"""Start a job in `instar drive --wait`, show its progress, and end with its result."""

import sys

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import Trigger

rclpy.init()
node, heard = rclpy.create_node("run_job"), []
latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(DiagnosticArray, "job", heard.append, latched)
start = node.create_client(Trigger, "start")
while not (heard and start.service_is_ready()):
    rclpy.spin_once(node, timeout_sec=0.1)
rclpy.spin_until_future_complete(node, call := start.call_async(Trigger.Request()))
if not (answer := call.result()).success:
    sys.exit(answer.message)
while True:
    while not heard:
        rclpy.spin_once(node)
    job = heard.pop(0).status[0]
    values = {pair.key: pair.value for pair in job.values}
    if answer.message == f"Started job {values['number']}":  # and not an earlier one
        print(job.name, job.message, values, flush=True)
        if job.name in ("succeeded", "failed", "cancelled"):
            sys.exit(0 if job.name == "succeeded" else 3)
