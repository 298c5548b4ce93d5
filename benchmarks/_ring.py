"""A bare rclpy ring: a run's processes, topics and messages, with no work between the hops."""

import multiprocessing
import os
import time
from collections import Counter
from contextlib import closing
from multiprocessing.connection import wait
from typing import Any
from unittest import mock

from instar.core.settings import Scenario
from instar.core.topics import DIAGNOSTICS
from instar.lab.loop import Loop
from instar.lab.start_circuits import start_backend
from instar.ros import graph
from instar.ros.isolation import PrivateDomain
from instar.wire import messages

_WARM_UP = 200
_LONGEST_S = 300
Hop = tuple[list[str], list[str]]  # once these topics have come, send those


def ring_step_s(settings: Scenario, steps: int) -> float:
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
    context = multiprocessing.get_context("spawn")
    result, ready, done = context.Value("d", 0.0), context.Barrier(len(hops)), context.Event()
    with (
        closing(PrivateDomain()) as domain,
        mock.patch.dict(os.environ, domain.environment(), clear=True),
    ):
        nodes = [
            context.Process(target=_node, args=(role, hops, samples, steps, ready, done, result))
            for role in hops
        ]
        for node in nodes:
            node.start()
        # The first to end is the world, with the result, or one that has printed its error.
        wait([node.sentinel for node in nodes], _LONGEST_S)
        ended = {role: node.exitcode for role, node in zip(hops, nodes, strict=True)}
        done.set()  # killed, they would leave DDS's shared memory behind for a later run to meet
        for node in nodes:
            node.join(10)
            node.kill()
    if not result.value:
        raise RuntimeError(f"The bare ring did not finish. Its nodes' exit codes: {ended}")
    return result.value


def _node(
    role: str,
    hops: dict[str, list[Hop]],
    samples: dict[str, tuple[str, bytes]],
    steps: int,
    ready: Any,
    done: Any,
    result: Any,
) -> None:
    from importlib import import_module

    import rclpy
    from rclpy.experimental.events_executor import EventsExecutor
    from rclpy.serialization import deserialize_message

    rclpy.init()
    node, executor, rounds = rclpy.create_node(role), EventsExecutor(), []
    kinds = {
        n: getattr(import_module(t.split("/")[0] + ".msg"), t.split("/")[2])
        for n, (t, _) in samples.items()
    }

    def connect(heard: list[str], sent: list[str]) -> Any:
        outlets = [
            (node.create_publisher(kinds[n], n, 2000), deserialize_message(samples[n][1], kinds[n]))
            for n in reversed(sent)
        ]
        arrived = [0]

        def send() -> None:
            for outlet, message in outlets:
                outlet.publish(message)
            rounds.append(time.perf_counter())

        def hear(_: Any) -> None:
            arrived[0] += 1
            if arrived[0] % len(heard) == 0:
                send()

        for name in heard:
            node.create_subscription(kinds[name], name, hear, 2000, raw=role == "recorder")
        return send

    senders = [connect(*hop) for hop in hops[role]]
    executor.add_node(node)
    # A message that is sent before its listener is found is lost, and the ring then stands still.
    listeners = Counter(name for own in hops.values() for heard, _ in own for name in heard)
    while any(
        outlet.get_subscription_count() < listeners[outlet.topic_name[1:]]
        for outlet in node.publishers
    ):
        time.sleep(0.01)
    ready.wait()
    if role == "world":
        senders[0]()
        while len(rounds) <= _WARM_UP + steps:
            executor.spin_once(timeout_sec=0.02)
        result.value = (rounds[_WARM_UP + steps] - rounds[_WARM_UP]) / steps
    else:
        while not done.is_set():
            for _ in range(20):
                executor.spin_once(timeout_sec=0.02)
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
