"""A bare rclpy ring: a run's processes, topics and messages, with no work between the hops."""

import multiprocessing
import os
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import astuple, dataclass
from importlib import import_module
from multiprocessing.connection import wait
from typing import Any
from unittest import mock

import psutil

from instar.core.settings import Scenario
from instar.core.topics import DIAGNOSTICS
from instar.lab.loop import Loop
from instar.lab.start_circuits import start_backend
from instar.ros import graph
from instar.ros.isolation import PrivateDomain
from instar.wire import messages

_WARM_UP = 200  # steps
_SPARE_S = 300
Hop = tuple[list[str], list[str]]  # once these topics have come, send those


@dataclass(frozen=True)
class Ring:
    step_s: float
    missed_share: float
    cpu_share: float  # of one core, for all its nodes


@dataclass(frozen=True)
class _Plan:
    hops: dict[str, list[Hop]]
    samples: dict[str, tuple[str, bytes]]
    steps: int
    period_s: float | None  # None in lockstep


def run_ring(settings: Scenario, steps: int, *, realtime: bool = False) -> Ring:
    """In real time it has the transport, QoS and priority of `instar run --realtime`."""
    plan = _plan(settings, steps, settings.period_s if realtime else None)
    context = multiprocessing.get_context("spawn")
    result, ready, done = context.Array("d", 3), context.Barrier(len(plan.hops)), context.Event()
    with (
        closing(PrivateDomain()) as domain,
        mock.patch.dict(os.environ, domain.environment(), OPENBLAS_NUM_THREADS="1", clear=True),
    ):
        nodes = {
            role: context.Process(target=_node, args=(role, plan, ready, done, result))
            for role in plan.hops
        }
        for node in nodes.values():
            node.start()
        # The first to end is the world, with the result, or one that has printed its error.
        wait([node.sentinel for node in nodes.values()], _SPARE_S + steps * settings.period_s)
        ended = {role: node.exitcode for role, node in nodes.items()}
        done.set()  # killed, they would leave DDS's shared memory behind for a later run to meet
        for node in nodes.values():
            node.join(10)
            node.kill()
    if not result[0]:
        raise RuntimeError(f"The bare ring did not finish. Its nodes' exit codes: {ended}")
    return Ring(*result)


def _plan(settings: Scenario, steps: int, period_s: float | None) -> _Plan:
    with closing(Loop(settings, start_backend(settings))) as loop:
        signals = [loop.step() for _ in range(2)][-1]  # a usual step: the first has extra markers
    samples = {
        t.name: (messages.type_name(t), messages.serialise(t, v, 0)) for t, v in signals.items()
    }
    hops: dict[str, list[Hop]] = {}
    for role, wiring in graph.wiring(settings, graph.Mode()).items():
        heard, sent = (
            [t.name for t in side if t in signals and t is not DIAGNOSTICS]
            for side in (wiring.listens, wiring.publishes)
        )
        split = role == "controller"
        hops[role] = (
            [(heard[:-1], sent[-1:]), (heard[-1:], sent[:-1])] if split else [(heard, sent)]
        )
    return _Plan(hops, samples, steps, period_s)


class _Relay:
    """One hop. In real time it answers its first topic, and passes that one's stamp on."""

    def __init__(self, node: Any, plan: _Plan, hop: Hop) -> None:
        from rclpy.serialization import deserialize_message

        from instar.ros.signal_node import FRESH_QOS

        def kind(name: str) -> Any:
            package, _, message = plan.samples[name][0].split("/")
            return getattr(import_module(f"{package}.msg"), message)

        self._heard, sent = hop
        self._outlets = [
            (
                node.create_publisher(kind(name), name, 2000),
                deserialize_message(plan.samples[name][1], kind(name)),
            )
            for name in reversed(sent)
        ]
        self._stamps = [m.header.stamp for _, m in self._outlets if hasattr(m, "header")]
        self._arrived = 0
        self.on_input: Callable[[int], None] = self.send
        raw = node.get_name() == "recorder"
        for name in self._heard:
            hear, qos = self._count, 2000
            if plan.period_s and not raw:
                hear, qos = self._pass_on if name == self._heard[0] else lambda _: None, FRESH_QOS
            node.create_subscription(kind(name), name, hear, qos, raw=raw)

    def send(self, step: int) -> None:
        for stamp in self._stamps if step else ():
            stamp.sec = step
        for outlet, message in self._outlets:
            outlet.publish(message)

    def _count(self, _: Any) -> None:
        self._arrived += 1
        if self._arrived % len(self._heard) == 0:
            self.on_input(0)

    def _pass_on(self, message: Any) -> None:
        self.on_input(message.header.stamp.sec)


class _World:
    """It begins each step, and measures the ring from the end of the warm-up."""

    def __init__(self, node: Any, plan: _Plan, relay: _Relay) -> None:
        self._plan, self._relay = plan, relay
        self._nodes = psutil.Process(os.getppid()).children()
        self._step = self._answered = self._missed = 0
        self._began = (0.0, 0.0)
        self.result: Ring | None = None
        if plan.period_s:
            relay.on_input = lambda step: setattr(self, "_answered", step)
            node.create_timer(plan.period_s, lambda: self._next())
        else:
            relay.on_input = lambda _: self._next()
            self._next()

    def _now(self) -> tuple[float, float]:
        return time.perf_counter(), sum(sum(node.cpu_times()[:2]) for node in self._nodes)

    def _next(self) -> None:
        if self._step == _WARM_UP:
            self._began, self._missed = self._now(), 0
        elif self._step == _WARM_UP + self._plan.steps:
            wall_s, cpu_s = (
                end - start for end, start in zip(self._now(), self._began, strict=True)
            )
            steps = self._plan.steps
            self.result = Ring(wall_s / steps, self._missed / steps, cpu_s / wall_s)
        if self._plan.period_s:
            self._missed += self._answered != self._step
        self._step += 1
        self._relay.send(self._step if self._plan.period_s else 0)


def _node(role: str, plan: _Plan, ready: Any, done: Any, result: Any) -> None:
    import rclpy
    from rclpy.experimental.events_executor import EventsExecutor

    from instar.ros import real_time
    from instar.ros.graph_node import is_urgent

    if plan.period_s:
        real_time.avoid_shared_memory()
    rclpy.init()
    node, executor = rclpy.create_node(role), EventsExecutor()
    relays = [_Relay(node, plan, hop) for hop in plan.hops[role]]
    # A message that is sent before its listener is found is lost, and the ring then stands still.
    listeners = Counter(name for own in plan.hops.values() for heard, _ in own for name in heard)
    while any(
        outlet.get_subscription_count() < listeners[outlet.topic_name[1:]]
        for outlet in node.publishers
    ):
        time.sleep(0.01)
    ready.wait()
    world = _World(node, plan, relays[0]) if role == "world" else None
    executor.add_node(node)
    with ExitStack() as requests:
        if plan.period_s and is_urgent(role, plan.period_s):
            requests.enter_context(real_time.before_ordinary_processes())
            requests.enter_context(real_time.cores_awake())
        while not (world.result if world else done.is_set()):
            for _ in range(20):
                executor.spin_once(timeout_sec=0.02)
    if world and world.result:
        result[:] = astuple(world.result)
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
