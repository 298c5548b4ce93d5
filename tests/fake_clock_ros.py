"""instar's nodes and the stand-ins as real rclpy nodes, all in this process and on a fake clock.

Topics, types, QoS, remapping and parameters are rclpy's own, in a private domain. Within a process
the middleware discovers and delivers at once, so only the clock and the executor are replaced.
What needs processes, such as signals, slow discovery and the supervisor, is left to `driving.py`.
"""

import heapq
import logging
import os
import sys
import time
from collections import defaultdict
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from importlib import import_module
from itertools import count
from types import SimpleNamespace
from unittest.mock import patch

from rclpy.client import Client
from rclpy.clock import ROSClock
from rclpy.context import Context
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy
from rclpy.task import Future
from rclpy.time import Time

from instar.behaviours import scenarios
from instar.files.run_folder import RunFolder
from instar.ros import SUPERVISOR_VARIABLE, graph, processes, signal_node
from instar.ros.isolation import PrivateDomain
from tests import driving, stand_in_robot, stand_in_user

_MODULES = {role: import_module(f"instar.ros.nodes.{role}") for role in (*graph.NODES, "simulator")}
_EPOCH_NS = 1_800_000_000 * 10**9
_CALLBACK_NS = 10_000  # what each takes, so that no two share a stamp


class Timer:
    def __init__(self, node, period_s, callback):
        self.node, self.period_ns, self.callback = node, round(period_s * 1e9), callback
        self._canceled = False

    def cancel(self):
        self._canceled = True

    def is_canceled(self):
        return self._canceled


class Executor:
    """It is also the `time` module of every node. Time passes only while it runs or one sleeps."""

    strftime = time.strftime

    def __init__(self):
        self._now_ns, self._order = 1000 * 10**9, count()
        self._timers, self._listeners, self._unread = [], defaultdict(list), {}
        self.nodes = []
        self.held = set()  # the nodes that hang, or are in a callback

    def monotonic(self):
        return self._now_ns / 1e9

    def time_ns(self):
        return _EPOCH_NS + self._now_ns

    def sleep(self, duration_s):
        until_ns = self._now_ns + round(duration_s * 1e9)
        self._deliver()
        while self._timers and self._timers[0][0] <= until_ns:
            due_ns, _, timer = heapq.heappop(self._timers)
            self._now_ns = max(self._now_ns, due_ns)
            if timer.node in self.nodes and not timer.is_canceled():
                self._schedule(timer, due_ns)
                if timer.node not in self.held:
                    self._call(timer.node, timer.callback)
                    self._deliver()
        self._now_ns = max(self._now_ns, until_ns)

    def add_timer(self, node, period_s, callback):
        self._schedule(timer := Timer(node, period_s, callback), self._now_ns)
        return timer

    def add_subscription(self, node, subscription):
        self._listeners[subscription.topic_name].append((subscription, node))
        if subscription.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL:
            # Earlier messages are the only ones that come from another thread.
            for publisher in (p for other in (*self.nodes, node) for p in other.publishers):
                if publisher.topic_name == subscription.topic_name:
                    assert publisher.wait_for_all_acked(Duration(seconds=60))
            self._unread[subscription] = node

    def published(self, publisher):
        self._unread.update(self._listeners[publisher.topic_name])

    def answer(self, client, request):
        node, service = next(
            (node, service)
            for node in self.nodes
            for service in node.services
            if service.service_name == client.service_name
        )
        future, empty = Future(), service.srv_type.Response()
        future.set_result(self._call(node, service.callback, request, empty))
        self._deliver()
        return future

    def spin_until_future_complete(self, future, timeout_sec):
        assert future.done()

    def _schedule(self, timer, after_ns):
        heapq.heappush(self._timers, (after_ns + timer.period_ns, next(self._order), timer))

    def _deliver(self):
        while ready := next(((s, n) for s, n in self._unread.items() if n not in self.held), None):
            subscription, node = ready
            del self._unread[subscription]
            while subscription in node.subscriptions and (
                taken := subscription.handle.take_message(subscription.msg_type, subscription.raw)
            ):
                self._call(node, subscription.callback, taken[0])

    def _call(self, node, callback, *arguments):
        self._now_ns += _CALLBACK_NS
        self.held.add(node)
        try:
            return callback(*arguments)
        finally:
            self.held.discard(node)


class InProcess:
    """A stand-in's node, in place of its process."""

    def __init__(self, ros, make):
        self.events, self.wait_until = [], ros.wait_until
        self._clock = ros.clock
        self.node = ros.add(make(self._report))

    def _report(self, kind, **values):
        self.events.append({"kind": kind, "at_s": self._clock.monotonic(), **values})

    def _tell(self, *words):
        self.node.obey(*words)


class Robot(InProcess, driving.Robot):
    pass


class User(InProcess, driving.User):
    pass


class Run:
    """A graph's nodes by name. As under a supervisor, the first to end ends the rest."""

    def __init__(self, ros, nodes, folder):
        self._ros, self.nodes, self.folder = ros, nodes, folder

    def ends(self):
        """The error with which it ends by itself, if any."""
        self._ros.wait_until(lambda: any(node.stopping for node in self.nodes.values()))
        self.terminate()
        return "".join(str(node.failure) for node in self.nodes.values() if node.failure)

    def terminate(self):
        self._ros.end(*(node for name, node in self.nodes.items() if name != "recorder"))
        self._ros.end(self.nodes["recorder"])

    def frozen(self, *names):
        return self._ros.frozen(*(self.nodes[name] for name in names))


