"""Where a control step's time goes, and what instar adds to the libraries under it."""

import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any
from unittest import mock

from numba.core.dispatcher import Dispatcher

from benchmarks import Row
from benchmarks._ring import run_ring
from benchmarks._watching import LASTING, chosen_behaviours, watch_run
from instar import Backend, behaviours
from instar.behaviours import scenarios
from instar.core.settings import Scenario
from instar.lab.loop import Loop
from instar.lab.start_circuits import start_circuits
from instar.sim import physics
from instar.sim.simulated_robot import SimulatedRobot

STEPS = 2000
ROUNDS = 5  # the two sides of a ratio take turns
Target = tuple[Any, str, str]  # an owner, the name of its function, and a label for the time
PARTS = (
    (SimulatedRobot, "step", "physics"),
    (SimulatedRobot, "sense", "sensors"),
    (Backend, "infer", "inference"),
)


def run() -> Iterator[Row]:
    for name in chosen_behaviours():
        yield direct(name)
        yield _over_ros(name)


def direct(name: str) -> Row:
    """A step of the shipped scenario. Building its worlds is timed apart."""
    settings = scenarios.load(name, {"backend": "emulator"})
    _episodes(settings)  # loads every kernel
    spent = _episodes(settings, PARTS)
    extras = {part: spent[part] / spent["step"] for *_, part in PARTS}
    extras |= {"rest": 1 - sum(extras.values()), "set_up_s": spent["set-up"]}
    native = [(owner, name, "bare") for owner, name in _native_calls()]
    rounds = [
        (_episodes(settings)["step"], _episodes(settings, native)["bare"]) for _ in range(ROUNDS)
    ]
    return _row(f"direct_{name}", "its PyBullet calls and compiled kernels", rounds, extras)


def _row(name: str, peer: str, rounds: list[tuple[float, float]], extras: dict[str, float]) -> Row:
    """Each side's median, and the least and greatest ratio in one round."""
    ours_s, peer_s = map(statistics.median, zip(*rounds, strict=True))
    ratios = [ours / theirs for ours, theirs in rounds]
    spread = {"ratio": ours_s / peer_s, "least_ratio": min(ratios), "greatest_ratio": max(ratios)}
    return Row(name, ours_s, peer, peer_s, spread | extras)


def _native_calls() -> list[tuple[Any, str]]:
    """PyBullet's functions, and each kernel of instar that numba has compiled."""
    ours = [module for name, module in sys.modules.items() if name.startswith("instar.")]
    kinds = {physics.pybullet: type(len)} | dict.fromkeys(ours, Dispatcher)
    return [
        (module, name)
        for module, kind in kinds.items()
        for name, member in vars(module).items()
        if isinstance(member, kind)
    ]


def _over_ros(name: str) -> Row:
    changes = LASTING[name] | {"backend": "emulator"}
    settings = scenarios.load(name, changes)
    settings = scenarios.override(settings, {"duration_s": STEPS * settings.period_s})
    rounds = []
    for _ in range(ROUNDS):
        summary = watch_run(name, changes | {"duration_s": settings.duration_s}).summary
        peer_s = _episodes(settings)["step"] + run_ring(settings, STEPS).step_s
        rounds.append((summary["wall_time_s"] / STEPS, peer_s))
    return _row(f"ros_{name}", "a direct step and a bare rclpy ring", rounds, {})


def _episodes(settings: Scenario, targets: Sequence[Target] = ()) -> dict[str, float]:
    """Seconds for a `step`, for each target's label in a step, and for an episode's `set-up`."""
    spent: Counter[str] = Counter()
    stepping: Counter[str] = Counter()
    one_seed = behaviours.find(settings.behaviour).seeds_circuit(settings)  # as for a route

    def timed(function: Callable[..., Any], label: str) -> Callable[..., Any]:
        def call(*arguments: Any, **named: Any) -> Any:
            called = time.perf_counter()
            result = function(*arguments, **named)
            returned = time.perf_counter()
            spent[label] += returned - called
            return result

        return call

    with ExitStack() as stack:
        for owner, name, label in targets:
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name), label)))
        # Only now, since the emulator binds its kernel when it starts.
        backend = stack.enter_context(start_circuits(settings))
        steps, episodes, started = 0, 0, time.perf_counter()
        while steps < STEPS:
            seed = settings.seed if one_seed else episodes
            backend.restart(seed)
            with closing(Loop(settings.model_copy(update={"seed": seed}), backend)) as loop:
                spent.clear()
                built = time.perf_counter()
                while not loop.robot.over:
                    loop.step()
                    steps += 1
                stepping.update(spent, step=time.perf_counter() - built)
            episodes += 1
        set_up_s = (time.perf_counter() - started - stepping["step"]) / episodes
    return {label: seconds / steps for label, seconds in stepping.items()} | {"set-up": set_up_s}
