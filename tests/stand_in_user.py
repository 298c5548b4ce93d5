"""A ROS user's own node: it listens, drives and calls services. It shares no code with instar.

It takes orders on standard input, one JSON list a line, and reports as lines of JSON.
"""

import json
import queue
import sys
import threading
import time
from importlib import import_module

import rclpy
from rcl_interfaces.srv import DescribeParameters, ListParameters, SetParameters
from rclpy.experimental.events_executor import EventsExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def print_report(kind, **values):
    print(json.dumps({"kind": kind, "at_s": time.monotonic(), **values}), flush=True)


def interface(name):
    package, folder, kind = name.split("/")
    return getattr(import_module(f"{package}.{folder}"), kind)


class User(Node):
    def __init__(self, name, spinner, report):
        super().__init__(name)
        self.spinner, self.report = spinner, report
        self.outlet = self.command = None
        self.callers = {}
        self.create_timer(0.1, lambda: self.command and self.outlet.publish(self.command))

    def obey(self, order, *words):
        self.report("obeyed", answer=getattr(self, order)(*words))

    def listen(self, kind, topic, latched):
        qos = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        if latched:
            qos = LATCHED

        def heard(data):
            self.report(topic, type=kind, data=data.hex())

        self.create_subscription(interface(kind), topic, heard, qos, raw=True)

    def drive(self, kind, topic, *values):
        """Ten times a second, until it is told to `let_go`."""
        self.outlet = self.outlet or self.create_publisher(interface(kind), topic, 10)
        self.command = interface(kind)()
        if hasattr(self.command, "data"):
            self.command.data = values
        else:
            twist = getattr(self.command, "twist", self.command)
            twist.linear.x, twist.angular.z = map(float, values)

    def relay(self, kind, source, target):
        """A velocity gate, which lets everything through."""
        outlet = self.create_publisher(interface(kind), target, 10)
        self.create_subscription(interface(kind), source, outlet.publish, 10)

    def send(self, kind, topic, data, latched=False):
        """These bytes, whatever they mean, ten times a second."""
        outlet = self.create_publisher(interface(kind), topic, LATCHED if latched else 10)
        self.create_timer(0.1, lambda: outlet.publish(bytes.fromhex(data)))

    def let_go(self):
        self.command = None

    def stop(self):
        """As Nav2 does at its goal."""
        self.outlet.publish(type(self.command)())
        self.let_go()

    def offers(self, topic):
        found = self.get_publishers_info_by_topic(topic)
        return [[each.topic_type, each.qos_profile.reliability.name] for each in found]

    def call(self, kind, service, fields):
        answer = self._ask(interface(kind), service, **fields)
        return {"success": answer.success, "message": answer.message}

    def set(self, node, name, value):
        wanted = [Parameter(name, value=value).to_parameter_msg()]
        (result,) = self._ask(SetParameters, f"{node}/set_parameters", parameters=wanted).results
        return {"success": result.successful, "message": result.reason}

    def describe(self, node):
        names = self._ask(ListParameters, f"{node}/list_parameters").result.names
        answer = self._ask(DescribeParameters, f"{node}/describe_parameters", names=names)
        return {
            each.name: {
                "description": each.description,
                "read_only": each.read_only,
                "number": each.type in (2, 3),
                "range": [
                    end
                    for limits in (*each.floating_point_range, *each.integer_range)
                    for end in (limits.from_value, limits.to_value)
                ],
            }
            for each in answer.descriptors
        }

    def _ask(self, kind, service, **fields):
        if service not in self.callers:
            self.callers[service] = self.create_client(kind, service)
        self.callers[service].wait_for_service()
        while True:  # a server that has not found this client yet drops its answer
            self.report("asked")
            future = self.callers[service].call_async(kind.Request(**fields))
            self.spinner.spin_until_future_complete(future, timeout_sec=10)
            if future.done():
                return future.result()


def main():
    rclpy.init()
    executor = EventsExecutor()
    user, orders = User(sys.argv[1], executor, print_report), queue.SimpleQueue()

    def read_orders():
        for line in sys.stdin:
            orders.put(json.loads(line))
        orders.put(None)

    threading.Thread(target=read_orders, daemon=True).start()
    executor.add_node(user)
    while True:
        executor.spin_once(timeout_sec=0.02)
        if not orders.empty():
            if (order := orders.get()) is None:
                break
            user.obey(*order)
    executor.shutdown()
    user.destroy_node()
    rclpy.shutdown()


if __name__ == "__main__":
    main()