class FakeClockRos(ExitStack):
    """Starts nodes, lets time pass for them, and keeps what they log."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.clock, self._arguments, self._said = folder, Executor(), None, []
        self._runs = count(1)

    def __enter__(self):
        domain = self.enter_context(closing(PrivateDomain()))
        self.enter_context(patch.dict(os.environ, domain.environment(), clear=True))
        self._context = Context()
        self._context.init([], initialize_logging=False, domain_id=domain.number)
        self.callback(self._context.shutdown)
        self.callback(lambda: self.kill(*self.clock.nodes))
        self._replace_executor()
        self._replace_clock()
        self._keep_log()
        return self

    def _wrap(self, owner, name, wrapper):
        """The wrapper gets the original method first."""
        original = getattr(owner, name)

        def replacement(*arguments, **options):
            return wrapper(original, *arguments, **options)

        self.enter_context(patch.object(owner, name, replacement))

    def _replace_executor(self):
        def start(original, node, name, **options):
            ours = {"context": self._context, "cli_args": self._arguments, "enable_rosout": False}
            original(node, name, **options | ours)

        def subscribe(original, node, *arguments, **options):
            self.clock.add_subscription(node, subscription := original(node, *arguments, **options))
            return subscription

        def publish(original, publisher, message):
            original(publisher, message)
            self.clock.published(publisher)

        self._wrap(Node, "__init__", start)
        self._wrap(Node, "create_subscription", subscribe)
        self._wrap(Node, "create_timer", lambda _, *timer, **__: self.clock.add_timer(*timer))
        self._wrap(Publisher, "publish", publish)
        self._wrap(Client, "call_async", lambda _, *call: self.clock.answer(*call))

    def _replace_clock(self):
        def now(original, clock):
            if clock.ros_time_is_active:  # it follows /clock
                return original(clock)
            return Time(nanoseconds=self.clock.time_ns(), clock_type=clock.clock_type)

        self._wrap(ROSClock, "now", now)
        for name, module in list(sys.modules.items()):
            if name.startswith(("instar.ros", "tests.stand_in")) and time in vars(module).values():
                self.enter_context(patch.object(module, "time", self.clock))

    def _keep_log(self):
        log = logging.getLogger("instar")
        keeper = SimpleNamespace(level=0, handle=lambda line: self._said.append(line.getMessage()))
        self.enter_context(patch.object(log, "handlers", [keeper]))
        self.enter_context(patch.object(signal_node, "log_through"))  # it would take pytest's log
        self.callback(log.setLevel, log.level)
        log.setLevel(logging.INFO)

    @property
    def said(self):
        return "".join(f"{line}\n" for line in self._said)

    def tells(self, text):
        self.wait_until(lambda: text in self.said)

    def wait_until(self, condition, timeout_s=60):
        deadline = self.clock.monotonic() + timeout_s
        while not (result := condition()):
            assert self.clock.monotonic() < deadline, "waited in vain"
            self.clock.sleep(0.05)
        return result

    def add(self, node):
        self.clock.nodes.append(node)
        return node

    def robot(self, *arguments):
        return Robot(self, lambda report: stand_in_robot.make(arguments, report))

    def user(self, name="user"):
        return User(self, lambda report: stand_in_user.User(name, self.clock, report))

    def node(self, role, *parameters):
        """One of instar's, as if started by hand with a `-p` for each parameter."""
        words = (word for parameter in parameters for word in ("-p", parameter))
        return self.start([role, "--ros-args", *words])

    def start(self, command_line):
        module = _MODULES[command_line[0].rpartition(".")[2]]
        with (
            patch.object(self, "_arguments", command_line[1:]),
            patch.object(module, "spin_node", lambda make_node, **_: self.add(make_node())),
        ):
            module.main()
        return self.clock.nodes[-1]

    def run(self, settings, mode, *, namespace="", without=()):
        """The nodes that a supervisor would start, unless it goes `without` some."""
        folder = RunFolder.create(self.folder / f"run_{next(self._runs)}", settings)
        os.environ[SUPERVISOR_VARIABLE] = str(os.getpid())
        with patch.object(scenarios, "load", cache(scenarios.load)):  # all read the same file
            nodes = {
                launch.module: self.start(processes.command_line(launch, namespace))
                for launch in graph.launches(settings, mode, folder)
                if launch.module not in without
            }
        return Run(self, nodes, folder)

    def simulator(self, scenario, changes=(), *, namespace="", **own):
        """The node that `instar sim` would start."""
        launch = graph.simulator(scenario, dict(changes), **own)
        return self.start(processes.command_line(launch, namespace))

    def drive(self, behaviour, robot, changes=(), *, namespace="", without=(), **mode):
        settings = scenarios.for_robot(behaviour, {"robot": str(robot), **dict(changes)})
        mode = graph.Mode(physical=True, realtime=True, **mode)
        return self.run(settings, mode, namespace=namespace, without=without)

    def follow_walls(self, robot, changes=(), **options):
        """With no circuit."""
        changes = {"controller": "threshold", **dict(changes)}
        return self.drive("wall_following", robot, changes, **options)

    @contextmanager
    def frozen(self, *nodes):
        self.clock.held.update(nodes)
        yield
        self.clock.held.difference_update(nodes)

    def end(self, *nodes):
        """In good order, as on SIGTERM."""

        def spin():
            self.clock.held.discard(node)
            self.clock.sleep(0.02)
            self.clock.held.add(node)

        self.clock.held.update(nodes)
        for node in (node for node in nodes if node in self.clock.nodes):
            node.stopping = True
            node.finish(spin)
            self.kill(node)

    def kill(self, *nodes):
        for node in nodes:
            self.clock.nodes.remove(node)
            node.destroy_node()
