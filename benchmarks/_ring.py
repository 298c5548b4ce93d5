"""A bare rclpy ring: a run's processes, topics and messages, with no work between the hops."""

import multiprocessing
import os
import time
from contextlib import closing
from typing import Any
from unittest import mock

from instar.core.settings import Scenario
from instar.core.topics import DIAGNOSTICS
from instar.lab.deciding import start_backend
from instar.lab.direct import Loop
from instar.ros import graph
from instar.ros.isolation import PrivateDomain
from instar.wire import messages

_WARM_UP = 200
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
    result, ready = context.Value("d", 0.0), context.Barrier(len(hops))
    with (
        closing(PrivateDomain()) as domain,
        mock.patch.dict(os.environ, domain.environment(), clear=True),
    ):
        nodes = [
            context.Process(target=_node, args=(role, own, samples, steps, ready, result))
            for role, own in hops.items()
        ]
        for node in nodes:
            node.start()
        nodes[list(hops).index("world")].join(120)
        for node in nodes:
            node.kill()
    if not result.value:
        raise SystemExit("the bare ring did not finish")
    return result.value


def _node(
    role: str,
    hops: list[Hop],
    samples: dict[str, tuple[str, bytes]],
    steps: int,
    ready: Any,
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

    senders = [connect(*hop) for hop in hops]
    executor.add_node(node)
    ready.wait()
    time.sleep(3)  # for discovery
    if role == "world":
        senders[0]()
    while role != "world" or len(rounds) <= _WARM_UP + steps:
        executor.spin_once(timeout_sec=0.02)
    result.value = (rounds[_WARM_UP + steps] - rounds[_WARM_UP]) / steps
